import { join } from "node:path";
import { defineConfig } from "@playwright/test";

/** These mostly wait, for a service or a lease, so they run beside two journeys that keep the processor busy. */
const WAITING: RegExp = /(cluster|hosting|networks|outages)\.spec\.ts/;

export default defineConfig({
  testDir: "tests",
  timeout: 180_000,
  expect: { timeout: 20_000 },
  workers: 3,
  projects: [
    { name: "services", testMatch: WAITING, workers: 1 },
    { name: "journeys", testIgnore: WAITING, workers: 2 },
  ],
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: join(import.meta.dirname, "../scripts/chromium"),
      // A page calls few of the debug client's functions.
      args: ["--disable-quic", "--disable-gpu", "--js-flags=--wasm-lazy-validation"],
    },
  },
});

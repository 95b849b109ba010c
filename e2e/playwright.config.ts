import { execSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

const chromium: string = process.env.BUNKO_CHROMIUM ?? execSync("command -v chromium").toString().trim();

export default defineConfig({
  testDir: "tests",
  timeout: 180_000,
  expect: { timeout: 20_000 },
  // Much of a journey is waiting, for a service or a timer.
  workers: 2,
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    screenshot: "only-on-failure",
    launchOptions: { executablePath: chromium, args: ["--disable-quic", "--disable-gpu"] },
  },
});

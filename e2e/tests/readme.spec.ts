import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, test } from "../src/fixtures";
import { freePort, until } from "../src/service";

const ADDRESS = "127.0.0.1:8080";
/** Installing builds a release, which takes too long for every run. Without it, the debug binary stands in. */
const INSTALLS = Boolean(process.env.BUNKO_TEST_INSTALL);

/** The commands in a README's examples, without their comments. */
function commands(name: string): string[] {
  const blocks = [...readFileSync(`../${name}`, "utf8").matchAll(/```sh\n(.*?)```/gs)];
  return blocks.flatMap(([, block]) => block.trim().split("\n")).map((line) => line.replace(/\s+#.*/, ""));
}

async function expectToServe(command: string, cwd: string, env: NodeJS.ProcessEnv) {
  const address = `127.0.0.1:${await freePort()}`;
  const server = spawn("bash", ["-c", `exec ${command.replace(ADDRESS, address)}`], { cwd, env, stdio: "ignore" });
  try {
    await until(command, async () => (await fetch(`http://${address}/healthz`)).ok, 500);
    expect(await (await fetch(`http://${address}/`)).text()).toContain(".wasm");
  } finally {
    if (server.kill()) await once(server, "exit");
  }
}

test("the README's examples run, and the Japanese README has the same", async () => {
  test.setTimeout(INSTALLS ? 3_600_000 : 600_000);
  const examples = commands("README.md");
  expect(commands("README.ja.md")).toEqual(examples);
  const cwd = test.info().outputPath();
  mkdirSync(cwd, { recursive: true });
  const bin = INSTALLS ? resolve(cwd, "bin") : dirname(resolve(process.env.BUNKO_BINARY ?? "../target/debug/bunko"));
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}`, URL: `file://${resolve("..")}` };
  const usage = spawnSync("../dev").stdout.toString();

  expect(examples.filter((command) => command.startsWith("bunko ")).length).toBeGreaterThan(2);
  for (const command of examples) {
    if (command === "./dev run") await expectToServe(`${command} ${ADDRESS}`, "..", process.env);
    else if (command.startsWith("bunko serve")) await expectToServe(command, cwd, env);
    else if (command.startsWith("bunko ")) execFileSync("bash", ["-c", command], { cwd, env });
    else if (INSTALLS && command.endsWith("dev install")) execFileSync("bash", ["-c", `${command} "$0"`, bin], { cwd, env });
    // `./dev test` is what runs this.
    else expect(usage).toContain(`./dev ${/\/dev (\w+)/.exec(command)?.[1]} `);
  }
});

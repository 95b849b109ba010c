import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";

export interface Answer {
  status: number;
  text: string;
}

/** Asks the server at `url` for the site of this name. `fetch` cannot set `Host`. */
export async function ask(url: string, site: string, path: string, { method = "GET", authorization = "", body = "" } = {}): Promise<Answer> {
  const headers = { host: `${site}.localhost`, "content-type": "application/json", ...(authorization ? { authorization } : {}) };
  const [answer] = (await once(request(url + encodeURI(path), { method, headers, agent: false }).end(body), "response")) as [IncomingMessage];
  return { status: answer.statusCode ?? 0, text: await text(answer) };
}

/** `bunko host`, on a folder of its own. The site `a` is at `a.localhost`. */
export class Host {
  url: string = "";
  readonly folder: string = mkdtempSync(join(tmpdir(), "bunko-host-"));
  private readonly binary: string = process.env.BUNKO_BINARY ?? "../target/debug/bunko";
  private metrics: string = "";
  private server?: ChildProcess;

  constructor(private readonly env: Record<string, string> = {}) {}

  /** Writes a site's `bunko.toml`. */
  configure(site: string, settings: Record<string, string> = {}): void {
    const all = { public_url: `http://${site}.localhost`, ...settings };
    mkdirSync(join(this.folder, site), { recursive: true });
    writeFileSync(join(this.folder, site, "bunko.toml"), Object.entries(all).map(([name, value]) => `${name} = "${value}"\n`).join(""));
  }

  /** Runs a command of `bunko` on one site, and gives its JSON. */
  run<T>(site: string, ...command: string[]): T {
    return JSON.parse(execFileSync(this.binary, [...command, "--data", join(this.folder, site), "--json"], { env: { ...process.env, ...this.env } }).toString());
  }

  authorization(site: string): string {
    return `Bearer ${this.run<{ token: string }>(site, "token", "create", "admin").token}`;
  }

  async start(port: number = 0, ...options: string[]): Promise<void> {
    const command = ["host", this.folder, "--listen", `127.0.0.1:${port}`, "--metrics", "127.0.0.1:0", "--json", ...options];
    const server = spawn(this.binary, command, { env: { ...process.env, ...this.env }, stdio: ["ignore", "pipe", "inherit"] });
    this.server = server;
    const { listen, metrics } = JSON.parse((await once(createInterface(server.stdout), "line"))[0]);
    [this.url, this.metrics] = [`http://${listen}`, `http://${metrics}/metrics`];
  }

  get pid(): number | undefined {
    return this.server?.pid;
  }

  /** How many sites are in this state. */
  async count(state: "open" | "closed" | "damaged"): Promise<number> {
    return (await (await fetch(this.metrics, { headers: { connection: "close" } })).text()).split(`state="${state}"`).length - 1;
  }

  async stop(): Promise<void> {
    if (this.server?.kill("SIGKILL")) await once(this.server, "exit");
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

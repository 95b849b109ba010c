import { type ChildProcess, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { chmodSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** SeaweedFS needs a run of eight. */
const PORTS_EACH: number = 8;
/** Above 10080, the last port that `fetch` and browsers refuse. Tests that run side by side each have their own range. */
const FIRST_PORT: number = 11_000 + 2000 * Number(process.env.TEST_PARALLEL_INDEX ?? 0);
const taken = new Set<number>();

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(() => true, () => false).finally(() => socket.destroy());
}

/** Below the ports that the system hands out, so that one stays free while its service is stopped. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = FIRST_PORT + PORTS_EACH * randomInt(2000 / PORTS_EACH);
    if (taken.has(port)) continue;
    taken.add(port);
    const busy = await Promise.all(Array.from({ length: PORTS_EACH }, (_, offset) => isListening(port + offset)));
    if (!busy.includes(true)) return port;
  }
}

export async function until(what: string, holds: () => Promise<boolean>, seconds: number = 60): Promise<void> {
  for (const end = Date.now() + seconds * 1000; !(await holds().catch(() => false)); await sleep(50)) {
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
  }
}

/** A server program on loopback, with a folder and a port that outlast a restart. */
export class Service {
  readonly folder: string = mkdtempSync(join(tmpdir(), "bunko-service-"));
  private child?: ChildProcess;

  constructor(
    readonly port: number,
    private readonly command: (folder: string) => string[],
    /** The most abrupt signal that leaves no child behind. */
    private readonly signal: NodeJS.Signals = "SIGKILL",
  ) {}

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  async start(isReady: () => Promise<boolean> = () => isListening(this.port)): Promise<void> {
    const [program, ...options] = this.command(this.folder);
    const log = openSync(join(this.folder, "log"), "a");
    this.child = spawn(program, options, { stdio: ["ignore", log, log] });
    closeSync(log);
    await until(program, isReady).catch((cause: unknown) => {
      throw new Error(`${program} ${options.join(" ")} did not start:\n${readFileSync(join(this.folder, "log"))}`, { cause });
    });
  }

  async stop(): Promise<void> {
    if (this.child?.kill(this.signal)) await once(this.child, "exit");
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** `settings` gives the inside of its `http` block. */
export function nginx(port: number, settings: (folder: string) => string): Service {
  const command = (folder: string): string[] => {
    chmodSync(folder, 0o755);
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder}/${kind};`).join(" ");
    writeFileSync(
      join(folder, "nginx.conf"),
      `daemon off; pid ${folder}/pid; worker_processes ${availableParallelism()}; events {}
       http { access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; ${temporary} ${settings(folder)} }`,
    );
    return ["nginx", "-e", "stderr", "-c", join(folder, "nginx.conf")];
  };
  return new Service(port, command, "SIGTERM");
}

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export type User = "admin" | "librarian" | "community" | "contributor" | "general";

export interface SiteOptions {
  items?: number;
  env?: Record<string, string>;
}

/** A demo repository served by the real program, on a data folder of its own. */
export class Site {
  url = "";
  readonly data: string = mkdtempSync(join(tmpdir(), "bunko-"));
  readonly binary: string = process.env.BUNKO_BINARY ?? "../target/debug/bunko";
  private readonly env: NodeJS.ProcessEnv;
  private readonly users: { name: string; password: string }[];
  private readonly tokens = new Map<User, string>();
  private server?: ChildProcess;

  constructor({ items = 0, env = {} }: SiteOptions) {
    this.env = { ...process.env, ...env };
    this.users = this.run<{ users: Site["users"] }>("demo", "--items", String(items)).users;
  }

  /** Runs a command of `bunko` on this site, and gives its JSON. */
  run<T>(...command: string[]): T {
    return JSON.parse(execFileSync(this.binary, [...command, "--data", this.data, "--json"], { env: this.env }).toString());
  }

  async start(): Promise<void> {
    const command = ["serve", "--listen", "127.0.0.1:0", "--data", this.data, "--json"];
    const server = spawn(this.binary, command, { env: this.env, stdio: ["ignore", "pipe", "inherit"] });
    this.server = server;
    const [line] = await once(createInterface(server.stdout), "line");
    this.url = `http://${JSON.parse(line).listen}`;
  }

  get pid(): number | undefined {
    return this.server?.pid;
  }

  async stop(): Promise<void> {
    if (this.server?.kill("SIGKILL")) await once(this.server, "exit");
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.data, { recursive: true, force: true });
  }

  password(user: User): string {
    return this.users.find(({ name }) => name === user)?.password ?? "";
  }

  /** The `Authorization` header of a user's token. */
  authorization(user: User = "admin"): string {
    if (!this.tokens.has(user)) this.tokens.set(user, this.run<{ token: string }>("token", "create", user).token);
    return `Bearer ${this.tokens.get(user)}`;
  }

  /** Calls the API with a user's token. The path starts after `/api/v1`. */
  fetch(method: string, path: string, body?: unknown, user: User = "admin"): Promise<Response> {
    const headers = { authorization: this.authorization(user), "content-type": "application/json" };
    return fetch(`${this.url}/api/v1${path}`, { method, headers, body: body === undefined ? undefined : JSON.stringify(body) });
  }

  /** As `fetch`, for a call that must succeed. */
  async api<T>(method: string, path: string, body?: unknown, user: User = "admin"): Promise<T> {
    const response = await this.fetch(method, path, body, user);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return JSON.parse(text || "null");
  }
}

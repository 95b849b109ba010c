import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export type User = "admin" | "librarian" | "community" | "contributor" | "general";

export interface SiteOptions {
  items?: number;
  /** The demo as `./dev run` makes it, with covers and work for staff. */
  whole?: boolean;
  env?: Record<string, string>;
  /** By default a free one, which changes at each start. */
  port?: number;
  /** A backup to restore, in place of the demo. */
  backup?: string;
  /** An archive of `./dev freeze`, whose data folder is served in place of the demo. */
  release?: string;
  /** A new site, in place of the demo. */
  empty?: boolean;
  /** Another build of the program. */
  binary?: string;
}

interface SignIn {
  name: string;
  password: string;
}

/** A demo repository served by the real program, on a data folder of its own. */
export class Site {
  url: string = "";
  /** Printed while `admin` has no password. */
  passwordLink: string = "";
  readonly data: string = mkdtempSync(join(tmpdir(), "bunko-"));
  readonly binary: string;
  readonly users: SignIn[];
  private readonly env: NodeJS.ProcessEnv;
  private readonly tokens: Map<User, string>;
  private server?: ChildProcess;

  /** With `original`, it is another node of that site. */
  constructor(private readonly options: SiteOptions, original?: Site) {
    const { items = 0, env, backup, release, empty } = options;
    this.binary = options.binary ?? process.env.BUNKO_BINARY ?? "../target/debug/bunko";
    if (release) execFileSync("tar", ["-xzf", release, "-C", this.data, "--strip-components=2", "./data"]);
    // Drawing the PDFs of every demo would take the processor from the browsers.
    this.env = { ...process.env, BUNKO_DRAW_THUMBNAILS: "off", ...env };
    this.tokens = original?.tokens ?? new Map();
    const filling = backup ? ["restore", backup] : ["demo", "--items", String(items), ...(options.whole ? ["--staff-work"] : [])];
    this.users = original?.users ?? (empty || release ? [] : (this.run<{ users?: SignIn[] }>(...filling).users ?? []));
  }

  twin(port: number): Site {
    return new Site({ ...this.options, port }, this);
  }

  /** The same site, called at a proxy's address. */
  through(url: string): Site {
    return Object.assign(Object.create(this) as Site, { url });
  }

  /** Runs a command of `bunko` on this site, and gives its JSON. */
  run<T>(...command: string[]): T {
    return JSON.parse(execFileSync(this.binary, [...command, "--data", this.data, "--json"], { env: this.env }).toString());
  }

  async start(env: Record<string, string> = {}): Promise<void> {
    const command = ["serve", "--listen", `127.0.0.1:${this.options.port ?? 0}`, "--data", this.data, "--json"];
    const server = spawn(this.binary, command, { env: { ...this.env, ...env }, stdio: ["ignore", "pipe", "inherit"] });
    this.server = server;
    const [line] = await once(createInterface(server.stdout), "line");
    const { listen, password_link } = JSON.parse(line);
    [this.url, this.passwordLink] = [`http://${listen}`, password_link ?? ""];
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
    // While a command runs, this process cannot see the server close an idle connection.
    const headers = { connection: "close", authorization: this.authorization(user), "content-type": "application/json" };
    return fetch(`${this.url}/api/v1${path}`, { method, headers, body: body === undefined ? undefined : JSON.stringify(body) });
  }

  /** Gives an entry for the `files` of a deposit or an import. */
  async upload(name: string, content: string | Buffer<ArrayBuffer>): Promise<{ name: string; sha256: string }> {
    const response = await fetch(`${this.url}/api/v1/uploads`, { method: "POST", headers: { authorization: this.authorization() }, body: content });
    if (!response.ok) throw new Error(`the upload of ${name}: ${response.status} ${await response.text()}`);
    return { name, sha256: ((await response.json()) as { sha256: string }).sha256 };
  }

  /** As `fetch`, for a call that must succeed. */
  async api<T>(method: string, path: string, body?: unknown, user: User = "admin"): Promise<T> {
    const response = await this.fetch(method, path, body, user);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return JSON.parse(text || "null");
  }
}

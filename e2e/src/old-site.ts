import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

/** A site to move in. Its `holdings.py` says what it holds and what can be set. */
export class OldSite {
  /** An administrator's. */
  readonly token: string = "old-secret";

  private constructor(readonly url: string, private readonly server: ChildProcess) {}

  static async start(settings: Record<string, unknown> = {}): Promise<OldSite> {
    const command = ["-B", "../backend/tests/api/support/old_site", JSON.stringify(settings)];
    const server = spawn(process.env.BUNKO_TEST_PYTHON ?? "python3", command, { stdio: ["pipe", "pipe", "inherit"] });
    const [url] = await once(createInterface(server.stdout), "line");
    return new OldSite(url, server);
  }

  async set(settings: Record<string, unknown>): Promise<void> {
    await fetch(`${this.url}/_stand_in`, { method: "POST", headers: { connection: "close" }, body: JSON.stringify(settings) });
  }

  async stop(): Promise<void> {
    if (this.server.kill()) await once(this.server, "exit");
  }
}

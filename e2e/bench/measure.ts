import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { freePort, nginx } from "../src/service";

export const MB: number = 1024 * 1024;
const MILLISECONDS_PER_TICK: number = 10;
const SECONDS: number = Number(process.env.BENCH_SECONDS ?? 5);
/** So that views are counted, as a reader's are. */
const BROWSER: string = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

export interface Load {
  requests: number;
  rate: number;
  bytesPerSecond: number;
  p99Milliseconds: number;
}

export interface Requests {
  /** A Lua expression, evaluated for each request. */
  path: string;
  /** Another, for the `Host` header. */
  host?: string;
  authorization?: string;
  /** JSON to post. */
  body?: string;
  connections?: number;
  seconds?: number;
}

/** Drives a server with wrk. Any answer that is not a success fails the run. */
export async function load(url: string, { path, host, authorization, body, connections = 32, seconds = SECONDS }: Requests): Promise<Load> {
  const folder = mkdtempSync(join(tmpdir(), "bunko-wrk-"));
  const script = join(folder, "requests.lua");
  writeFileSync(
    script,
    `wrk.headers["User-Agent"] = "${BROWSER}"
     math.randomseed(os.time())
     ${authorization ? `wrk.headers["Authorization"] = "${authorization}"` : ""}
     ${body ? `wrk.method = "POST"; wrk.body = [==[${body}]==]; wrk.headers["Content-Type"] = "application/json"` : ""}
     request = function() ${host ? `wrk.headers["Host"] = ${host};` : ""} return wrk.format(nil, ${path}) end
     done = function(s, latency)
       local e = s.errors
       print(string.format("[%d,%.0f,%d,%d,%d]", s.requests, s.bytes, s.duration, latency:percentile(99), e.status + e.connect + e.read + e.write + e.timeout))
     end`,
  );
  const { stdout } = await promisify(execFile)("wrk", ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "30s", "-s", script, url]);
  rmSync(folder, { recursive: true });
  const [requests, bytes, microseconds, p99, failures]: number[] = JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
  if (failures > 0 || requests === 0) throw new Error(`${failures} of ${requests} requests for ${path} failed`);
  return { requests, rate: (requests * 1e6) / microseconds, bytesPerSecond: (bytes * 1e6) / microseconds, p99Milliseconds: p99 / 1000 };
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Two of a process's times, user and system, from this place in its `stat`. */
function ticks(pid: number | undefined, place: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(place);
  return Number(user) + Number(system);
}

export function processorMilliseconds(pid: number | undefined): number {
  return ticks(pid, 11) * MILLISECONDS_PER_TICK;
}

/** The CPU time of the programs that `work` runs to their end, and of those that they run. */
export function childSeconds(work: () => unknown): number {
  const before = ticks(process.pid, 13);
  work();
  return ((ticks(process.pid, 13) - before) * MILLISECONDS_PER_TICK) / 1000;
}

/** A process's own memory in MB, without mapped files. */
export function memory(pid: number | undefined): number {
  try {
    return Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
  } catch {
    return 0; // It has just ended.
  }
}

export async function peakMemory(pid: number | undefined, work: () => Promise<unknown>): Promise<number> {
  let peak = memory(pid);
  const sampling = setInterval(() => (peak = Math.max(peak, memory(pid))), 20);
  await work().finally(() => clearInterval(sampling));
  return peak;
}

/** What nginx does on this machine with each of some static files. */
export async function nginxLoads(files: [Buffer, number][]): Promise<Load[]> {
  const port = await freePort();
  const server = nginx(port, (folder) => `server { listen 127.0.0.1:${port} reuseport; root ${folder}; }`);
  files.forEach(([content], name) => writeFileSync(join(server.folder, String(name)), content));
  try {
    await server.start();
    const loads: Load[] = [];
    for (const [name, [, connections]] of files.entries()) loads.push(await load(server.url, { path: `"/${name}"`, connections }));
    return loads;
  } finally {
    await server.remove();
  }
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString("en");
}

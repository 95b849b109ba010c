import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const MB: number = 1024 * 1024;
const SECONDS: string = process.env.BENCH_SECONDS ?? "3";

export interface Load {
  rate: number;
  bytesPerSecond: number;
  p99Milliseconds: number;
}

export interface Requests {
  /** A Lua expression, evaluated for each request. */
  path: string;
  authorization?: string;
  /** JSON to post. */
  body?: string;
  connections?: number;
}

/** Drives a server with wrk. Any answer that is not a success fails the run. */
export async function load(url: string, { path, authorization, body, connections = 32 }: Requests): Promise<Load> {
  const folder = mkdtempSync(join(tmpdir(), "bunko-wrk-"));
  const script = join(folder, "requests.lua");
  writeFileSync(
    script,
    `${authorization ? `wrk.headers["Authorization"] = "${authorization}"` : ""}
     ${body ? `wrk.method = "POST"; wrk.body = [==[${body}]==]; wrk.headers["Content-Type"] = "application/json"` : ""}
     request = function() return wrk.format(nil, ${path}) end
     done = function(s, latency)
       local e = s.errors
       print(string.format("[%d,%.0f,%d,%d,%d]", s.requests, s.bytes, s.duration, latency:percentile(99), e.status + e.connect + e.read + e.write + e.timeout))
     end`,
  );
  const { stdout } = await promisify(execFile)("wrk", ["-t1", `-c${connections}`, `-d${SECONDS}s`, "--timeout", "30s", "-s", script, url]);
  rmSync(folder, { recursive: true });
  const [requests, bytes, microseconds, p99, failures]: number[] = JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
  if (failures > 0 || requests === 0) throw new Error(`${failures} of ${requests} requests for ${path} failed`);
  return { rate: (requests * 1e6) / microseconds, bytesPerSecond: (bytes * 1e6) / microseconds, p99Milliseconds: p99 / 1000 };
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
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
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const address = `127.0.0.1:${(probe.address() as AddressInfo).port}`;
  probe.close();
  const folder = mkdtempSync(join(tmpdir(), "bunko-nginx-"));
  chmodSync(folder, 0o755);
  files.forEach(([content], name) => writeFileSync(join(folder, String(name)), content));
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder}/${kind};`).join(" ");
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; pid ${folder}/pid; worker_processes ${availableParallelism()}; events {}
     http { access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; ${temporary}
            server { listen ${address} reuseport; root ${folder}; } }`,
  );
  const nginx = spawn("nginx", ["-e", "stderr", "-c", join(folder, "nginx.conf")], { stdio: "inherit" });
  try {
    await sleep(500);
    const loads: Load[] = [];
    for (const [name, [, connections]] of files.entries()) loads.push(await load(`http://${address}`, { path: `"/${name}"`, connections }));
    return loads;
  } finally {
    nginx.kill();
    await once(nginx, "exit");
    rmSync(folder, { recursive: true });
  }
}

/** Prints a row of the table as soon as it is measured. */
export function report(name: string, measured: string, target = "", isMet?: boolean): void {
  console.log(`| ${name} | ${measured} | ${target} | ${isMet === undefined ? "" : isMet ? "met" : "**missed**"} |`);
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString("en");
}

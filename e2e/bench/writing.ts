import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { Site } from "../src/site";
import { wekoTable } from "../src/weko-table";
import { type Load, MB, load, memory, peakMemory, seconds, whole } from "./measure";
import { type Report, report } from "./table";

interface Index {
  id: number;
  name: { en: string };
}

export function deposit(files: object[] = [], more: object = {}): object {
  const metadata = {
    title: [{ value: "琵琶湖の水質変動", "xml:lang": "ja" }],
    creator: [{ "jpcoar:creatorName": [{ value: "見本, 花子", "xml:lang": "ja" }] }],
    type: [{ value: "departmental bulletin paper" }],
    ...more,
  };
  return { item_type: 2, indexes: [1], metadata, files };
}

async function curl(...options: string[]): Promise<string> {
  return (await promisify(execFile)("curl", ["--silent", "--show-error", "--fail", "--noproxy", "*", ...options])).stdout;
}

/** Uploads a file and publishes it, and gives its path. */
export async function publishFile(site: Site, path: string, name = "data.bin"): Promise<string> {
  const upload = await curl("-X", "POST", "-T", path, "-H", `Authorization: ${site.authorization()}`, `${site.url}/api/v1/uploads`);
  const item = await site.api<{ files: { url: string }[] }>("POST", "/items", deposit([{ name, sha256: JSON.parse(upload).sha256 }]));
  return item.files[0].url;
}

export function depositing(site: Site): Promise<Load> {
  return load(site.url, { path: '"/api/v1/items"', authorization: site.authorization(), body: JSON.stringify(deposit()), connections: 8 });
}

export async function publishing(report: Report, site: Site): Promise<void> {
  const { rate } = await depositing(site);
  report("Create and publish, durable", `${whole(rate)}/s`, "300/s", rate >= 300);
}

export async function largeFile(site: Site): Promise<void> {
  const [path, size] = [join(site.data, "large.bin"), 5 * 1024 * MB];
  writeFileSync(path, "");
  truncateSync(path, size);
  const before = memory(site.pid);
  const peak = await peakMemory(site.pid, async () => {
    const received = await curl("-o", "/dev/null", "-w", "%{size_download}", site.url + (await publishFile(site, path)));
    if (Number(received) !== size) throw new Error(`only ${received} bytes came back`);
  });
  report("Memory growth while 5 GB goes up and down", `${whole(peak - before)} MB`, "under 50 MB", peak - before < 50);
}

/** For a demo of 100,000 items, where each faculty has about 3,000 theses. */
export async function treeChanges(site: Site): Promise<void> {
  const indexes = await site.api<Index[]>("GET", "/indexes");
  const parents = [0];
  for (let count = indexes.length; count < 10_000; count++) {
    const parent = parents[Math.floor(parents.length / 8)];
    parents.push((await site.api<Index>("POST", "/indexes", { parent, public: true, name: { en: `Index ${count}` } })).id);
  }
  const branch = indexes.find(({ name }) => name.en === "Theses")?.id;
  const { total } = await site.api<{ total: number }>("GET", `/items?index=${branch}&size=1`);
  for (const [name, change] of [["Move", { parent: parents[100] }], ["Close", { public: false }]] as const) {
    const time = await seconds(() => site.api("PATCH", `/indexes/${branch}`, change));
    report(`${name} a branch of ${whole(total)} items, 10,000 indexes`, `${time.toFixed(2)} s`, "under 1 s", time < 1);
  }
  let count = 0;
  const time = await seconds(async () => (count = (await site.api<Index[]>("GET", "/indexes")).length));
  report("The tree's JSON", `${whole(count)} indexes in ${time.toFixed(2)} s`, "one request", count >= 10_000);
}

export async function importing(site: Site, rows: number): Promise<void> {
  const table = join(site.data, "items.tsv");
  writeFileSync(table, wekoTable(rows));
  const command = spawn(site.binary, ["import", table, "--new-indexes", "public", "--data", site.data], { stdio: "ignore" });
  let [time, slowestSave] = [0, 0];
  const depositing = async (): Promise<void> => {
    for (; command.exitCode === null; await sleep(1000)) {
      slowestSave = Math.max(slowestSave, await seconds(() => site.api("POST", "/items", deposit())));
      await site.api("GET", "/items/1");
    }
  };
  const peak = await peakMemory(command.pid, () => Promise.all([seconds(() => once(command, "exit")).then((taken) => (time = taken)), depositing()]));
  if (command.exitCode !== 0) throw new Error("the import failed");
  report(`Import of ${whole(rows)} rows while serving`, `${whole(rows / time)} rows/s, ${whole(peak)} MB`, "1,000 rows/s, under 300 MB", rows / time >= 1000 && peak < 300);
  report("Slowest deposit during that import", `${slowestSave.toFixed(2)} s`);
}

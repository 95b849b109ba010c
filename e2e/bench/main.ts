// Prints the table of docs/performance.md. Arguments name the parts to run.
import { randomBytes } from "node:crypto";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Site } from "../src/site";
import { MB, load, memory, nginxLoads, peakMemory, report, seconds, whole } from "./measure";
import { type Reading, harvest, reading, reportReading, untilIndexed } from "./reading";
import { importing, largeFile, publishFile, publishing, treeChanges } from "./writing";

async function withSite<T>(items: number, use: (site: Site) => Promise<T>): Promise<T> {
  const site = new Site({ items, env: { BUNKO_RATE_LIMIT: "off" } });
  try {
    await site.start();
    await untilIndexed(site, items);
    return await use(site);
  } finally {
    await site.remove();
  }
}

async function small(site: Site): Promise<Reading> {
  const file = randomBytes(8 * MB);
  const [nginx, nginxFile] = await nginxLoads([[randomBytes(12 * 1024), 32], [file, 4]]);
  report("nginx, a 12 KB file", `${whole(nginx.rate)}/s`);
  const base: Reading = { page: nginx, json: nginx, search: nginx };
  const guest = await reading(site, 10_000);
  reportReading("10,000 items", guest, base, "nginx", [20, 20, 2]);
  reportReading("10,000 items, signed in", await reading(site, 10_000, site.authorization("contributor")), base, "nginx", [20, 20, 2]);

  const { records, pages } = await harvest(site);
  const rate = records / pages.reduce((sum, time) => sum + time);
  report("Full harvest in `jpcoar_2.0`", `${whole(rate)} records/s`, "5,000/s", rate >= 5000);

  writeFileSync(join(site.data, "file.bin"), file);
  const download = await load(site.url, { path: `"${await publishFile(site, join(site.data, "file.bin"))}"`, connections: 4 });
  const share = (100 * download.bytesPerSecond) / nginxFile.bytesPerSecond;
  report("Download of an 8 MB file", `${whole(download.bytesPerSecond / MB)} MB/s, ${share.toFixed(0)}%`, "50% of nginx", share >= 50);
  await publishing(site);
  return guest;
}

async function large(site: Site, base: Reading): Promise<void> {
  await site.stop();
  const start = await seconds(async () => {
    await site.start();
    if (!(await fetch(`${site.url}/records/50000`)).ok) throw new Error("the first page failed");
  });
  report("Start to first page, 100,000 items", `${start.toFixed(2)} s`, "under 1 s", start < 1);
  await untilIndexed(site, 100_000);
  const idle = memory(site.pid);
  const busy = await peakMemory(site.pid, async () => reportReading("100,000 items", await reading(site, 100_000), base, "that at 10,000", [50, 50, 20]));
  report("Memory, 100,000 items", `${whole(idle)} MB idle, ${whole(busy)} MB under load`, "under 100 and 300 MB", idle < 100 && busy < 300);
  await treeChanges(site);
}

async function million(site: Site): Promise<void> {
  const { page, search } = await reading(site, 1_000_000);
  report("Item page p99, 1,000,000 items", `${page.p99Milliseconds.toFixed(1)} ms`, "under 20 ms", page.p99Milliseconds < 20);
  report("Search p99, 1,000,000 items", `${whole(search.p99Milliseconds)} ms`, "under 200 ms", search.p99Milliseconds < 200);
  const { pages } = await harvest(site);
  const [first, last] = [pages.slice(0, 100), pages.slice(-100)].map((times) => times.reduce((sum, time) => sum + time) * 10);
  report("An OAI-PMH page, of the first and last 100", `${first.toFixed(1)} and ${last.toFixed(1)} ms`, "within 25%", last < first * 1.25);
}

function client(): void {
  const compressed = readdirSync("../frontend/dist").filter((name) => name.endsWith(".gz"));
  if (compressed.length === 0) throw new Error("there is no release client; run ./dev bench");
  const size = compressed.reduce((sum, name) => sum + statSync(join("../frontend/dist", name)).size, 0) / 1024;
  report("The client's first load, gzip", `${whole(size)} KB`, "at most 700 KB", size <= 700);
}

const parts: string[] = process.argv.length > 2 ? process.argv.slice(2) : ["small", "large", "file", "import"];
console.log("| Case | Measured | Target | |\n|---|---|---|---|");
client();
if (parts.includes("small") || parts.includes("large")) {
  const base = await withSite(10_000, small);
  if (parts.includes("large")) await withSite(100_000, (site) => large(site, base));
}
if (parts.includes("file")) await withSite(0, largeFile);
if (parts.includes("import")) await withSite(1, (site) => importing(site, 100_000));
if (parts.includes("million")) await withSite(1_000_000, million);

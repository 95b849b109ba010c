import { execFileSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Host, ask } from "../src/host";
import { until } from "../src/service";
import { wekoTable } from "../src/weko-table";
import { type Load, load, memory, peakMemory, processorMilliseconds, seconds, whole } from "./measure";
import { reportShare } from "./reading";
import { report } from "./table";

const SITES: number = Number(process.env.BENCH_SITES ?? 750);
const ITEMS: number = 1000;
const IDLE_SECONDS: number = 20;
const PAGE: string = `"/records/" .. math.random(${ITEMS})`;
/** Zipf's law: the site of rank n has about 1/n of the first one's traffic. */
const BUSIEST_FIRST: string = `"s" .. math.floor(${SITES + 1} ^ math.random()) .. ".localhost"`;

function fill(host: Host): void {
  host.run(".model", "demo", "--items", String(ITEMS));
  rmSync(join(host.folder, ".model", "reserve"), { force: true });
  for (let rank = 1; rank <= SITES; rank++) {
    execFileSync("cp", ["-a", join(host.folder, ".model"), join(host.folder, `s${rank}`)]);
    host.configure(`s${rank}`);
  }
}

function threads(host: Host): number {
  return readdirSync(`/proc/${host.pid}/task`).length;
}

/** Until no site has been open for three seconds. */
async function untilIdle(host: Host): Promise<void> {
  let quiet = 0;
  await until("the sites to close", async () => {
    await sleep(1000);
    quiet = (await host.count("closed")) === SITES ? quiet + 1 : 0;
    return quiet === 3;
  }, 1800);
}

async function reportIdle(host: Host, name: string): Promise<void> {
  const before = processorMilliseconds(host.pid);
  await sleep(10_000);
  const [share, megabytes] = [(processorMilliseconds(host.pid) - before) / 100, memory(host.pid)];
  report(name, `${whole(megabytes)} MB, ${share.toFixed(1)}% of a core, ${threads(host)} threads`, "under 1 GB and 2% of a core", megabytes < 1024 && share < 2);
}

/** One site's pages, while another imports a table and a crawler asks it for its dearest pages. */
async function besideImport(host: Host): Promise<Load> {
  const authorization = host.authorization("s2");
  const post = async (path: string, body: string): Promise<{ id: number; sha256: string }> => {
    const answer = await ask(host.url, "s2", `/api/v1${path}`, { method: "POST", authorization, body });
    if (answer.status >= 300) throw new Error(`${path}: ${answer.text}`);
    return JSON.parse(answer.text || "{}");
  };
  const { sha256 } = await post("/uploads", wekoTable(20_000));
  const { id } = await post("/imports", JSON.stringify({ files: [{ name: "table.tsv", sha256 }], options: { new_indexes: "public" } }));
  const stage = async (): Promise<string> => JSON.parse((await ask(host.url, "s2", `/api/v1/imports/${id}`, { authorization })).text).stage;
  await until("the check of the table", async () => (await stage()) === "checked", 300);
  await post(`/imports/${id}/run`, "{}");
  const dear = `({"/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0", "/weko/sitemaps/sitemap_0001.xml", "/api/v1/search?size=100&page=" .. math.random(10), ${PAGE}})[math.random(4)]`;
  const [pages] = await Promise.all([load(host.url, { path: PAGE, host: '"s1.localhost"', connections: 4 }), load(host.url, { path: dear, host: '"s2.localhost"' })]);
  if ((await stage()) !== "running") throw new Error("the import did not last as long as the load");
  return pages;
}

export async function hosting(): Promise<void> {
  const host = new Host({ BUNKO_RATE_LIMIT: "off", BUNKO_DRAW_THUMBNAILS: "off", BUNKO_LOG: "error" });
  try {
    fill(host);
    const visiting = await seconds(async () => {
      await host.start(0, "--idle-seconds", String(IDLE_SECONDS));
      await untilIdle(host);
    });
    report(`Opening each of ${SITES} sites once, after a start`, `${whole(visiting)} s`);
    await reportIdle(host, `${SITES} sites of 1,000 items, idle`);

    const firsts: number[] = [];
    for (let rank = SITES; rank > SITES - 20; rank--) {
      firsts.push(1000 * (await seconds(async () => {
        if ((await ask(host.url, `s${rank}`, "/records/500")).status !== 200) throw new Error(`site ${rank} did not open`);
      })));
      await sleep(100);
    }
    const slowest = Math.max(...firsts);
    report("The first page of a closed site, the median and the slowest of 20", `${whole(firsts.sort((a, b) => a - b)[10])} and ${whole(slowest)} ms`, "under 100 ms", slowest < 100);

    const alone = await load(host.url, { path: PAGE, host: '"s1.localhost"' });
    // The page of a numbered version is never kept.
    const afresh = await load(host.url, { path: `${PAGE} .. ".1"`, host: '"s1.localhost"' });
    report("Random pages of one of those sites", `${whole(alone.rate)}/s`);
    report("The same, when each is made afresh", `${whole(afresh.rate)}/s, ${whole((100 * afresh.rate) / alone.rate)}%`);
    let mostThreads = 0;
    const counting = setInterval(() => (mostThreads = Math.max(mostThreads, threads(host))), 250);
    const peak = await peakMemory(host.pid, async () => {
      // The first load opens the sites.
      await load(host.url, { path: PAGE, host: BUSIEST_FIRST, seconds: 60 });
      reportShare(report, "Random pages over all sites, the busiest first", await load(host.url, { path: PAGE, host: BUSIEST_FIRST, seconds: 20 }), alone, "one site's rate", 50);
    }).finally(() => clearInterval(counting));
    report("Peak memory meanwhile", `${whole(peak)} MB, ${await host.count("open")} sites open, at most ${mostThreads} threads`, "under 3 GB", peak < 3072);
    await untilIdle(host);
    await reportIdle(host, "Idle again after that load");

    const { p99Milliseconds, rate } = await besideImport(host);
    report("One site's pages while another imports and is crawled", `p99 ${p99Milliseconds.toFixed(1)} ms at ${whole(rate)}/s`, "p99 under 50 ms", p99Milliseconds < 50);
  } finally {
    await host.remove();
  }
}

// Prints the table of docs/performance.md. Arguments name the parts to run.
import { randomBytes } from "node:crypto";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Cluster } from "../src/cluster";
import { Site } from "../src/site";
import { changes } from "./changes";
import { desk } from "./desk";
import { besideEarlier } from "./earlier";
import { mandate } from "./mandate";
import { growth } from "./growth";
import { GUEST_ITEMS, guests } from "./guests";
import { hosting } from "./hosting";
import { type Load, MB, load, memory, nginxLoads, peakMemory, processorMilliseconds, seconds, whole } from "./measure";
import { movingIn } from "./moving-in";
import { ownSite } from "./own-site";
import { type Reading, harvest, reading, reportReading, reportShare, searching, targets, untilIndexed } from "./reading";
import { largePackage } from "./sword";
import { type Report, printTable, report, reportCluster } from "./table";
import { theses } from "./theses";
import { waits } from "./waits";
import { week } from "./week";
import { importing, largeFile, publishFile, publishing, treeChanges } from "./writing";

const ENV = { BUNKO_RATE_LIMIT: "off" };
const FILE: Buffer = randomBytes(8 * MB);

/** A site's figures, with the search that no cache helped. */
interface Figures extends Reading {
  coldSearch: Load;
}

async function withSite<T>(items: number, use: (site: Site) => Promise<T>): Promise<T> {
  const site = new Site({ items, env: ENV });
  try {
    await site.start();
    if (items >= 1000) await untilIndexed(site, items);
    return await use(site);
  } finally {
    await site.remove();
  }
}

async function withoutCache<T>(nodes: Site[], items: number, measure: () => Promise<T>, settings: Record<string, string> = {}): Promise<T> {
  const restart = async (env: Record<string, string>): Promise<void> => {
    for (const node of nodes) {
      await node.stop();
      await node.start(env);
      await untilIndexed(node, items);
    }
  };
  await restart({ ...settings, BUNKO_SEARCH_CACHE: "off" });
  return measure().finally(() => restart({}));
}

/** `site` is where requests go, and `nodes` are the servers behind it. */
async function small(report: Report, site: Site, nodes: Site[]): Promise<Figures> {
  const [nginx, nginxFile] = await nginxLoads([[randomBytes(12 * 1024), 32], [FILE, 4]]);
  report("nginx, a 12 KB file", `${whole(nginx.rate)}/s`);
  const base: Reading = { page: nginx, json: nginx, search: nginx };
  const guest = await reading(site, 10_000);
  reportReading(report, "10,000 items", guest, base, "nginx", targets(nodes.length > 1, false));
  if (guest.firstPages) report("Item page, 10,000 items, in the first seconds", `${whole(guest.firstPages.rate)}/s, ${((100 * guest.firstPages.rate) / nginx.rate).toFixed(1)}%`);
  const signedIn = { authorization: site.authorization("contributor") };
  reportReading(report, "10,000 items, signed in", await reading(site, 10_000, signedIn), base, "nginx", targets(nodes.length > 1, true));
  const [coldSearch, coldSignedIn] = await withoutCache(nodes, 10_000, async () => [await searching(site), await searching(site, signedIn)]);
  reportShare(report, "Search, 10,000 items, no cache", coldSearch, nginx, "nginx", 2);
  reportShare(report, "Search, 10,000 items, no cache, signed in", coldSignedIn, nginx, "nginx", 2);
  if (nodes.length > 1) {
    const embedded = await withoutCache(nodes, 10_000, () => searching(site), { BUNKO_MEILISEARCH_URL: "" });
    reportShare(report, "Search, 10,000 items, no cache, tantivy on each node", embedded, nginx, "nginx", 2);
    reportShare(report, "A new search on Meilisearch, 10,000 items", coldSearch, embedded, "tantivy's rate", 50);
  }

  const rate = 10_000 / (await harvest(site, 10_000)).reduce((sum, time) => sum + time);
  report("Full harvest in `jpcoar_2.0`", `${whole(rate)} records/s`, "5,000/s", rate >= 5000);

  writeFileSync(join(site.data, "file.bin"), FILE);
  const download = await load(site.url, { path: `"${await publishFile(site, join(site.data, "file.bin"))}"`, connections: 4 });
  const share = (100 * download.bytesPerSecond) / nginxFile.bytesPerSecond;
  report("Download of an 8 MB file", `${whole(download.bytesPerSecond / MB)} MB/s, ${share.toFixed(0)}%`, "50% of nginx", share >= 50);
  await publishing(report, site);
  return { ...guest, coldSearch };
}

/** What a guest can ask for beside a search. */
async function besideSearch(site: Site): Promise<void> {
  const REPEATS = 10;
  const { facets } = await site.api<{ facets: { facet: string; values: { value: string; count: number }[] }[] }>("GET", "/search?size=0&q=実態&type=doctoral thesis");
  const [year] = facets.filter(({ facet }) => facet === "year").flatMap(({ values }) => values).filter(({ count }) => count <= 500).sort((a, b) => b.count - a.count);
  for (const [name, paths, limit] of [
    ["Completion", ["e", "の", "研究"].map((words) => `/search/completions?q=${words}`), 100],
    ["Related items", ["/items/1/related", "/items/50000/related"], 100],
    ["A search sorted by title", ["/search?sort=wtl&page=2000"], 250],
    [`A download of ${year.count} hits`, ["ris", "bibtex", "xlsx"].map((format) => `/search/export?format=${format}&q=実態&type=doctoral thesis&year=${year.value}`), 250],
  ] as const) {
    let most = 0;
    for (const path of paths) {
      const before = processorMilliseconds(site.pid);
      for (let turn = 0; turn < REPEATS; turn++) {
        const answer = await site.fetch("GET", path, undefined, "general");
        if (!answer.ok || (await answer.arrayBuffer()).byteLength === 0) throw new Error(`${path} answered ${answer.status}`);
      }
      most = Math.max(most, (processorMilliseconds(site.pid) - before) / REPEATS);
    }
    report(`${name}, 100,000 items`, `${whole(most)} ms of CPU`, `at most ${limit} ms`, most <= limit);
  }
}

async function large(site: Site, base: Figures): Promise<void> {
  await site.stop();
  const start = await seconds(async () => {
    await site.start();
    for (const path of ["/", "/records/50000"]) if (!(await fetch(site.url + path)).ok) throw new Error(`${path} failed`);
  });
  const firstSearch = start + (await seconds(() => untilIndexed(site, 100_000)));
  report("Start to the top page and an item page, 100,000 items", `${start.toFixed(2)} s`, "under 1 s", start < 1);
  report("Start to first search, 100,000 items", `${firstSearch.toFixed(2)} s`, "under 1 s", firstSearch < 1);
  const idle = memory(site.pid);
  const busy = await peakMemory(site.pid, async () => {
    reportReading(report, "100,000 items", await reading(site, 100_000), base, "that at 10,000", [50, 50, 20]);
    // Far more answers than the caches hold.
    await searching(site, {}, 1000);
  });
  reportShare(report, "Search, 100,000 items, no cache", await withoutCache([site], 100_000, () => searching(site)), base.coldSearch, "that at 10,000", 20);
  report("Memory, 100,000 items", `${whole(idle)} MB idle, ${whole(busy)} MB under load`, "under 100 and 300 MB", idle < 100 && busy < 300);
  await besideSearch(site);
  if (parts.includes("changes")) await changes(site, 100_000);
  if (parts.includes("desk")) await desk(site);
  if (parts.includes("mandate")) await mandate(site);
  await treeChanges(site);
}

async function million(site: Site): Promise<void> {
  const p99 = (name: string, { p99Milliseconds, rate }: Load, limit: number): void =>
    report(`${name}, 1,000,000 items`, `p99 ${p99Milliseconds.toFixed(1)} ms at ${whole(rate)}/s`, `p99 under ${limit} ms`, p99Milliseconds < limit);
  const { page, search } = await reading(site, 1_000_000, { connections: 8 });
  p99("Item page", page, 20);
  p99("Search", search, 200);
  report("Memory, 1,000,000 items", `${whole(memory(site.pid))} MB after the load`);
  p99("Search with no cache", await withoutCache([site], 1_000_000, () => searching(site, { connections: 8 })), 200);
  const pages = await harvest(site, 1_000_000);
  const [first, last] = [pages.slice(0, 100), pages.slice(-100)].map((times) => times.reduce((sum, time) => sum + time) * 10);
  report("An OAI-PMH page, of the first and the last 100", `${first.toFixed(1)} and ${last.toFixed(1)} ms`, "as fast, within 25%", last < first * 1.25);
}

async function cluster(): Promise<void> {
  const cluster = await Cluster.start({ items: 10_000, env: ENV });
  try {
    const { front, nodes, services } = cluster;
    for (const node of nodes) await untilIndexed(node, 10_000);
    await small(reportCluster, front, nodes);
    for (const [name, label, path] of [["s3", "S3", "/record/1/files/mihon_0001.pdf"], ["postgres", "PostgreSQL", "/records/1"]] as const) {
      await services[name].stop();
      const refusal = (): Promise<number> => seconds(async () => {
        if ((await fetch(nodes[0].url + path)).status !== 503) throw new Error(`${path} did not answer 503`);
      });
      reportCluster(`503 without ${label}: the first, and the next`, `${(await refusal()).toFixed(1)} s, ${whole(1000 * (await refusal()))} ms`);
    }
  } finally {
    await cluster.remove();
  }
}

function client(): void {
  const clients: [folder: string, name: string, limit?: number][] = [
    ["reader", "The client's first load", 450],
    ["reader", "The signed-in client, before its first screen works", 500],
    ["depositor", "The depositor's client, on opening a deposit, the workflow or an item that one may edit"],
    [".", "The whole client, on opening administration"],
  ];
  for (const [client, name, limit] of clients) {
    const folder = join("../frontend/dist", client);
    const size = (ending: string): number => readdirSync(folder).filter((file) => file.endsWith(ending)).reduce((sum, file) => sum + statSync(join(folder, file)).size, 0) / 1024;
    if (size(".br") === 0) throw new Error("there is no release client; run ./dev bench");
    report(name, `${whole(size(".br"))} KB in Brotli, ${whole(size(".gz"))} KB in gzip`, limit ? `under ${limit} KB in Brotli` : "", !limit || size(".br") < limit);
  }
}

const parts: string[] = process.argv.length > 2 ? process.argv.slice(2) : ["small", "large", "desk", "mandate", "changes", "site", "file", "sword", "import", "move", "waits", "week", "growth", "ranking", "theses", "client", "host", "cluster"];
if (parts.includes("small") || parts.includes("large")) {
  const base = await withSite(10_000, (site) => small(report, site, [site]));
  if (parts.includes("large")) await withSite(100_000, (site) => large(site, base));
}
if (parts.includes("desk") && !parts.includes("large")) await withSite(100_000, desk);
if (parts.includes("mandate") && !parts.includes("large")) await withSite(100_000, (site) => mandate(site));
if (parts.includes("changes") && !parts.includes("large")) await withSite(100_000, (site) => changes(site, 100_000));
if (parts.includes("site")) await withSite(10_000, (site) => ownSite(report, site, 10_000));
if (parts.includes("million")) await withSite(1_000_000, million);
if (parts.includes("earlier")) await besideEarlier(ENV);
if (parts.includes("file")) await withSite(0, largeFile);
if (parts.includes("sword")) await withSite(1, largePackage);
if (parts.includes("import")) await withSite(1, (site) => importing(site, 100_000));
if (parts.includes("move")) await movingIn();
if (parts.includes("waits")) await withSite(1, waits);
if (parts.includes("week")) await week();
if (parts.includes("growth")) await withSite(10_000, growth);
if (parts.includes("ranking")) await withSite(GUEST_ITEMS, guests);
if (parts.includes("theses")) await withSite(0, theses);
if (parts.includes("client")) client();
if (parts.includes("host")) await hosting();
if (parts.includes("cluster")) await cluster();
printTable();

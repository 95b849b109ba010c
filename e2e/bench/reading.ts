import { until } from "../src/service";
import type { Site } from "../src/site";
import { type Load, type Requests, load, seconds, whole } from "./measure";
import type { Report } from "./table";

export interface Reading {
  /** Just after a start, while most pages have yet to be made. */
  firstPages?: Load;
  page: Load;
  json: Load;
  search: Load;
}

/** Each stands in one of the sentences of the demo's abstracts, and so in about a quarter of the items. */
const COMMON_WORDS: string[] = ["実態", "議論", "文脈", "仮説", "地点", "収集", "関心", "整理"];

/** About as many pages as a node keeps. */
const ITEMS_KEPT: number = 10_000;
/** After so many random requests for each item, two nodes have each made 95% of the pages. */
const ASKED_TO_FILL: number = 6;

/** The least shares of nginx for an item's page, its JSON and a search. */
export function targets(isCluster: boolean, isSignedIn: boolean): [number, number, number] {
  const item = isCluster ? 15 : isSignedIn ? 35 : 50;
  return [item, item, 2];
}

export async function untilIndexed(site: Site, items: number): Promise<void> {
  const found = async (words: string): Promise<number> => (await site.api<{ total: number }>("GET", `/search?size=1&q=${words}`)).total;
  await until("the search index", async () => (await found("")) >= items && (await found(COMMON_WORDS[0])) > items / 8, 3600);
}

/** One of the common words, and one of the first pages. */
export function searching(site: Site, requests: Partial<Requests> = {}, pages = 5): Promise<Load> {
  const words = COMMON_WORDS.map((word) => `"${encodeURIComponent(word)}"`).join(",");
  return load(site.url, { ...requests, path: `"/api/v1/search?size=10&page=" .. math.random(${pages}) .. "&q=" .. ({${words}})[math.random(${COMMON_WORDS.length})]` });
}

/** Random items and varied queries, as a guest unless `requests` has an authorization. */
export async function reading(site: Site, items: number, requests: Partial<Requests> = {}): Promise<Reading> {
  // wrk would count a redirect as a success.
  for (const path of ["/records/1", "/api/v1/items/1", "/api/v1/search?q=1"]) {
    const { status } = await fetch(site.url + path, { redirect: "manual", headers: requests.authorization ? { authorization: requests.authorization } : {} });
    if (status !== 200) throw new Error(`${path} answered ${status}`);
  }
  const random = (below: string): Promise<Load> => load(site.url, { ...requests, path: `"${below}" .. math.random(${items})` });
  /** The first run, and the one after those that fill the kept answers of every node. */
  const coldAndWarm = async (below: string): Promise<Load[]> => {
    const first = await random(below);
    for (let asked = first.requests; asked < ASKED_TO_FILL * Math.min(items, ITEMS_KEPT); ) asked += (await random(below)).requests;
    return [first, await random(below)];
  };
  const [[firstPages, page], [, json]] = [await coldAndWarm("/records/"), await coldAndWarm("/api/v1/items/")];
  return { firstPages, page, json, search: await searching(site, requests) };
}

/** A rate as a share of `base`, with the least share wanted. */
export function reportShare(report: Report, name: string, measured: Load, base: Load, baseName: string, wanted: number): void {
  const share = (100 * measured.rate) / base.rate;
  report(name, `${whole(measured.rate)}/s, ${share.toFixed(share < 1 ? 2 : 1)}%`, `${wanted}% of ${baseName}`, share >= wanted);
}

export function reportReading(report: Report, setting: string, measured: Reading, base: Reading, baseName: string, wanted: [number, number, number]): void {
  const kinds = [["page", "Item page"], ["json", "Item JSON"], ["search", "Search"]] as const;
  kinds.forEach(([kind, name], position) => reportShare(report, `${name}, ${setting}`, measured[kind], base[kind], baseName, wanted[position]));
}

/** Harvests everything as one client, and gives the time of each page. */
export async function harvest(site: Site, items: number): Promise<number[]> {
  const pages: number[] = [];
  let records = 0;
  for (let query: string | undefined = "metadataPrefix=jpcoar_2.0"; query; ) {
    let xml = Buffer.alloc(0);
    pages.push(await seconds(async () => (xml = Buffer.from(await (await fetch(`${site.url}/oai?verb=ListRecords&${query}`)).arrayBuffer()))));
    if (!xml.includes("</ListRecords>")) throw new Error(`a harvest failed: ${xml.subarray(0, 500)}`);
    for (let at = xml.indexOf("<record>"); at >= 0; at = xml.indexOf("<record>", at + 1)) records++;
    const token: string | undefined = /<resumptionToken[^>]*>([^<]+)</.exec(xml.subarray(-1000).toString())?.[1];
    query = token && `resumptionToken=${encodeURIComponent(token)}`;
  }
  if (records !== items) throw new Error(`a harvest gave ${records} of ${items} records`);
  return pages;
}

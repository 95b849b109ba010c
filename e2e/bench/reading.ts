import { setTimeout as sleep } from "node:timers/promises";
import type { Site } from "../src/site";
import { type Load, load, report, seconds, whole } from "./measure";

export interface Reading {
  page: Load;
  json: Load;
  search: Load;
}

/** Each stands in one of the sentences of the demo's abstracts, and so in about a quarter of the items. */
const COMMON_WORDS: string[] = ["実態", "議論", "文脈", "仮説", "地点", "収集", "関心", "整理"];

export async function untilIndexed(site: Site, items: number): Promise<void> {
  for (let attempt = 0; attempt < 36_000; attempt++) {
    const answer = await fetch(`${site.url}/api/v1/search?q=&size=1`);
    if (answer.ok && ((await answer.json()) as { total: number }).total >= items) return;
    await sleep(200);
  }
  throw new Error("the search index never caught up");
}

/** Random items and varied queries, as a guest unless `authorization` is given. */
export async function reading(site: Site, items: number, authorization?: string): Promise<Reading> {
  const words = COMMON_WORDS.map((word) => `"${encodeURIComponent(word)}"`).join(",");
  const query = `"/api/v1/search?size=10&page=" .. math.random(5) .. "&q=" .. ({${words}})[math.random(${COMMON_WORDS.length})]`;
  return {
    page: await load(site.url, { path: `"/records/" .. math.random(${items})`, authorization }),
    json: await load(site.url, { path: `"/api/v1/items/" .. math.random(${items})`, authorization }),
    search: await load(site.url, { path: query, authorization }),
  };
}

/** Rows for the three kinds of request, each as a share of its `base` with the least share wanted. */
export function reportReading(setting: string, measured: Reading, base: Reading, baseName: string, wanted: [number, number, number]): void {
  const kinds = [["page", "Item page"], ["json", "Item JSON"], ["search", "Search"]] as const;
  kinds.forEach(([kind, name], position) => {
    const share = (100 * measured[kind].rate) / base[kind].rate;
    report(`${name}, ${setting}`, `${whole(measured[kind].rate)}/s, ${share.toFixed(1)}%`, `${wanted[position]}% of ${baseName}`, share >= wanted[position]);
  });
}

/** Harvests everything as one client, and gives the time of each page with the count of records. */
export async function harvest(site: Site): Promise<{ records: number; pages: number[] }> {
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
  return { records, pages };
}

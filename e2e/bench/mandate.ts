// My works and the open-access report, on a demo whose journal articles have grants.
import type { Site } from "../src/site";
import { seconds, whole } from "./measure";
import { report } from "./table";

const TRIES = 5;

/** `own` of the site's `items` are made to name one author. */
export async function mandate(site: Site, items = 100_000, own = 2000): Promise<void> {
  const slowest = async (paths: string[], user?: "general"): Promise<number> => {
    const times: number[] = [];
    for (const path of paths) times.push(await seconds(() => site.api("GET", path, undefined, user)));
    return Math.max(...times);
  };
  const { funded } = await site.api<{ funded: { papers: number } }>("GET", "/mandate/report");
  if (funded.papers === 0) throw new Error("no paper has a grant");
  const counting = await slowest(["funder", "award", "department"].map((by) => `/mandate/report?size=50&by=${by}`));
  report(`The open-access report, slowest grouping, ${whole(items)} items`, `${whole(1000 * counting)} ms`, "under 1 s", counting < 1);

  const author = await site.api<{ id: number }>("POST", "/authors", { names: [{ family: "見本", given: "花子", lang: "ja" }] });
  const [user] = await site.api<{ id: number }[]>("GET", "/users?q=general");
  await site.api("PUT", `/users/${user.id}/author`, { author: author.id });
  const selection = { ids: Array.from({ length: own }, (_, at) => items - at).join(",") };
  const creator = { "bunko:authorId": String(author.id), "jpcoar:creatorName": [{ value: "見本, 花子", "xml:lang": "ja" }] };
  await site.api("POST", "/bulk-edits", { selection, change: { set_field: { property: "jpcoar:creator", values: [creator] } }, preview: false });
  const { works } = await site.api<{ works: { total: number } }>("GET", "/my-works", undefined, "general");
  if (works.total !== own) throw new Error(`My works has ${works.total} of ${own} items`);
  const listing = await slowest(Array.from({ length: TRIES }, (_, at) => `/my-works?page=${at + 1}`), "general");
  report(`My works for an author of ${whole(own)} items, slowest of ${TRIES} pages`, `${whole(1000 * listing)} ms`, "under 100 ms", listing < 0.1);
}

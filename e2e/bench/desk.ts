// The table of items, the holdings report and undo, on a demo of 100,000 items.
import type { Site } from "../src/site";
import { seconds, whole } from "./measure";
import { report } from "./table";

const EDITS = 10_000;
const VIEWS: string[] = [
  "",
  "sort=title&page=1000",
  "sort=-creators&state=public",
  "index=1&doi=none&full_text=held&sort=added",
  "type=doctoral%20thesis&full_text=owed&sort=issued",
  "embargo_within=90&sort=embargo_end",
  "duplicates=true",
  "irdb=found&sort=title",
  `q=${encodeURIComponent("実態")}`,
];

interface Batch {
  id: number;
  changed: number;
}

export async function desk(site: Site): Promise<void> {
  const get = (path: string): Promise<number> => seconds(() => site.api("GET", path));
  const firstCheck = await get("/desk/items?irdb=found&size=0");
  report("The first view by IRDB finding after a start, 100,000 items", `${whole(1000 * firstCheck)} ms`, "under 200 ms", firstCheck < 0.2);
  let slowest = 0;
  for (const view of VIEWS) slowest = Math.max(slowest, await get(`/desk/items?size=50&${view}`));
  report(`The slowest of ${VIEWS.length} views of the table, 100,000 items`, `${whole(1000 * slowest)} ms`, "under 200 ms", slowest < 0.2);
  const holdings = await get("/desk/holdings");
  report("The holdings report, 100,000 items", `${whole(1000 * holdings)} ms`, "under 1 s", holdings < 1);

  const selection = { ids: Array.from({ length: EDITS }, (_, at) => at + 1).join(",") };
  const change = { set_field: { property: "dc:publisher", values: [{ value: "見本大学出版会", "xml:lang": "ja" }] } };
  const lastBatch = async (): Promise<number> => {
    const [{ id, changed }] = (await site.api<{ hits: Batch[] }>("GET", "/batches?size=1")).hits;
    if (changed !== EDITS) throw new Error(`batch ${id} changed ${changed} of ${EDITS} items`);
    return id;
  };
  const making = await seconds(() => site.api("POST", "/bulk-edits", { selection, change, preview: false }));
  const edit = await lastBatch();
  const past = await get(`/desk/holdings?from=2000-01-01&to=${new Date(Date.now() - 86_400_000).toISOString().slice(0, 10)}`);
  report(`The report on a past period, with ${whole(EDITS)} edits since`, `${whole(1000 * past)} ms`, "under 1 s", past < 1);
  const undoing = await seconds(() => site.api("POST", `/batches/${edit}/undo`, {}));
  if ((await lastBatch()) === edit) throw new Error("the undo left no batch");
  report(`Making and undoing ${whole(EDITS)} edits`, `${making.toFixed(1)} s and ${undoing.toFixed(1)} s`, "undoing no slower", undoing <= making);
}

// The table of items, the holdings report and undo, on a demo of 100,000 items.
import { until } from "../src/service";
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
  report("The first view by IRDB finding after a start, 100,000 items", `${firstCheck.toFixed(1)} s`);
  let slowest = 0;
  for (const view of VIEWS) slowest = Math.max(slowest, await get(`/desk/items?size=50&${view}`));
  report(`The slowest of ${VIEWS.length} views of the table, 100,000 items`, `${whole(1000 * slowest)} ms`, "under 200 ms", slowest < 0.2);
  const holdings = await get("/desk/holdings");
  report("The holdings report, 100,000 items", `${whole(1000 * holdings)} ms`, "under 1 s", holdings < 1);

  const latest = async (): Promise<Batch | undefined> => (await site.api<{ hits: Batch[] }>("GET", "/batches?size=1")).hits[0];
  const before = await latest();
  const selection = { ids: Array.from({ length: EDITS }, (_, at) => at + 1).join(",") };
  const change = { set_field: { property: "dc:publisher", values: [{ value: "見本大学出版会", "xml:lang": "ja" }] } };
  const isNewAndWhole = async (earlier?: Batch): Promise<boolean> => {
    const batch = await latest();
    return batch?.id !== earlier?.id && batch?.changed === EDITS;
  };
  const making = await seconds(async () => {
    await site.api("POST", "/bulk-edits", { selection, change, preview: false });
    await until("the bulk edit", () => isNewAndWhole(before), 600);
  });
  const edit = await latest();
  const undoing = await seconds(async () => {
    await site.api("POST", `/batches/${edit?.id}/undo`, {});
    await until("the undo", () => isNewAndWhole(edit), 600);
  });
  report(`Making and undoing ${whole(EDITS)} edits`, `${making.toFixed(1)} s and ${undoing.toFixed(1)} s`, "undoing no slower", undoing <= making);
}

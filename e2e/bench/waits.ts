// How long a deposit waits beside each action of staff.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { Site } from "../src/site";
import { wekoTable } from "../src/weko-table";
import { seconds, whole } from "./measure";
import { report } from "./table";
import { deposit } from "./writing";

const SCALE: number = Number(process.env.BENCH_SCALE ?? 1);
const [ITEMS, EDITED, AUTHORS, MERGED, GRANTED] = [100_000, 10_000, 50_000, 2000, 500].map((size) => Math.ceil(size * SCALE));

interface Made {
  id: number;
}

/** Deposits ten times a second while `action` runs. One atomic change of the tree has no target. */
async function beside<T>(site: Site, name: string, action: () => Promise<T>, isAtomic = false): Promise<T> {
  let [isOver, longest] = [false, 0];
  const depositing = async (): Promise<void> => {
    for (; !isOver; await sleep(100)) longest = Math.max(longest, await seconds(() => site.api("POST", "/items", deposit())));
  };
  const acting = action().finally(() => (isOver = true));
  const [time] = await Promise.all([seconds(() => acting), depositing()]);
  report(`Longest wait of a deposit beside ${name}`, `${longest.toFixed(2)} s, in ${time.toFixed(1)} s`, isAtomic ? "" : "under 1 s", isAtomic || longest < 1);
  return acting;
}

function expectCount(what: string, found: number, wanted: number): void {
  if (found !== wanted) throw new Error(`${found} ${what}, not ${wanted}`);
}

/** Unlike `Site.run`, it lets this process go on depositing. */
async function command<T>(site: Site, ...words: string[]): Promise<T> {
  return JSON.parse((await promisify(execFile)(site.binary, [...words, "--data", site.data, "--json"], { maxBuffer: Infinity })).stdout);
}

async function bulkEdit(site: Site, branch: number, ids: number[]): Promise<void> {
  const change = { set_field: { property: "datacite:description", values: [{ value: "三つの地点の水質を比べた。", descriptionType: "Abstract" }] } };
  const send = (edit: object) => site.api<{ counts: { changed: number }; fingerprint: string; batch: number }>("POST", "/bulk-edits", { change, preview: true, ...edit });
  const all = await beside(site, `the preview of a bulk edit of ${whole(ITEMS)} items`, () => send({ selection: { index: branch } }));
  expectCount("items would change", all.counts.changed, ITEMS);
  const selection = { ids: ids.join(",") };
  const { fingerprint } = await send({ selection });
  const edited = await beside(site, `a bulk edit of ${whole(EDITED)} items`, () => send({ selection, fingerprint, preview: false }));
  expectCount("items changed", edited.counts.changed, EDITED);
  const undo = (batch: number) => site.api<{ undone: number; batch: number }>("POST", `/batches/${batch}/undo`, {});
  const undone = await beside(site, "undoing that edit", () => undo(edited.batch));
  expectCount("items were undone", undone.undone, EDITED);
  // The next case hides the field that the edit filled.
  await undo(undone.batch);
}

async function hideField(site: Site, item: number): Promise<void> {
  const path = `/item-types/${(await site.api<{ item_type: number }>("GET", `/items/${item}/deposit`)).item_type}`;
  const type = await site.api<{ fields: { property: string }[] }>("GET", path);
  const fields = type.fields.map((field) => (field.property === "datacite:description" ? { ...field, hidden: true } : field));
  await beside(site, `hiding a field of ${whole(ITEMS)} items`, () => site.api("PUT", path, { ...type, fields }));
}

async function authorTable(site: Site): Promise<void> {
  const rows = Array.from({ length: AUTHORS }, (_, n) => `${n + 1000}\t見本${n % 100}\t第${n}子`);
  const body = ["#pk_id\tauthorNameInfo[0].familyName\tauthorNameInfo[0].firstName", ...rows].join("\n");
  const send = async (query: string): Promise<{ created: number[]; token: string }> => {
    const response = await fetch(`${site.url}/api/v1/author-table?${query}`, { method: "POST", headers: { authorization: site.authorization() }, body });
    if (!response.ok) throw new Error(`the author table: ${await response.text()}`);
    return response.json() as Promise<{ created: number[]; token: string }>;
  };
  const { created } = await beside(site, `a table of ${whole(AUTHORS)} authors, checked and loaded`, async () => send(`previewed=${(await send("dry_run=true")).token}`));
  expectCount("authors were added", created.length, AUTHORS);
}

async function mergeAndGrant(site: Site): Promise<void> {
  const author = async (given: string): Promise<number> => (await site.api<Made>("POST", "/authors", { names: [{ family: "例題", given, lang: "ja" }] })).id;
  const [staying, going] = [await author("太郎"), await author("たろう")];
  const paper = deposit([], {
    creator: [{ "bunko:authorId": String(going), "jpcoar:creatorName": [{ value: "例題, たろう", "xml:lang": "ja" }] }],
    publisher: [{ value: "見本大学", "xml:lang": "ja" }],
    bibliographic: [{ "jpcoar:sourceTitle": [{ value: "湖沼研究", "xml:lang": "ja" }], "jpcoar:volume": [{ value: "1" }], "jpcoar:pageStart": [{ value: "1" }], "datacite:date": [{ value: "2026-03-31", dateType: "Issued" }] }],
    file: [{ "jpcoar:URI": [{ value: "https://archive.example.ac.jp/paper.pdf" }] }],
  });
  const papers: { item: number }[] = [];
  while (papers.length < MERGED) papers.push({ item: (await site.api<Made>("POST", "/items", paper)).id });

  const merge = (more: object) => site.api<{ items: unknown[]; token: string }>("POST", `/authors/${staying}/merge`, { from: [going], rewrite_names: true, ...more });
  const { items } = await beside(site, `a merge of an author of ${whole(MERGED)} items`, async () => merge({ previewed: (await merge({ preview: true })).token }));
  expectCount("items were relinked", items.length, MERGED);

  const grant = { agency: "JaLC", items: papers.slice(0, GRANTED) };
  const outcomes = await beside(site, `a grant of ${whole(GRANTED)} DOIs`, async () => {
    const previewed = (await site.fetch("POST", "/doi-grants", { ...grant, preview: true })).headers.get("preview-token");
    return site.api<{ doi: string | null }[]>("POST", "/doi-grants", { ...grant, previewed });
  });
  expectCount("DOIs were granted", outcomes.filter(({ doi }) => doi).length, GRANTED);
}

export async function waits(site: Site): Promise<void> {
  const table = join(site.data, "items.tsv");
  writeFileSync(table, wekoTable(ITEMS));
  site.authorization();
  const { created: ids } = await beside(site, `an import of ${whole(ITEMS)} rows`, () => command<{ created: number[] }>(site, "import", table, "--new-indexes", "public"));
  const { indexes } = await site.api<{ indexes: number[] }>("GET", `/items/${ids[0]}/deposit`);
  const { parent: branch } = await site.api<{ parent: number }>("GET", `/indexes/${indexes[0]}`);

  await bulkEdit(site, branch, ids.slice(0, EDITED));
  await hideField(site, ids[0]);
  const { effects } = await beside(site, `previewing the deletion of a branch of ${whole(ITEMS)} items`, () =>
    site.api<{ effects: { total: number }[] }>("POST", `/indexes/${branch}/deletion-preview?children=delete`),
  );
  expectCount("items would be deleted", effects[0].total, ITEMS);
  const { id: parent } = await site.api<Made>("POST", "/indexes", { public: true });
  await beside(site, `moving a branch of ${whole(ITEMS)} items`, () => site.api("PATCH", `/indexes/${branch}`, { parent }), true);
  await authorTable(site);
  await mergeAndGrant(site);
  await beside(site, "a backup", () => command(site, "backup", join(site.data, "backup.zip")));
}

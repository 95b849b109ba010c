// A librarian's week on a site of its full size: the tasks that name a size or a time, through the API as the screens call it.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual, promisify } from "node:util";
import { OutsideServices } from "../src/researchmap";
import { until } from "../src/service";
import { Site } from "../src/site";
import { memory, peakMemory, seconds, whole } from "./measure";
import { harvest, untilIndexed } from "./reading";
import { report } from "./table";
import { deposit } from "./writing";

const SCALE: number = Number(process.env.BENCH_SCALE ?? 1);
const [ITEMS, INDEXES, AUTHORS, EXPORTED] = [20_000, 1500, 3000, 2000].map((size) => Math.ceil(size * SCALE));
const [PAIRS, ITEMS_OF_A_PAIR] = [10, Math.ceil(24 * SCALE)];
const [MOVED_INDEXES, ITEMS_OF_AN_INDEX, DELETED_INDEXES] = [120, Math.ceil(25 * SCALE), 5];
const [MANUSCRIPTS, COAUTHORS, DOIS] = [8, 14, 30];
const MEMORY_MB: number = 1024;
const [PUBLISHER, LICENCE] = ["見本大学出版会", "CC-BY-NC-4.0"];

interface Made {
  id: number;
}

interface Hits<T> {
  total: number;
  hits: T[];
}

interface Deposit {
  metadata: Record<string, { value?: string; "jpcoar:creatorName"?: { value: string }[] }[]>;
  files: { name: string; sha256: string; licence?: string }[];
}

interface Import {
  id: number;
  stage: string;
  counts: { new: number; changed: number; unchanged: number; wrong: number };
}

/** What the week works on, beside the demo's own content. */
interface Holdings {
  /** The author who stays, and the duplicate. */
  pairs: [number, number][];
  /** The top of the branch that is moved comes first. */
  branch: number[];
  /** An index with an issue below it, whose items have DOIs. */
  bulletin: number;
  granted: number[];
}

function expectSame(what: string, found: unknown, wanted: unknown): void {
  if (!isDeepStrictEqual(found, wanted)) throw new Error(`${what}: ${JSON.stringify(found)}, not ${JSON.stringify(wanted)}`);
}

function range(first: number, length: number): number[] {
  return Array.from({ length }, (_, at) => first + at);
}

async function eightAtOnce(ids: number[], work: (id: number) => Promise<unknown>): Promise<void> {
  const left = [...ids];
  await Promise.all(range(0, 8).map(async () => {
    for (let id = left.pop(); id !== undefined; id = left.pop()) await work(id);
  }));
}

async function download(site: Site, path: string): Promise<Buffer<ArrayBuffer>> {
  const answer = await site.fetch("GET", path);
  if (!answer.ok) throw new Error(`${path} answered ${answer.status}`);
  return Buffer.from(await answer.arrayBuffer());
}

async function total(site: Site, path: string): Promise<number> {
  return (await site.api<Hits<unknown>>("GET", path)).total;
}

function creator(author: number, name: string): object {
  return { "bunko:authorId": String(author), "jpcoar:creatorName": [{ value: name, "xml:lang": "ja" }] };
}

/** The items of a pair are linked to its duplicate, under the old form of the name. */
function publishedName(pair: number): string {
  return `髙﨑, 第${pair}子`;
}

/** Asks for 100 item pages a second while `work` runs, and gives the time of the slowest. */
async function crawled(site: Site, work: () => Promise<unknown>): Promise<number> {
  const pages: Promise<number>[] = [];
  const statuses = new Set<number | string>();
  const read = async (): Promise<unknown> => {
    const page = await fetch(`${site.url}/records/${1 + Math.floor(Math.random() * ITEMS)}`);
    return statuses.add(page.status) && page.arrayBuffer();
  };
  const crawler = setInterval(() => pages.push(seconds(() => read().catch((error) => statuses.add(String(error))))), 10);
  await work().finally(() => clearInterval(crawler));
  const slowest = Math.max(...(await Promise.all(pages)));
  expectSame("the crawler's answers", [...statuses], [200]);
  return slowest;
}

async function fill(site: Site): Promise<Holdings> {
  const index = async (parent: number, name: string): Promise<number> => (await site.api<Made>("POST", "/indexes", { parent, public: true, name: { ja: name, en: name } })).id;
  const file = (ids: number[], move: number): Promise<unknown> => site.api("POST", "/bulk-edits", { selection: { ids: ids.join(",") }, change: { move }, preview: false });

  const pairs: [number, number][] = [];
  for (const pair of range(0, PAIRS)) {
    const author = async (family: string): Promise<number> => (await site.api<Made>("POST", "/authors", { names: [{ family, given: `第${pair}子`, lang: "ja" }] })).id;
    pairs.push([await author("高崎"), await author("髙﨑")]);
  }
  await eightAtOnce(range(0, AUTHORS - 2 * PAIRS - COAUTHORS), (n) => site.api("POST", "/authors", { names: [{ family: `見本${n % 100}`, given: `第${n}郎`, lang: "ja" }] }));

  // Each record of the export needs a file, to carry its licence.
  await eightAtOnce(range(1, EXPORTED), async (id) => {
    const item = await site.api<Deposit>("GET", `/items/${id}/deposit`);
    if (item.files.length === 0) {
      item.files = [{ ...(await site.upload(`${id}.txt`, `第${id}報の本文`)), licence: "CC-BY-4.0" }];
      delete item.metadata.file;
    }
    if (id <= PAIRS * ITEMS_OF_A_PAIR) item.metadata.creator = [creator(pairs[id % PAIRS][1], publishedName(id % PAIRS))];
    await site.api("PUT", `/items/${id}`, item);
  });

  const branch: number[] = [];
  for (const n of range(0, MOVED_INDEXES)) {
    branch.push(await index(n === 0 ? 0 : branch[Math.floor(n / 12)], `旧学部 ${n}`));
    await file(range(EXPORTED + 1 + n * ITEMS_OF_AN_INDEX, ITEMS_OF_AN_INDEX), branch[n]);
  }

  const bulletin = await index(0, "見本論集");
  const papers = await site.api<Hits<Made>>("GET", `/desk/items?type=departmental bulletin paper&size=${DOIS}&ids=${range(ITEMS - 299, 300).join(",")}`);
  const granted = papers.hits.map(({ id }) => id).sort((a, b) => a - b);
  await file(granted, await index(bulletin, "第1巻"));
  const grants = await site.api<{ doi: string | null }[]>("POST", "/doi-grants", { agency: "JaLC", items: granted.map((item) => ({ item })) });
  expectSame("DOIs granted", grants.filter(({ doi }) => doi).length, DOIS);

  const parents = [0];
  for (let count = (await site.api<Made[]>("GET", "/indexes")).length; count < INDEXES; count++) parents.push(await index(parents[Math.floor(parents.length / 8)], `資料 ${count}`));
  return { pairs, branch, bulletin, granted };
}

/** The last author has no permalink, and the service fails twice. */
async function sendManuscripts(site: Site, services: OutsideServices): Promise<void> {
  await site.api("PUT", "/researchmap/settings", { options: { client_id: "mihon" }, private_key: services.privateKey });
  const creators: object[] = [];
  for (const n of range(1, COAUTHORS)) {
    const identifiers = n < COAUTHORS ? [{ scheme: "researchmap", value: `reiji_${n}` }] : [];
    creators.push(creator((await site.api<Made>("POST", "/authors", { names: [{ family: "例示", given: `第${n}子`, lang: "ja" }], identifiers })).id, `例示, 第${n}子`));
  }
  const manuscript = (n: number, title: string): object => ({
    ...deposit([], { title: [{ value: `${title} 第${n}報`, "xml:lang": "ja" }], creator: creators.filter((_, at) => at % MANUSCRIPTS === n), date: [{ value: "2026-04", dateType: "Issued" }] }),
    researchmap: true,
  });
  const titled = (title: string): number => services.achievements.filter(({ fields }) => JSON.stringify(fields.paper_title).includes(title)).length;
  services.outages = 2;
  const ids: number[] = [];
  const time = await seconds(async () => {
    for (const n of range(0, MANUSCRIPTS)) ids.push((await site.api<Made>("POST", "/items", manuscript(n, "湖の水室"))).id);
    await until("researchmap", async () => (await total(site, "/researchmap/sendings?status=written")) === COAUTHORS - 1);
  });
  expectSame("authors not sent", await total(site, "/researchmap/sendings?status=not_sent"), 1);
  for (const [n, id] of ids.entries()) await site.api("PUT", `/items/${id}`, manuscript(n, "湖の水質"));
  await until("the corrected titles", async () => titled("湖の水質") === COAUTHORS - 1);
  expectSame("achievements", services.achievements.length, COAUTHORS - 1);
  report(`The week: ${MANUSCRIPTS} manuscripts reach researchmap for ${COAUTHORS} authors, through two failures`, `${time.toFixed(1)} s`);
}

async function mergeAuthors(site: Site, { pairs }: Holdings): Promise<void> {
  expectSame("authors", await total(site, "/authors?size=1"), AUTHORS);
  expectSame("likely duplicates", await total(site, "/author-duplicates"), PAIRS);
  let slowest = 0;
  for (const [staying, going] of pairs) {
    const merge = (more: object) => site.api<{ items: unknown[]; token: string }>("POST", `/authors/${staying}/merge`, { from: [going], ...more });
    slowest = Math.max(slowest, await seconds(async () => {
      const { items, token } = await merge({ preview: true });
      expectSame("items in a merge's preview", items.length, ITEMS_OF_A_PAIR);
      await merge({ previewed: token });
    }));
  }
  await eightAtOnce(range(1, PAIRS * ITEMS_OF_A_PAIR), async (id) => {
    const { metadata } = await site.api<Deposit>("GET", `/items/${id}/deposit`);
    expectSame(`the creator of item ${id}`, metadata.creator, [creator(pairs[id % PAIRS][0], publishedName(id % PAIRS))]);
  });
  report(`The week: the slowest of ${PAIRS} merges over ${PAIRS * ITEMS_OF_A_PAIR} items, with its preview`, `${slowest.toFixed(2)} s`);
}

async function changeTree(site: Site, { branch, bulletin, granted }: Holdings): Promise<void> {
  const [top, items] = [branch[0], MOVED_INDEXES * ITEMS_OF_AN_INDEX];
  const timed = (name: string, time: number): void => report(`The week: ${name}`, `${time.toFixed(2)} s`, "under 1 s", time < 1);
  const previewed = async (path: string, change?: object): Promise<string> => `previewed=${(await site.api<{ token: string }>("POST", path, change)).token}`;

  const move = { parent: 1 };
  timed(`moving ${MOVED_INDEXES} indexes with ${whole(items)} items, with the preview`, await seconds(async () => site.api("PATCH", `/indexes/${top}?${await previewed(`/indexes/${top}/change-preview`, move)}`, move)));
  let slowest = 0;
  for (const id of branch.slice(1, 1 + DELETED_INDEXES)) {
    slowest = Math.max(slowest, await seconds(async () => site.api("DELETE", `/indexes/${id}?children=move&${await previewed(`/indexes/${id}/deletion-preview?children=move`)}`)));
  }
  timed(`the slowest of ${DELETED_INDEXES} deletions of an index, with the preview`, slowest);
  timed(`the refusal to hide a branch with ${DOIS} DOIs`, await seconds(async () => {
    const refusal = await site.fetch("POST", `/indexes/${bulletin}/change-preview`, { public: false });
    const { errors } = (await refusal.json()) as { errors?: { item: number }[] };
    expectSame("the items in the refusal", errors?.map(({ item }) => item).sort((a, b) => a - b), granted);
  }));
  expectSame("hiding the branch without a preview", (await site.fetch("PATCH", `/indexes/${bulletin}`, { public: false })).status, 409);

  const tree = await site.api<{ id: number; parent: number }[]>("GET", "/indexes");
  expectSame("the branch's parent", tree.find(({ id }) => id === top)?.parent, move.parent);
  expectSame("indexes left in the branch", tree.filter(({ id }) => branch.includes(id)).length, MOVED_INDEXES - DELETED_INDEXES);
  expectSame("items in the branch", await total(site, `/desk/items?index=${top}&size=1`), items);
  await eightAtOnce(range(EXPORTED + 1, items), async (id) => {
    const page = await fetch(`${site.url}/records/${id}`, { redirect: "manual" });
    await page.arrayBuffer();
    expectSame(`the page of item ${id}`, page.status, 200);
  });
}

/** Fills the columns of the publisher and the licence in every sheet of an export, below its four rows of headings. */
async function corrected(workbook: Buffer, folder: string): Promise<Buffer<ArrayBuffer>> {
  const [file, parts] = [join(folder, "export.xlsx"), join(folder, "parts")];
  const zip = (...words: string[]): Promise<unknown> => promisify(execFile)("python3", ["-m", "zipfile", ...words]);
  writeFileSync(file, workbook);
  await zip("-e", file, parts);
  for (const name of readdirSync(join(parts, "xl/worksheets"))) {
    const path = join(parts, "xl/worksheets", name);
    let sheet = readFileSync(path, "utf8");
    for (const [key, value] of [[/publisher\[0\]\.subitem_publisher/, PUBLISHER], [/file\[0\]\.licensetype/, LICENCE]] as const) {
      const column = new RegExp(`<c r="([A-Z]+)2"[^>]*><is><t>\\.metadata\\.${key.source}<`).exec(sheet)?.[1];
      if (!column) throw new Error(`${name} has no column for ${key.source}`);
      sheet = sheet.replace(new RegExp(`(<c r="${column}(\\d+)"[^>]*><is><t>)[^<]*`, "g"), (cell, start, row) => (Number(row) > 4 ? start + value : cell));
    }
    writeFileSync(path, sheet);
  }
  await zip("-c", file, ...readdirSync(parts).map((name) => join(parts, name)));
  return readFileSync(file);
}

async function correctInExcel(site: Site, folder: string): Promise<void> {
  const reached = async (id: number, stage: string): Promise<Import> => {
    const state = (): Promise<Import> => site.api<Import>("GET", `/imports/${id}`);
    await until(`the import to be ${stage}`, async () => (await state()).stage === stage, 300);
    return state();
  };
  const check = async (workbook: Buffer<ArrayBuffer>): Promise<Import> => reached((await site.api<Import>("POST", "/imports", { files: [await site.upload("export.xlsx", workbook)] })).id, "checked");

  let workbook = Buffer.alloc(0);
  const exporting = await seconds(async () => (workbook = await download(site, `/export?format=xlsx&ids=${range(1, EXPORTED).join(",")}`)));
  report(`The week: exporting ${whole(EXPORTED)} records`, `${exporting.toFixed(1)} s`);
  expectSame("an unedited export", (await check(workbook)).counts, { new: 0, changed: 0, unchanged: EXPORTED, wrong: 0 });

  const edited = await corrected(workbook, folder);
  const allChanged = { new: 0, changed: EXPORTED, unchanged: 0, wrong: 0 };
  let [id, checking, running] = [0, 0, 0];
  const slowest = await crawled(site, async () => {
    checking = await seconds(async () => ({ id } = await check(edited)));
    expectSame("the corrected export", (await reached(id, "checked")).counts, allChanged);
    for (let page = 1, shown = 0; shown < EXPORTED; page++) {
      const { hits } = await site.api<Hits<{ differences: { after: string }[] }>>("GET", `/imports/${id}/rows?outcome=changed&size=100&page=${page}`);
      if (hits.length === 0) throw new Error(`the preview has ${shown} rows`);
      for (const { differences } of hits) expectSame("a row's preview", [PUBLISHER, LICENCE].map((value) => differences.some(({ after }) => after.includes(value))), [true, true]);
      shown += hits.length;
    }
    running = await seconds(async () => {
      await site.api("POST", `/imports/${id}/run`);
      expectSame("the import", (await reached(id, "done")).counts, allChanged);
    });
  });
  await eightAtOnce(range(1, EXPORTED), async (item) => {
    const { metadata, files } = await site.api<Deposit>("GET", `/items/${item}/deposit`);
    expectSame(`item ${item}`, [metadata.publisher[0].value, files[0].licence], [PUBLISHER, LICENCE]);
  });
  report(`The week: checking and importing ${whole(EXPORTED)} corrected records`, `${checking.toFixed(1)} s and ${running.toFixed(1)} s`);
  report("The week: the slowest page during that import, at 100 a second", `${slowest.toFixed(2)} s`, "under 1 s", slowest < 1);
}

/** Gives the peak memory of the restore, and of the server that it made. */
async function backUpAndRestore(site: Site, folder: string, env: Record<string, string>): Promise<[number, number]> {
  const backups = (): Promise<Made[]> => site.api<Made[]>("GET", "/backups");
  const [items, archive] = [ITEMS + MANUSCRIPTS, join(folder, "backup.zip")];
  let [backing, harvesting] = [0, 0];
  const duringBackup = await crawled(site, async () => {
    backing = await seconds(async () => {
      await site.api("POST", "/backups");
      await until("the backup", async () => (await backups()).length > 0, 300);
      writeFileSync(archive, await download(site, `/backups/${(await backups())[0].id}/archive`));
    });
  });

  const copy = new Site({ empty: true, env });
  try {
    const command = spawn(copy.binary, ["restore", archive, "--data", copy.data], { stdio: "ignore" });
    let restoring = 0;
    const restorePeak = await peakMemory(command.pid, async () => (restoring = await seconds(() => once(command, "exit"))));
    expectSame("the restore's exit status", command.exitCode, 0);
    await copy.start();
    let duringHarvest = 0;
    const copyPeak = await peakMemory(copy.pid, async () => (duringHarvest = await crawled(copy, async () => (harvesting = await seconds(() => harvest(copy, items))))));

    const dois = async (of: Site): Promise<string[]> => (await of.api<Hits<{ item: number; value: string }>>("GET", "/identifiers?size=100")).hits.map(({ item, value }) => `${item} ${value}`);
    expectSame("the copy's DOIs", await dois(copy), await dois(site));
    expectSame("DOIs", (await dois(copy)).length, DOIS);
    const { ok, files } = copy.run<{ ok: boolean; files: number }>("verify");
    expectSame("the copy's checksums", [ok, files >= EXPORTED], [true, true]);
    const slowest = Math.max(duringBackup, duringHarvest);
    report("The week: a live backup with its download, the restore, and a full harvest of the copy", `${backing.toFixed(1)} s, ${restoring.toFixed(1)} s and ${harvesting.toFixed(1)} s`);
    report("The week: the slowest page during that backup and harvest, at 100 a second", `${slowest.toFixed(2)} s`, "no 5xx");
    return [restorePeak, copyPeak];
  } finally {
    await copy.remove();
  }
}

export async function week(): Promise<void> {
  const services = new OutsideServices();
  // The daily backup would start by itself on a slow machine, and be taken for the librarian's.
  const env = { ...(await services.start()), BUNKO_RATE_LIMIT: "off", BUNKO_BACKUP_DAILY: "false" };
  const site = new Site({ items: ITEMS, env });
  const folder = mkdtempSync(join(tmpdir(), "bunko-week-"));
  try {
    await site.start();
    const holdings = await fill(site);
    await untilIndexed(site, ITEMS);
    const before = memory(site.pid);
    let others: number[] = [];
    const peak = await peakMemory(site.pid, async () => {
      await sendManuscripts(site, services);
      await mergeAuthors(site, holdings);
      await changeTree(site, holdings);
      await correctInExcel(site, folder);
      others = await backUpAndRestore(site, folder, env);
    });
    const size = `${whole(ITEMS)} items, ${whole(INDEXES)} indexes and ${whole(AUTHORS)} authors`;
    report(`The week: memory with ${size}`, `${whole(before)} MB before, ${whole(peak)} MB at most`, "under 1 GB", peak < MEMORY_MB);
    report("The week: memory of the restore, and of the copy while it is harvested", others.map((most) => `${whole(most)} MB`).join(" and "), "under 1 GB", Math.max(...others) < MEMORY_MB);
  } finally {
    await site.remove();
    rmSync(folder, { recursive: true });
  }
}

// What the dearest requests of a guest cost, on a site with a year of heavy use.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Site } from "../src/site";
import { processorMilliseconds, seconds, whole } from "./measure";
import { untilIndexed } from "./reading";
import { report } from "./table";
import { deposit, publishFile } from "./writing";

export const GUEST_ITEMS: number = Number(process.env.BENCH_ITEMS ?? 30_000);
const DAYS: number = 360;
const ROWS_A_DAY: number = Math.floor(GUEST_ITEMS / 3);
const LONG_PAPERS: number = 100;
const MORE_INDEXES: number = 10_000;
const NEWS: number = 500;
const LONG_NEWS: number = 30;
const REPEATS: number = 10;
const LIMIT_MILLISECONDS: number = 100;

/** A third of the items each day. Every other row is a download. */
const USAGE: string = `
    WITH RECURSIVE ago(days) AS (SELECT ${DAYS} UNION ALL SELECT days - 1 FROM ago WHERE days > 1)
    INSERT INTO usage_counts SELECT id, CAST(strftime('%Y%m%d', 'now', -days || ' days') AS INTEGER),
      CASE (id + days) % 2 WHEN 0 THEN '' ELSE 'a.pdf' END, 1 + abs(random()) % 9
      FROM items CROSS JOIN ago WHERE (id + days) % 3 = 0;
    INSERT INTO usage_months SELECT item_id, day / 100, file, SUM(hits) FROM usage_counts WHERE item_id = 1 GROUP BY 2, 3;`;

/** Copies of index 1, eight to a parent. */
const INDEXES: string = `
    WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${MORE_INDEXES})
    INSERT INTO indexes (id, parent_id, position, name_ja, name_en, public, harvest, browsing, posting, revision)
      SELECT 1000000 + n, CASE WHEN n <= 8 THEN 0 ELSE 1000000 + (n - 1) / 8 END, 1000 + n, name_ja, name_en, public, harvest, browsing, posting, revision
      FROM numbers, indexes WHERE id = 1;`;

async function restartWith(site: Site, sql: string): Promise<void> {
  await site.stop();
  const script = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript('PRAGMA cache_size = -500000;' + sys.argv[2])";
  execFileSync("python3", ["-c", script, join(site.data, "bunko.sqlite"), sql]);
  await site.start();
  await untilIndexed(site, GUEST_ITEMS);
}

function daysAgo(days: number): string {
  return new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
}

/** Ten years of weekly news. The latest entries are as long as they may be. */
async function writeNews(site: Site): Promise<void> {
  const paragraph = "**保守**のため、[リポジトリ](/about)を停止します。\n\n- 一つ目\n- 二つ目\n\n";
  for (let number = 1; number <= NEWS; number++) {
    const body = paragraph.repeat((number > NEWS - LONG_NEWS ? 100_000 : 1000) / paragraph.length);
    await site.api("POST", "/news", { title: { ja: `お知らせ ${number}` }, body: { ja: body, en: body }, date: daysAgo(NEWS - number + 1), public: true });
  }
}

/** Publishes a large table and a large zip, and gives the addresses of their previews. */
async function largePreviews(site: Site): Promise<string[][]> {
  const [table, zip] = [join(site.data, "table.csv"), join(site.data, "many.zip")];
  writeFileSync(table, `${"測定値,".repeat(200)}\n`.repeat(25_000));
  const script = "import sys, zipfile\nwith zipfile.ZipFile(sys.argv[1], 'w') as zip:\n for n in range(100000): zip.writestr(f'{n}.txt', '')";
  execFileSync("python3", ["-c", script, zip]);
  const preview = async (path: string): Promise<string> => (await publishFile(site, path, basename(path))).replace("/files/", "/contents/");
  return [["The preview of a table of 50 MB", await preview(table)], ["The contents of a zip of 100,000 files", await preview(zip)]];
}

export async function guests(site: Site): Promise<void> {
  const ask = async (path: string, request?: RequestInit, status = 200): Promise<void> => {
    const answer = await fetch(site.url + path, request);
    const text = await answer.text();
    if (path.startsWith("/oai") && text.includes("<error")) throw new Error(`${path} answered ${text}`);
    if (answer.status !== status) throw new Error(`${path} answered ${answer.status}`);
  };
  const cost = async (name: string, request: (turn: number) => Promise<void>): Promise<void> => {
    const before = processorMilliseconds(site.pid);
    for (let turn = 0; turn < REPEATS; turn++) await request(turn);
    const each = (processorMilliseconds(site.pid) - before) / REPEATS;
    report(name, `${whole(each)} ms of CPU`, `at most ${LIMIT_MILLISECONDS} ms`, each <= LIMIT_MILLISECONDS);
  };

  await restartWith(site, USAGE);
  const rows = `${whole(DAYS * ROWS_A_DAY)} usage rows`;
  const ranking = (turn: number): Promise<void> => ask(`/api/v1/usage/ranking?size=100&from=${daysAgo(DAYS - 3 * turn)}&to=${daysAgo(turn)}`);
  let [isSummed, slowest] = [false, 0];
  const summing = await seconds(async () => {
    for (; !isSummed; await sleep(200)) {
      const time = await seconds(async () => {
        const answer = await fetch(`${site.url}/api/v1/usage/ranking?from=${daysAgo(DAYS)}&to=${daysAgo(0)}`);
        await answer.arrayBuffer();
        if (!answer.ok && answer.status !== 503) throw new Error(`the ranking answered ${answer.status}`);
        isSummed = answer.ok;
      });
      slowest = Math.max(slowest, 1000 * time);
    }
  });
  report(`Summing ${rows} once, after an upgrade`, `${summing.toFixed(1)} s`);
  report("The slowest answer to a ranking meanwhile", `${whole(slowest)} ms`);
  const creator = Array.from({ length: 3000 }, (_, number) => ({ "jpcoar:creatorName": [{ value: `Mihon, Hanako ${number}`, "xml:lang": "en" }] }));
  const { id: paper } = await site.api<{ id: number }>("POST", "/items", deposit([], { creator }));
  await untilIndexed(site, GUEST_ITEMS);

  await cost(`The ranking of any period, ${rows}`, ranking);
  const items = `${whole(GUEST_ITEMS)} items`;
  const indexes = await site.api<{ id: number; parent: number }[]>("GET", "/indexes");
  const totals = await Promise.all(indexes.map(async ({ id }) => (await site.api<{ total: number }>("GET", `/items?size=0&index=${id}`)).total));
  const largest = indexes[totals.indexOf(Math.max(...totals))].id;
  await site.api("PATCH", `/indexes/${largest}`, { display: "contents" });
  for (const [name, path] of [
    [`An item's usage, ${rows}`, "/api/v1/items/1/usage"],
    [`The last page of 1,000, ${items}`, `/api/v1/items?size=1000&page=${Math.ceil(GUEST_ITEMS / 1000)}`],
    [`1,000 of an index's ${whole(Math.max(...totals))} items, in printed order`, `/api/v1/indexes/${largest}/items?size=1000`],
    [`The last sitemap, ${items}`, `/weko/sitemaps/sitemap_${Math.ceil(GUEST_ITEMS / 10_000)}.xml`],
    [`A feed of 100, ${items}`, "/rss/records?count=100&page=2"],
    [`The list of years and indexes, ${items}`, "/browse"],
    [`An index as plain links, ${items}`, `/browse/indexes/${largest}?size=1000`],
    ["The page of a paper with 3,000 authors", `/records/${paper}`],
    ["Its citations", `/api/v1/items/${paper}/citations`],
    ["Its JPCOAR 1.0 record", `/records/${paper}/export/jpcoar_1.0`],
  ]) {
    await cost(name, () => ask(path));
  }
  await cost(`A change to the tree, then its counts, ${items}`, async (turn) => {
    await site.api("PATCH", `/indexes/${largest}`, { comment: String(turn) });
    await ask("/api/v1/indexes?counts=true");
  });
  const signIn = (turn: number): RequestInit => ({ method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ name: `nobody${turn}`, password: "a".repeat(60_000) }) });
  await cost("A wrong password of 60 KB", (turn) => ask("/api/v1/session", signIn(turn), 401));
  const setOf = (id: number): number[] => (id === 0 ? [] : [...setOf(indexes.find((index) => index.id === id)?.parent ?? 0), id]);
  const records = "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0";
  await cost(`An OAI-PMH page of a large set and a wide period, ${items}`, () => ask(`${records}&set=${setOf(largest)[0]}&from=2000-01-01`));

  await cost(`The top page's holdings and lists, ${items}`, () => ask("/api/v1/top-page"));
  for (const [name, path] of await largePreviews(site)) await cost(name, () => ask(path));
  await writeNews(site);
  const news = `${NEWS} news entries, ${LONG_NEWS} of the greatest length`;
  await cost(`The list of ${news}`, () => ask("/news"));
  await cost("Their feed", () => ask("/news.atom"));
  await cost("The longest of them", () => ask(`/news/${NEWS}`));
  await cost("A change to the tree, then the top page with that news", async (turn) => {
    await site.api("PATCH", `/indexes/${largest}`, { comment: `news ${turn}` });
    await ask("/");
  });
  await cost("A change to the tree, then their feed", async (turn) => {
    await site.api("PATCH", `/indexes/${largest}`, { comment: `feed ${turn}` });
    await ask("/news.atom");
  });

  const since = new Date().toISOString().replace(/\.\d+/, "");
  for (let count = 0; count < LONG_PAPERS; count++) await site.api("POST", "/items", deposit([], { creator }));
  await untilIndexed(site, GUEST_ITEMS + LONG_PAPERS);
  const papers = `${LONG_PAPERS} papers with 3,000 authors each`;
  for (const [name, path] of [
    [`A list of 1,000 that has ${papers}`, "/api/v1/items?size=1000"],
    [`An index's items, ${papers}`, "/api/v1/indexes/1/items?size=1000"],
    [`An index's items as WEKO3 gives them, ${papers}`, "/api/index/?q=1"],
    [`The top page, ${papers}`, "/"],
    [`A feed of ${papers}`, "/rss/records?count=100"],
    [`An OAI-PMH page, ${papers}`, `${records}&from=${since}`],
  ]) {
    await cost(name, () => ask(path));
  }

  await restartWith(site, INDEXES);
  const tree = `${whole(MORE_INDEXES)} indexes`;
  for (const [name, path] of [
    [`A page of OAI-PMH sets, ${tree}`, "/oai?verb=ListSets"],
    [`The tree with its counts, ${tree}`, "/api/v1/indexes?counts=true"],
    [`The list of years and indexes, ${tree}`, "/browse"],
    [`The tree as WEKO3 gives it, ${tree}`, "/api/tree"],
    [`The sitemap of ${tree}`, "/weko/sitemaps/sitemap_0000.xml"],
  ]) {
    await cost(name, () => ask(path));
  }
}

import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { paper } from "../src/activities";
import { expect, open, test } from "../src/fixtures";
import { OutsideServices } from "../src/researchmap";
import { until } from "../src/service";
import type { Site } from "../src/site";
import { wekoTable } from "../src/weko-table";

/** Longer than the lease of a node that was killed. */
const TAKEOVER = { timeout: 300_000 };
// Two nodes and four services share the processor with the other journeys.
test.describe.configure({ timeout: 480_000 });

async function publish(node: Site, title: string, more = {}) {
  return (await node.api<{ id: number }>("POST", "/items", { ...(await paper(node, title)), ...more })).id;
}

async function found(node: Site, words: string) {
  return (await (await fetch(`${node.url}/api/v1/search?q=${words}`)).json()).total;
}

for (const [engine, env] of [["Meilisearch", {}], ["tantivy on each node", { BUNKO_MEILISEARCH_URL: "" }]] as const) {
  test(`what is hidden on one node is at once hidden on the other, with ${engine}`, async ({ startCluster }) => {
    const [one, other] = (await startCluster({ env })).nodes;
    const index = (await one.api<{ id: number }>("POST", "/indexes", { public: true })).id;
    const id = await publish(one, "琵琶湖の魚", { indexes: [index], files: [await one.upload("a.txt", "本文")] });
    const seen = async () => {
      const paths = [`/records/${id}`, `/api/v1/items/${id}`, `/record/${id}/files/a.txt`];
      const statuses = await Promise.all(paths.map(async (path) => (await fetch(other.url + path)).status));
      const feed = await (await fetch(`${other.url}/oai?verb=ListRecords&metadataPrefix=oai_dc`)).text();
      return [...statuses, await found(other, "琵琶湖"), feed.includes("琵琶湖")];
    };
    for (const path of [`/items/${id}`, `/indexes/${index}`]) {
      expect(await seen()).toEqual([200, 200, 200, 1, true]);
      await one.api("PATCH", path, { public: false });
      expect(await seen()).toEqual([404, 404, 404, 0, false]);
      await one.api("PATCH", path, { public: true });
    }
  });
}

test("grants that race on two nodes have one winner", async ({ startCluster }) => {
  const { nodes } = await startCluster({ env: { BUNKO_DOI_SUFFIX_METHOD: "2" } });
  const race = async (grants: [number, string][]) => {
    const answers = await Promise.all(grants.map(([id, suffix], at) => nodes[at].fetch("POST", `/items/${id}/doi`, { agency: "JaLC", suffix })));
    expect(answers.map(({ status }) => Math.floor(status / 100)).sort()).toEqual([2, 4]);
  };
  for (let round = 0; round < 10; round++) {
    const [a, b, c] = [await publish(nodes[0], "甲"), await publish(nodes[1], "乙"), await publish(nodes[0], "丙")];
    await race([[a, `same.${round}`], [b, `SAME.${round}`]]);
    await race([[c, `one.${round}`], [c, `other.${round}`]]);
  }
});

test("an edit lease and a rate limit hold across nodes", async ({ startCluster }) => {
  const [one, other] = (await startCluster({ env: { BUNKO_REQUESTS_PER_MINUTE: "10" } })).nodes;
  const item = await publish(one, "論文");
  await one.api("POST", "/activities", { item }, "librarian");
  const refusal = await other.fetch("POST", "/activities", { item });
  expect([refusal.status, (await refusal.json()).code]).toEqual([409, "edit_lease_held"]);

  // Counts start again each minute.
  await until("a minute with time left", async () => new Date().getSeconds() < 50);
  const statuses = [];
  for (let request = 0; request < 12; request++) statuses.push((await fetch(`${[one, other][request % 2].url}/api/v1/items`)).status);
  expect(statuses).toEqual([...Array(10).fill(200), 429, 429]);
});

test("a file sent in parts through either node is whole, a PDF gets its thumbnail, and data is previewed", async ({ startCluster, visitor }) => {
  const { nodes, front } = await startCluster({ items: 1, env: { BUNKO_DRAW_THUMBNAILS: "on" } });
  const [bytes, part] = [randomBytes(25 << 20), 8 << 20];
  let progress;
  for (let offset = 0; offset < bytes.length; offset += part) {
    const address = `${nodes[(offset / part) % 2].url}/api/v1/uploads/parts?key=data&size=${bytes.length}&offset=${offset}`;
    const answer = await fetch(address, { method: "POST", headers: { authorization: front.authorization() }, body: bytes.subarray(offset, offset + part) });
    progress = await answer.json();
    expect(progress.received).toBe(Math.min(offset + part, bytes.length));
  }
  expect(progress.upload.sha256).toBe(createHash("sha256").update(bytes).digest("hex"));
  const id = await publish(front, "観測データ", { files: [{ name: "data.bin", sha256: progress.upload.sha256 }] });

  const page = await visitor(front, "librarian");
  await open(page, `/records/${id}`);
  const address = await page.getByRole("link", { name: "data.bin" }).first().getAttribute("href");
  expect((await (await page.request.get(address ?? "")).body()).equals(bytes)).toBe(true);

  for (const node of nodes) {
    const thumbnail = `${node.url}/record/1/thumbnails/mihon_0001.pdf/first-page.png`;
    // A PNG states its width at this place.
    await expect.poll(async () => (await (await page.request.get(thumbnail)).body()).readUInt32BE(16), TAKEOVER).toBe(197);
  }
  for (const path of ["/search", "/records/1"]) {
    await open(page, path);
    await expect(page.locator(".first-page img")).toHaveJSProperty("naturalWidth", 197);
  }

  // The list of a zip is at its end, so it is read from S3 in ranges.
  const zipping = "import io, os, sys, zipfile; b = io.BytesIO(); z = zipfile.ZipFile(b, 'w'); z.writestr('noise.bin', os.urandom(500000)); z.writestr('記録/水温.csv', '1'); z.close(); sys.stdout.buffer.write(b.getvalue())";
  const contents = { "a.csv": "地点,水温\n北湖,12\n", "a.txt": "観測の手引き\n".repeat(10_000), "a.zip": Buffer.from(execFileSync("python3", ["-c", zipping])) };
  const files = await Promise.all(Object.entries(contents).map(([name, content]) => front.upload(name, content)));
  await open(page, `/records/${await publish(front, "観測の記録", { files })}`);
  for (const { name } of files) await page.locator(".files > li", { hasText: name }).getByRole("button", { name: "プレビュー" }).click();
  await expect(page.getByRole("cell", { name: "北湖" })).toBeAttached();
  await expect(page.getByRole("region", { name: "a.txt" })).toContainText("観測の手引き");
  await expect(page.getByRole("cell", { name: "記録/水温.csv" })).toBeAttached();
});

test("each job runs once, and one whose node is killed is finished by the other", async ({ startCluster }) => {
  const services = new OutsideServices();
  const key = test.info().outputPath("key.pem");
  writeFileSync(key, services.privateKey);
  const { nodes } = await startCluster({ env: { ...(await services.start()), BUNKO_RESEARCHMAP_CLIENT_ID: "mihon", BUNKO_RESEARCHMAP_KEY_FILE: key } });
  const [one, other] = nodes;
  const author = { names: [{ family: "見本", given: "花子", lang: "ja" }], identifiers: [{ scheme: "researchmap", value: "mihon_hanako" }] };
  const { id } = await one.api<{ id: number }>("POST", "/authors", author);
  const send = async (node: Site, title: string) => {
    const deposit = (await paper(node, title)) as { metadata: object };
    const creator = [{ "bunko:authorId": String(id), "jpcoar:creatorName": [{ value: "見本, 花子", "xml:lang": "ja" }] }];
    await node.api("POST", "/items", { ...deposit, metadata: { ...deposit.metadata, creator }, researchmap: true });
  };
  const written = async () => (await other.api<{ total: number }>("GET", "/researchmap/sendings?status=written")).total;

  await Promise.all(Array.from({ length: 12 }, (_, n) => send(nodes[n % 2], `論文 ${n}`)));
  await expect.poll(written, TAKEOVER).toBe(12);
  expect(services.achievements).toHaveLength(12);

  await other.stop();
  const held = new Promise<void>((resolve) => (services.onHeld = resolve));
  await send(one, "最後の論文");
  await held;
  await one.stop();
  services.onHeld = undefined;
  await other.start();
  await expect.poll(written, TAKEOVER).toBe(13);
  expect(services.achievements).toHaveLength(13);
});

test("an import whose node is killed is finished by the other", async ({ startCluster }) => {
  const [one, other] = (await startCluster()).nodes;
  await other.stop();
  const rows = 1000;
  const request = { files: [await one.upload("items.tsv", wekoTable(rows))], options: { new_indexes: "public" } };
  const path = `/imports/${(await one.api<{ id: number }>("POST", "/imports", request)).id}`;
  const state = (node: Site) => node.api<{ stage: string; done: number }>("GET", path);
  await expect.poll(() => state(one), TAKEOVER).toMatchObject({ stage: "checked" });
  await one.api("POST", `${path}/run`, {});
  await until("the first rows", async () => (await state(one)).done > 20);
  await one.stop();

  await other.start();
  expect((await state(other)).done).toBeLessThan(rows);
  await expect.poll(() => state(other), TAKEOVER).toMatchObject({ stage: "done", counts: { new: rows } });
  expect(await found(other, "")).toBe(rows);
});

test("indexing whose node is killed is finished by the other", async ({ startCluster }) => {
  const { nodes: [one, other], services } = await startCluster({ items: 800 });
  const expected = await found(one, "研究");
  expect(expected).toBeGreaterThan(0);
  await other.stop();
  const { results } = await (await fetch(`${services.meilisearch.url}/indexes`)).json();
  const index = `${services.meilisearch.url}/indexes/${results[0].uid}`;
  const isComplete = async () => {
    const { mark } = await (await fetch(`${index}/documents/mark`)).json();
    return mark?.revision >= 0 && mark.partly === null;
  };
  await fetch(index, { method: "DELETE" });
  // The mark is the first document.
  await until("a rebuild", async () => !(await isComplete()) && (await (await fetch(`${index}/stats`)).json()).numberOfDocuments > 1);
  await one.stop();

  expect(await isComplete()).toBe(false);
  await other.start();
  await expect.poll(() => found(other, "研究"), TAKEOVER).toBe(expected);
});

test("a backup of one machine restores into a cluster, and back", async ({ startSite, startCluster }) => {
  const contents = async (site: Site) => {
    const item = await site.api<{ files: { url: string }[]; fields: unknown; doi: unknown }>("GET", "/items/1");
    const file = await (await fetch(site.url + item.files[0].url)).text();
    return [item.fields, item.doi, file, await site.api("GET", "/indexes"), await site.api("GET", "/search?q=研究&size=50")];
  };
  const backedUp = (site: Site) => site.run<{ file: string }>("backup", join(site.data, "backup.zip")).file;
  const alone = await startSite({ items: 20 });
  await alone.api("POST", "/items/1/doi", { agency: "JaLC" });
  const { nodes, front } = await startCluster({ backup: backedUp(alone) });
  expect(await contents(front)).toEqual(await contents(alone));

  // The original may have gone on from 21.
  expect(await publish(front, "続きの研究")).toBeGreaterThan(1_000_000);
  expect(await contents(await startSite({ backup: backedUp(nodes[1]) }))).toEqual(await contents(front));
});

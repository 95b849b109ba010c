import { execFileSync } from "node:child_process";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { Host, ask } from "../src/host";
import { freePort, nginx } from "../src/service";

test.describe.configure({ timeout: 480_000 });

test("two hosts behind a proxy serve two sites from one PostgreSQL, Redis, Meilisearch and S3", async ({ startCluster, browser }) => {
  const cluster = await startCluster({ empty: true });
  // Only its services are needed.
  await Promise.all(cluster.nodes.map((node) => node.stop()));
  const { postgres, redis, meilisearch } = cluster.services;
  const shared = { ...cluster.s3Settings, BUNKO_REDIS_URL: `redis://127.0.0.1:${redis.port}`, BUNKO_MEILISEARCH_URL: meilisearch.url, BUNKO_DRAW_THUMBNAILS: "off" };
  const [one, other] = [new Host(shared), new Host(shared)];
  const [port, ...ports] = [await freePort(), await freePort(), await freePort()];
  const proxy = nginx(port, () => `upstream hosts { ${ports.map((host) => `server 127.0.0.1:${host};`).join(" ")} }
    server { listen 127.0.0.1:${port}; location / { proxy_pass http://hosts; proxy_http_version 1.1; proxy_set_header Host $host; } }`);
  const context = await browser.newContext({ locale: "ja" });
  try {
    const titles = { north: "琵琶湖の魚", south: "富士山の鳥" };
    const tokens: Record<string, string> = {};
    for (const site of Object.keys(titles)) {
      execFileSync("psql", ["-q", "-h", "127.0.0.1", "-p", String(postgres.port), "-U", "bunko", "-c", `CREATE DATABASE ${site}`, "postgres"]);
      const settings = { public_url: `http://${site}.localhost:${port}`, database_url: `postgres://bunko@127.0.0.1:${postgres.port}/${site}`, storage_url: `s3://bunko/${site}`, backup_to: "s3://bunko/backups" };
      for (const host of [one, other]) host.configure(site, settings);
      tokens[site] = one.authorization(site);
    }
    await Promise.all([proxy.start(), one.start(ports[0], "--idle-seconds", "2"), other.start(ports[1], "--idle-seconds", "2")]);
    const send = async (url: string, site: string, method: string, path: string, body: object | string) => {
      const answer = await ask(url, site, `/api/v1${path}`, { method, authorization: tokens[site], body: typeof body === "string" ? body : JSON.stringify(body) });
      expect(answer.status, answer.text).toBeLessThan(300);
      return JSON.parse(answer.text);
    };
    for (const [site, title] of Object.entries(titles)) {
      await send(proxy.url, site, "POST", "/indexes", { public: true });
      const { sha256 } = await send(proxy.url, site, "POST", "/uploads", `${title}の本文`);
      const metadata = { title: [{ value: title, "xml:lang": "ja" }], type: [{ value: "departmental bulletin paper" }] };
      await send(proxy.url, site, "POST", "/items", { item_type: 2, indexes: [1], metadata, files: [{ name: "a.txt", sha256 }] });
    }
    const seen = async (url: string, site: string) => {
      const found = async (words: string) => JSON.parse((await ask(url, site, `/api/v1/search?q=${words}`)).text).total;
      return [await found("琵琶湖"), await found("富士山"), (await ask(url, site, "/record/1/files/a.txt")).text];
    };
    for (const { url } of [one, other]) {
      await expect.poll(() => seen(url, "north"), { timeout: 120_000 }).toEqual([1, 0, "琵琶湖の魚の本文"]);
      await expect.poll(() => seen(url, "south"), { timeout: 120_000 }).toEqual([0, 1, "富士山の鳥の本文"]);
      expect((await ask(url, "south", "/api/v1/dashboard", { authorization: tokens.north })).status).toBe(401);
    }

    const page = await context.newPage();
    for (const [site, title] of Object.entries(titles)) {
      await open(page, `http://${site}.localhost:${port}/records/1`);
      await expect(page.getByRole("heading", { level: 1 })).toHaveText(title);
    }
    await page.setViewportSize({ width: 360, height: 640 });
    await page.goto(`http://west.localhost:${port}/`);
    await expect(page.getByText("There is no repository at this address")).toBeVisible();
    await expectAccessible(page);

    // A host opens a closed site to follow what the other has written.
    await expect.poll(async () => (await one.count("closed")) + (await other.count("closed")), { timeout: 240_000 }).toBe(4);
    await send(one.url, "north", "PATCH", "/items/1", { public: false });
    await expect.poll(() => other.count("open"), { intervals: [50], timeout: 60_000 }).toBeGreaterThan(0);
    await one.stop();
    expect((await ask(proxy.url, "north", "/records/1")).status).toBe(404);
    expect((await ask(proxy.url, "south", "/records/1")).status).toBe(200);
  } finally {
    await context.close();
    await Promise.all([one.remove(), other.remove(), proxy.remove()]);
  }
});

import { randomBytes } from "node:crypto";
import { paper } from "../src/activities";
import { expect, test } from "../src/fixtures";
import { Authority, meddler, pgbouncer } from "../src/go-betweens";
import { freePort } from "../src/service";

test("a node works behind PgBouncer, under a campus's own TLS, and over a line to S3 that breaks", async ({ startCluster }) => {
  const cluster = await startCluster({ items: 3 });
  const { postgres, redis, meilisearch, s3 } = cluster.services;
  const [, node] = cluster.nodes;
  const pooler = pgbouncer(await freePort(), postgres.port);
  await pooler.start();
  const authority = new Authority(pooler.folder);
  const [secureRedis, secureSearch] = [await authority.secure(redis.port), await authority.secure(meilisearch.port)];
  const line = { refusesParts: false, resetsNextDownload: false, aborted: 0 };
  const s3Port = await meddler(s3.port, (asked, answer, reply) => {
    if (asked.method === "DELETE" && asked.url?.includes("uploadId") && answer.statusCode === 204) line.aborted++;
    if (line.refusesParts && asked.url?.includes("partNumber=2")) return Boolean(reply.writeHead(400).end());
    if (!line.resetsNextDownload || !asked.headers.range) return false;
    line.resetsNextDownload = false;
    answer.once("data", (first: Buffer) => {
      answer.destroy();
      reply.writeHead(answer.statusCode ?? 502, answer.headers).write(first);
      setTimeout(() => reply.socket?.resetAndDestroy(), 10_000);
    });
    return true;
  });

  try {
    await node.stop();
    await node.start({
      BUNKO_DATABASE_URL: `postgres://bunko@127.0.0.1:${pooler.port}/postgres`,
      BUNKO_REDIS_URL: `rediss://127.0.0.1:${secureRedis.port}`,
      BUNKO_MEILISEARCH_URL: `https://127.0.0.1:${secureSearch.port}`,
      AWS_ENDPOINT: `http://127.0.0.1:${s3Port}`,
      SSL_CERT_FILE: authority.certificate,
    });
    const content = randomBytes(12 << 20);
    const files = [await node.upload("data.bin", content)];
    const { id } = await node.api<{ id: number }>("POST", "/items", { ...(await paper(node, "回線の向こうの論文")), files });
    await expect.poll(async () => (await (await node.fetch("GET", "/search?q=回線")).json()).total).toBe(1);
    expect(secureSearch.heard()).toContain("/search");
    await node.api("POST", "/activities", { item: id });
    expect(secureRedis.heard()).toContain(`pid_${id}_will_be_edit`);

    line.resetsNextDownload = true;
    const downloaded = await (await fetch(`${node.url}/record/${id}/files/data.bin`)).arrayBuffer();
    expect([line.resetsNextDownload, content.equals(Buffer.from(downloaded))]).toEqual([false, true]);

    line.refusesParts = true;
    await expect(node.upload("other.bin", randomBytes(12 << 20))).rejects.toThrow("503");
    await expect.poll(() => line.aborted).toBe(1);
  } finally {
    await pooler.remove();
  }
});

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { paper } from "../src/activities";
import { SERVICES, type ServiceName } from "../src/cluster";
import { expect, test } from "../src/fixtures";

const KINDS = ["page", "list", "search", "download", "upload", "save", "edit"] as const;
type Kind = (typeof KINDS)[number];

const NEEDED_FOR: Record<ServiceName, readonly Kind[]> = {
  postgres: KINDS,
  meilisearch: ["search"],
  redis: [],
  s3: ["download", "upload"],
};

for (const service of SERVICES) {
  test(`while ${service} is down only what needs it answers 503, and nothing is lost`, async ({ startCluster }) => {
    const cluster = await startCluster({ items: 3 });
    const { front } = cluster;
    const deposit = await paper(front, "障害中の論文");
    const { id } = await front.api<{ id: string }>("POST", "/activities", { item: 2 });
    const [saved, uploaded] = [[] as number[], new Map<string, string>()];
    const requests: Record<Kind, () => Promise<Response>> = {
      page: () => fetch(`${front.url}/records/1`),
      list: () => fetch(`${front.url}/api/v1/search`),
      // A word that no cache has seen.
      search: () => fetch(`${front.url}/api/v1/search?q=${randomUUID().slice(0, 8)}`),
      download: () => fetch(`${front.url}/record/1/files/mihon_0001.pdf`),
      upload: async () => {
        const content = randomUUID();
        const answer = await front.fetch("POST", "/uploads", content);
        if (answer.ok) uploaded.set((await answer.clone().json()).sha256, content);
        return answer;
      },
      save: async () => {
        const answer = await front.fetch("POST", "/items", deposit);
        if (answer.ok) saved.push((await answer.clone().json()).id);
        return answer;
      },
      edit: () => front.fetch("PUT", `/activities/${id}/draft`, { deposit }),
    };

    // Each answer is noted in the list that was current when its request was sent.
    let answers = KINDS.map((): number[] => []);
    const everAnswered = KINDS.map(() => new Set<number>());
    let isRunning = true;
    const load = KINDS.map(async (kind, at) => {
      for (; isRunning; await sleep(100)) {
        const list = answers[at];
        const answer = await requests[kind]();
        // A download can be cut off in the middle.
        await answer.arrayBuffer().catch(() => undefined);
        const status = answer.ok ? 200 : answer.status;
        list.push(status);
        everAnswered[at].add(status);
      }
    });
    const expectAnswers = async (failing: readonly Kind[]) => {
      answers = KINDS.map(() => []);
      const latest = () => Object.fromEntries(KINDS.map((kind, at) => [kind, answers[at].slice(-4)]));
      await expect.poll(latest, { timeout: 90_000 }).toEqual(Object.fromEntries(KINDS.map((kind) => [kind, Array(4).fill(failing.includes(kind) ? 503 : 200)])));
    };
    try {
      await expectAnswers([]);
      await cluster.services[service].stop();
      await expectAnswers(NEEDED_FOR[service]);
      await cluster.startService(service);
      await expectAnswers([]);
    } finally {
      isRunning = false;
      await Promise.all(load);
    }

    KINDS.forEach((kind, at) => expect([...everAnswered[at]].sort(), kind).toEqual(NEEDED_FOR[service].includes(kind) ? [200, 503] : [200]));
    const found: number[] = [];
    for (let page = 1; found.length === (page - 1) * 100; page++) {
      const { hits } = await front.api<{ hits: { id: number }[] }>("GET", `/search?q=障害中&sort=controlnumber&size=100&page=${page}`);
      found.push(...hits.map((hit) => hit.id));
    }
    expect(found).toEqual(expect.arrayContaining(saved));
    for (const item of saved) await front.api("GET", `/items/${item}`);
    const files = [...uploaded.keys()].map((sha256) => ({ name: sha256, sha256 }));
    const holder = await front.api<{ id: number }>("POST", "/items", { ...deposit, files });
    for (const [name, content] of uploaded) expect(await (await fetch(`${front.url}/record/${holder.id}/files/${name}`)).json()).toBe(content);
    expect(front.run("verify")).toMatchObject({ ok: true });
  });
}

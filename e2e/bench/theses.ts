// Search on texts of real size.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Site } from "../src/site";
import { groonga } from "./groonga";
import { childSeconds, memory, peakMemory, processorMilliseconds, seconds, whole } from "./measure";
import { report } from "./table";
import { deposit } from "./writing";

const TEXTS: number = Number(process.env.BENCH_TEXTS ?? 1500);
const LABEL: string = `${whole(TEXTS)} texts`;
const WORDS: number = 60;
const AT_ONCE: number = 40;
const PARTICLES: string[] = "の に を は が と で も から である した する している について における として".split(" ");

interface Results {
  total: number;
  catching_up: boolean;
  hits: { snippet: unknown[]; place: unknown }[];
}

const address = (words: string, size: number): string => `/api/v1/search?size=${size}&q=${encodeURIComponent(words)}`;

async function search(site: Site, words: string, size = 20): Promise<Results> {
  const answer = await fetch(site.url + address(words, size));
  if (!answer.ok) throw new Error(`the search for ${words} answered ${answer.status}`);
  return (await answer.json()) as Results;
}

async function cost(site: Site, work: () => Promise<unknown>): Promise<number> {
  const before = processorMilliseconds(site.pid);
  await work();
  return processorMilliseconds(site.pid) - before;
}

async function restart(site: Site): Promise<void> {
  await site.stop();
  await site.start({ BUNKO_SEARCH_CACHE: "off" });
}

async function untilIdle(site: Site): Promise<void> {
  while ((await cost(site, () => sleep(1000))) > 100);
}

/** Gives the vocabulary, commonest first. */
function importTexts(site: Site): string[] {
  const shared = process.env.BUNKO_CONFORMANCE_DIR;
  if (!shared) throw new Error("set BUNKO_CONFORMANCE_DIR to the folder that has tools/fulltext_corpus.py");
  const corpus = join(site.data, "corpus");
  const printed = execFileSync("python3", [join(shared, "tools/fulltext_corpus.py"), corpus, String(TEXTS)]).toString();
  const characters = Number(/([\d,]+) characters/.exec(printed)?.[1].replaceAll(",", ""));
  const rate = characters / childSeconds(() => site.run("import", corpus, "--index", "紀要"));
  report(`Reading and indexing ${whole(characters / 1e6)} million characters`, `${whole(rate)} a CPU second`, "2 million", rate >= 2e6);
  return readFileSync(`${corpus}.words`, "utf8").split("\n");
}

async function newSearches(site: Site, vocabulary: string[]): Promise<void> {
  const ranks = new Set(Array.from({ length: WORDS }, (_, step) => Math.floor(vocabulary.length ** (step / WORDS)) - 1));
  const words = [...ranks].map((rank) => vocabulary[rank]);
  const peer = groonga(site, words);
  await restart(site);
  const answers: Results[] = [];
  for (const word of words) answers.push(await search(site, word));
  // A few hits have the word only in their author's name.
  const hits = answers.flatMap((answer) => answer.hits);
  if (hits.filter((hit) => hit.place && hit.snippet.length > 0).length < 0.95 * hits.length) throw new Error("hits lack their passages");
  await untilIdle(site);
  const each = (await cost(site, async () => {
    for (const word of [...words, ...words]) await search(site, word);
  })) / (2 * words.length);
  const fewer = answers.filter(({ total }, at) => total < peer.totals[at]).length;
  const measured = `${each.toFixed(1)} ms of CPU, and Groonga ${whole(peer.milliseconds)}; ${fewer} of ${words.length} words have fewer hits`;
  report(`A new search, 20 hits with passages, ${LABEL}`, measured, "a tenth of Groonga's, and no hit fewer", each * 10 <= peer.milliseconds && fewer === 0);
}

async function dearSearches(site: Site, vocabulary: string[]): Promise<void> {
  const phrases = PARTICLES.filter((particle) => particle.length > 2);
  const hundred = (word: (at: number) => string): string => Array.from({ length: 100 }, (_, at) => word(at)).join(" OR ");
  const queries = [
    "の",
    Array(8).fill("について").join(" "),
    hundred((at) => vocabulary[at]),
    hundred((at) => PARTICLES[at % PARTICLES.length]),
    hundred((at) => phrases[at % phrases.length]),
    hundred((at) => `${vocabulary[at % 10]}${PARTICLES[Math.floor(at / 10)]}`),
    "研究の".repeat(33),
  ];
  // A search that is refused for its cost has a cost too.
  const ask = async (words: string): Promise<void> => {
    const answer = await fetch(site.url + address(words, 1000));
    const text = await answer.text();
    if (!answer.ok && !text.includes("too_many_common_words")) throw new Error(`a dear search answered ${answer.status}`);
  };
  const costs: number[] = [];
  for (const words of queries) costs.push((await cost(site, async () => [await ask(words), await ask(words), await ask(words)])) / 3);
  console.error(`Each dear search, in ms: ${costs.map(whole).join(", ")}`);
  const most = Math.max(...costs);
  const dearest = queries[costs.indexOf(most)];
  report(`The dearest of ${queries.length} searches for 1,000 hits, ${LABEL}`, `${whole(most)} ms of CPU`, "250 ms", most <= 250);
  const before = memory(site.pid);
  const peak = await peakMemory(site.pid, () => Promise.all(Array.from({ length: AT_ONCE }, () => ask(dearest))));
  report(`${AT_ONCE} of it at once, ${LABEL}`, `${whole(peak - before)} MB more`, "bounded memory", peak - before < 100);
  const abandoned = await cost(site, async () => {
    const sockets = Array.from({ length: AT_ONCE }, () => connect(Number(new URL(site.url).port), "127.0.0.1"));
    for (const socket of sockets) socket.write(`GET ${address(dearest, 1000)} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await sleep(100);
    for (const socket of sockets) socket.destroy();
    await untilIdle(site);
  });
  report(`${AT_ONCE} of it whose clients leave, ${LABEL}`, `${whole(abandoned)} ms of CPU in all`, "stops", abandoned < (AT_ONCE / 4) * most);
}

async function rebuilding(site: Site, word: string): Promise<void> {
  await site.stop();
  rmSync(join(site.data, "search"), { recursive: true });
  await restart(site);
  let [slowest, saved] = [0, 0];
  const peak = await peakMemory(site.pid, async () => {
    await sleep(3000);
    await site.api("POST", "/items", deposit([], { title: [{ value: "再構築中の保存" }] }));
    saved = await seconds(async () => {
      if ((await search(site, "再構築中の保存")).total !== 1) throw new Error("a save was not found during the rebuild");
    });
    for (let isBehind = true; isBehind; await sleep(200)) {
      slowest = Math.max(slowest, await seconds(async () => (isBehind = (await search(site, word)).catching_up)));
    }
    await untilIdle(site);
  });
  report(`Peak memory while rebuilding, ${LABEL}`, `${whole(peak)} MB`, "300 MB", peak <= 300);
  report(`Search during a rebuild, ${LABEL}`, `slowest ${slowest.toFixed(2)} s; a save is found by the next search, in ${saved.toFixed(2)} s`, "answers; a save is found at once");
}

export async function theses(site: Site): Promise<void> {
  await site.stop();
  const vocabulary = importTexts(site);
  await newSearches(site, vocabulary);
  await dearSearches(site, vocabulary);
  await rebuilding(site, vocabulary[100]);
}

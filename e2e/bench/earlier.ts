// This build beside an earlier one. Rates drift within minutes, so the two take turns.
import { Site } from "../src/site";
import { type Load, load, whole } from "./measure";
import { searching, untilIndexed } from "./reading";
import { report } from "./table";
import { depositing } from "./writing";

type Case = [name: string, measure: (site: Site) => Promise<Load>];

const ITEMS: number = 100_000;
const ROUNDS: number = 5;
/** Usage counts are saved every 10 seconds, so each round pays for about one save. */
const SECONDS: number = 11;

function median(rates: number[]): number {
  return rates.toSorted((a, b) => a - b)[Math.floor(rates.length / 2)];
}

async function inTurns(items: number, env: Record<string, string>, cases: Case[]): Promise<void> {
  const earlier = process.env.BENCH_EARLIER;
  if (!earlier) throw new Error("set BENCH_EARLIER to the program of an earlier release");
  const sites: Site[] = [];
  try {
    for (const binary of [undefined, earlier]) {
      const site = new Site({ items, env, binary });
      sites.push(site);
      await site.start({ BUNKO_SEARCH_CACHE: "off" });
      await untilIndexed(site, items);
    }
    for (const [name, measure] of cases) {
      const rates: number[][] = sites.map(() => []);
      for (let round = 0; round < ROUNDS; round++) {
        for (const [at, site] of sites.entries()) rates[at].push((await measure(site)).rate);
      }
      console.error(`${name}, each round: ${rates.map((own) => own.map(whole).join(" ")).join("; earlier ")}`);
      const [now, before] = rates.map(median);
      report(`${name}, ${whole(items)} items, in turns`, `${whole(now)}/s, and earlier ${whole(before)}/s: ${whole((100 * now) / before)}%`, "90% of the earlier rate", now >= 0.9 * before);
    }
  } finally {
    for (const site of sites) await site.remove();
  }
}

export async function besideEarlier(env: Record<string, string>): Promise<void> {
  const random = (below: string) => (site: Site): Promise<Load> => load(site.url, { path: `"${below}" .. math.random(${ITEMS})`, seconds: SECONDS });
  await inTurns(10_000, env, [["Create and publish", depositing]]);
  await inTurns(ITEMS, env, [["Item JSON", random("/api/v1/items/")], ["Search with no cache", searching], ["Item page", random("/records/")]]);
}

// The feed of changes as a guest follows it: from the beginning, and after the tree was closed and opened.
import type { Site } from "../src/site";
import { processorMilliseconds, seconds, whole } from "./measure";
import { report } from "./table";

interface Followed {
  cursor: string;
  changes: number;
  /** The seconds that each page took. */
  pages: number[];
}

async function follow(site: Site, cursor = ""): Promise<Followed> {
  const followed: Followed = { cursor, changes: 0, pages: [] };
  for (let more = true; more; ) {
    const time = await seconds(async () => {
      const answer = await fetch(`${site.url}/api/v1/changes?after=${followed.cursor}`);
      if (!answer.ok) throw new Error(`the feed answered ${answer.status}`);
      const page = (await answer.json()) as { changes: unknown[]; cursor: string; more: boolean };
      followed.changes += page.changes.length;
      followed.cursor = page.cursor;
      more = page.more;
    });
    followed.pages.push(time);
  }
  return followed;
}

function median(times: number[]): number {
  return 1000 * [...times].sort((a, b) => a - b)[Math.floor(times.length / 2)];
}

function reportRate(name: string, { changes, pages }: Followed): void {
  const rate = changes / pages.reduce((sum, time) => sum + time);
  report(name, `${whole(rate)} changes/s`, "20,000/s", rate >= 20_000);
}

export async function changes(site: Site, items: number): Promise<void> {
  const all = await follow(site);
  if (all.changes < items) throw new Error(`the feed told of ${all.changes} of ${items} items`);
  reportRate(`The feed of changes from the beginning, ${whole(items)} items`, all);
  const full = all.pages.slice(0, Math.floor(items / 1000));
  const [first, last] = [median(full.slice(0, 15)), median(full.slice(-15))];
  report("A page of the feed, of the first and the last 15", `${first.toFixed(1)} and ${last.toFixed(1)} ms`, "as fast, within 25%", last < first * 1.25);

  // An index that holds a DOI cannot be closed, and is left as it is.
  const indexes = await site.api<{ id: number; parent: number; public: boolean }[]>("GET", "/indexes");
  for (const { id } of indexes.filter((index) => index.parent === 0 && index.public)) {
    for (const isPublic of [false, true]) await site.fetch("PATCH", `/indexes/${id}`, { public: isPublic });
  }
  const before = processorMilliseconds(site.pid);
  const again = await follow(site, all.cursor);
  const each = (processorMilliseconds(site.pid) - before) / again.pages.length;
  if (again.changes === 0) throw new Error("no index could be closed");
  reportRate(`The feed after indexes with ${whole(again.changes)} items were closed and opened`, again);
  report("A guest's page of that feed", `${whole(each)} ms of CPU`, "at most 100 ms", each <= 100);
}

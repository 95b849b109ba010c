// A stand-in for WEKO3, moved in by the two commands.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { OldSite } from "../src/old-site";
import { Site } from "../src/site";
import { peakMemory, seconds, whole } from "./measure";
import { report } from "./table";

interface Imported {
  move?: { receipt: { now: { items: number; files: number }; differences: unknown[] } };
}

export async function movingIn(items = Number(process.env.BENCH_MOVED_ITEMS ?? 10_000)): Promise<void> {
  const [site, old] = [new Site({ empty: true }), await OldSite.start({ items, plain: true })];
  let [printed, peak] = ["", 0];
  const run = (...command: string[]): Promise<number> => seconds(async () => {
    const child = spawn(site.binary, [...command, "--data", site.data, "--json"], { stdio: ["ignore", "pipe", "inherit"] });
    peak = Math.max(peak, await peakMemory(child.pid, async () => (printed = await text(child.stdout))));
  });
  try {
    const folder = join(site.data, "pulled");
    const [pulling, importing] = [await run("pull", old.url, folder, "--pause", "0"), await run("import", folder, "--migrate")];
    const receipt = (JSON.parse(printed) as Imported).move?.receipt;
    if (receipt?.now.items !== items || receipt.now.files !== items || receipt.differences.length > 0) throw new Error(`the move is not proved: ${printed.slice(-2000)}`);
    report(
      `Moving in ${whole(items)} items with a file each: pull, then import and proof`,
      `${whole(pulling)} s and ${whole(importing)} s, ${whole(peak)} MB`,
      "under 5 minutes and 300 MB",
      pulling + importing < 300 && peak < 300,
    );
  } finally {
    await Promise.all([old.stop(), site.remove()]);
  }
}

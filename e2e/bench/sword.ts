// A package as large as GakuNin RDM sends, in its layout and its body form.
import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Site } from "../src/site";
import { MB, memory, peakMemory, seconds, whole } from "./measure";
import { report } from "./table";

const MEGABYTES: number = Number(process.env.BENCH_PACKAGE_MB ?? 1024);
const ALGORITHMS: string[] = ["sha256", "sha512"];
const run = promisify(execFile);

/** Random bytes, which no zip makes smaller. */
async function writePackage(bag: string, zip: string): Promise<void> {
  const root = { "@id": "./", "@type": "Dataset", name: "Readings", "wk:index": "1", "wk:publishStatus": "private", hasPart: [{ "@id": "files/readings.bin" }] };
  const crate = JSON.stringify({ "@graph": [{ "@id": "ro-crate-metadata.json", about: { "@id": "./" } }, root] });
  mkdirSync(join(bag, "data/files"), { recursive: true });
  writeFileSync(join(bag, "data/ro-crate-metadata.json"), crate);
  writeFileSync(join(bag, "bagit.txt"), "BagIt-Version: 0.97\nTag-File-Character-Encoding: UTF-8\n");
  const hashes = ALGORITHMS.map((name) => createHash(name));
  for (let written = 0; written < MEGABYTES; written++) {
    const chunk = randomBytes(MB);
    appendFileSync(join(bag, "data/files/readings.bin"), chunk);
    for (const hash of hashes) hash.update(chunk);
  }
  for (const [at, name] of ALGORITHMS.entries()) {
    const lines = [`${createHash(name).update(crate).digest("hex")}  data/ro-crate-metadata.json`, `${hashes[at].digest("hex")}  data/files/readings.bin`];
    writeFileSync(join(bag, `manifest-${name}.txt`), `${lines.join("\n")}\n`);
  }
  await run("python3", ["-m", "zipfile", "-c", zip, "bagit.txt", "data", ...ALGORITHMS.map((name) => `manifest-${name}.txt`)], { cwd: bag });
  rmSync(bag, { recursive: true });
}

export async function largePackage(site: Site): Promise<void> {
  const zip = join(site.data, "payload.zip");
  await writePackage(join(site.data, "bag"), zip);
  const request = ["-sS", "--fail-with-body", "--noproxy", "*", "-H", `Authorization: ${site.authorization()}`, "-F", `file=@${zip}`];
  const before = memory(site.pid);
  let taken = 0;
  const peak = await peakMemory(site.pid, async () => {
    taken = await seconds(() => run("curl", [...request, `${site.url}/sword/service-document`]));
  });
  const measured = `${taken.toFixed(1)} s, ${whole(peak - before)} MB more`;
  report(`A SWORD package of ${whole(MEGABYTES)} MB`, measured, "30 s, under 50 MB", taken <= 30 && peak - before < 50);
}

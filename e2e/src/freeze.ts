// `./dev freeze`: keeps a small site made by this release, for later releases to be tested against.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fill, releasedSite, tryUses } from "./released-site";
import type { Site } from "./site";

const site: Site = releasedSite();
const version: string = execFileSync(site.binary, ["--version"]).toString().trim().split(" ")[1];
const archive: string = `../backend/tests/released/${version}.tar.gz`;
const folder: string = mkdtempSync(join(tmpdir(), "bunko-freeze-"));
try {
  if (existsSync(archive)) throw new Error(`${archive} exists, and what a release made is never made again`);
  await site.start();
  const { answers, uses } = await fill(site);
  writeFileSync(join(folder, "answers.json"), JSON.stringify(answers));
  writeFileSync(join(folder, "uses.json"), JSON.stringify(uses));
  writeFileSync(join(folder, "openapi.json"), JSON.stringify(site.run("openapi")));
  site.run("backup", join(folder, "backup.zip"));
  await site.stop();
  cpSync(site.data, join(folder, "data"), { recursive: true, filter: (path) => !basename(path).endsWith("-shm") });
  // They change the site, so they are tried once it has been copied.
  await site.start();
  await tryUses(site, uses);
  execFileSync("tar", ["--owner=0", "--group=0", "-czf", archive, "-C", folder, "."]);
} finally {
  await site.remove();
  rmSync(folder, { recursive: true });
}

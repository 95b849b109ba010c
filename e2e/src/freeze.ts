// `./dev freeze`: keeps a small site made by this release, for later releases to be tested against.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { deposited, paper } from "./activities";
import { Site } from "./site";

const site: Site = new Site({ items: 4 });
const version: string = execFileSync(site.binary, ["--version"]).toString().trim().split(" ")[1];
const archive: string = `../backend/tests/released/${version}.tar.gz`;
const folder: string = mkdtempSync(join(tmpdir(), "bunko-freeze-"));
try {
  if (existsSync(archive)) throw new Error(`${archive} exists, and what a release made is never made again`);
  writeFileSync(join(site.data, "bunko.toml"), 'public_url = "https://repo.example.ac.jp"\n');
  await site.start();
  await site.api("POST", "/items/1/doi", { agency: "JaLC" });
  await site.api("POST", "/items/2/doi", { agency: "JaLC" });
  await site.api("POST", "/items/2/doi-withdrawal", { word: "DELETE" });
  const files = [{ ...(await site.upload("本文.txt", "第2版")), opens_on: "2999-04-01" }];
  await site.api("PUT", "/items/3?version=upgrade", { ...(await paper(site, "改訂した論文")), files });
  await site.api("PATCH", "/items/4", { public: false });
  await site.api("POST", "/authors", { names: [{ family: "髙﨑", given: "花子", lang: "ja" }] });
  await site.api("POST", "/groups", { name: "附属図書館", members: [{ user: 2, rank: "manager" }] });
  const activity = await deposited(site, "承認待ちの論文", 2);

  const items = [1, 2, 3, 4].flatMap((id) => [`/items/${id}`, `/items/${id}/deposit`]);
  const paths = [...items, "/items/3.1", "/indexes", "/identifiers", "/authors/1", "/groups", "/users", "/workflows", "/search?q=改訂", activity];
  const answers = await Promise.all(paths.map(async (path) => [`/api/v1${path}`, await site.api("GET", path)]));
  writeFileSync(join(folder, "answers.json"), JSON.stringify(Object.fromEntries(answers)));
  writeFileSync(join(folder, "openapi.json"), JSON.stringify(site.run("openapi")));
  site.run("backup", join(folder, "backup.zip"));
  await site.stop();
  cpSync(site.data, join(folder, "data"), { recursive: true, filter: (path) => !basename(path).endsWith("-shm") });
  execFileSync("tar", ["--owner=0", "--group=0", "-czf", archive, "-C", folder, "."]);
} finally {
  await site.remove();
  rmSync(folder, { recursive: true });
}

// The OpenAPI document, held against the running API by other people's tools.
import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { deposited, paper } from "../src/activities";
import { expect, test } from "../src/fixtures";
import { OutsideServices } from "../src/researchmap";
import type { Site } from "../src/site";

const PYTHON = process.env.BUNKO_TEST_PYTHON ?? "python3";
const CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance";

/** Runs a Python module or script in the test's own folder, and gives what it printed. */
function python(...options: string[]): Promise<string> {
  const cwd = test.info().outputPath();
  mkdirSync(cwd, { recursive: true });
  const env = { ...process.env, PATH: `${dirname(PYTHON)}:${process.env.PATH}`, PYTHONPATH: cwd, FORCE_COLOR: undefined, no_proxy: "*" };
  return new Promise((done, fail) => {
    execFile(PYTHON, options, { cwd, env, maxBuffer: 64 << 20 }, (error, printed, complaints) => (error ? fail(new Error(printed + complaints)) : done(printed + complaints)));
  });
}

/** Schemathesis now and then crashes on negating a recursive schema, so it gets `Node` written out as deep as JPCOAR nests. */
async function unrolledDocument(site: Site): Promise<string> {
  const document = await (await fetch(`${site.url}/api/openapi.json`)).json();
  const node = JSON.stringify(document.components.schemas.Node);
  let unrolled = JSON.stringify({ type: "object" });
  for (let depth = 0; depth < 5; depth++) unrolled = node.replace('{"$ref":"#/components/schemas/Node"}', unrolled);
  document.components.schemas.Node = JSON.parse(unrolled);
  const path = test.info().outputPath("openapi.json");
  writeFileSync(path, JSON.stringify(document));
  return path;
}

async function schemathesis(site: Site, settings: string) {
  // Left to itself, it finds its own token in the list and revokes that.
  const spare = await site.api<{ id: string }>("POST", "/tokens", { label: "spare" });
  const revoking = `[[operations]]\ninclude-operation-id = "revoke_token"\nparameters = { "path.id" = "${spare.id}" }\n`;
  writeFileSync(test.info().outputPath("schemathesis.toml"), settings + revoking);
  await deposited(site, "承認待ちの論文", 2);
  for (const family of ["見本", "例示"]) await site.api("POST", "/authors", { names: [{ family }] });
  await site.api("POST", "/items/2/doi", { agency: "JaLC" });
  const report = await python(
    ...["-m", "schemathesis.cli", "run", await unrolledDocument(site), "--url", site.url, "--header", `Authorization: ${site.authorization()}`],
    ...["--checks", CHECKS, "--phases", "coverage,fuzzing", "--max-examples", process.env.BUNKO_TEST_EXAMPLES ?? "10", "--seed", "1"],
    ...["--generation-database", "none", "--max-redirects", "0", "--suppress-health-check", "all", "--warnings", "off", "--no-shrink", "--no-color"],
  );
  expect(report).toMatch(/Selected: (\d+)\/\1\s+Tested: \1\b/);
  // Or all that followed would have met only refusals.
  expect(await site.api("GET", "/session")).toMatchObject({ role: "system_administrator" });
}

test.describe("Schemathesis finds no server error and no answer that differs from the document", () => {
  test.setTimeout(1_200_000);
  // With the usual limit on uploads, a made-up size would be a 507 or not by how full the disk is.
  const options = async () => ({ items: 20, env: { ...(await new OutsideServices().start()), BUNKO_RATE_LIMIT: "off", BUNKO_MAX_UPLOAD_BYTES: String(64 << 20) } });
  test("on one machine, with any id", async ({ startSite }) => schemathesis(await startSite(await options()), ""));
  // A generated id seldom names anything, and so seldom gets past a 404.
  test("on a cluster, with an id that exists", async ({ startCluster }) => schemathesis((await startCluster(await options())).nodes[0], '[parameters]\n"path.id" = 2\n'));
});

test("a client made by a stock generator deposits an item and has it granted a DOI", async ({ startSite }) => {
  const site = await startSite();
  const report = await python("-m", "openapi_python_client", "generate", "--url", `${site.url}/api/openapi.json`, "--meta", "none");
  // It also warns of each answer that is a picture, XML or a file, which it leaves as bytes.
  expect(report).not.toMatch(/Endpoint will not be generated|Unable to process/);
  const { metadata } = (await paper(site, "生成したクライアントから")) as { metadata: object };
  const doi = await python(resolve("tests/deposit_with_client.py"), site.url, site.authorization().slice("Bearer ".length), JSON.stringify(metadata));
  expect(doi.trim()).toBe("10.5555/0000000001");
  expect(await (await fetch(`${site.url}/record/1/files/paper.pdf`)).text()).toBe("%PDF-1.4");
});

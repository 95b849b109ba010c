// The site that is kept of a release: some of every kind of data, and what later releases must still do with it.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deposited, paper } from "./activities";
import { Site } from "./site";

/** Nothing on the site may run out with time, since it is tested for years. */
const SETTINGS: string = 'public_url = "https://repo.example.ac.jp"\nundo_days = 36500\n';
/** The demo has its retraction, take-down and closed files by here, and no embargo that ends. */
const ITEMS: number = 30;
const [ON_CAMPUS, ON_REQUEST, RELICENSED, RETRACTED, TAKEN_DOWN, DELETED] = [14, 15, 10, 23, 29, 30];

/** A request that needs a secret of the site or changes it, with its status and a part of its answer. */
export interface Use {
  method: string;
  path: string;
  headers: Record<string, string>;
  body: string;
  status: number;
  says: string;
}

export interface Kept {
  /** What an administrator is answered, by path. */
  answers: Record<string, unknown>;
  /** To be made in this order, after the answers have been compared. */
  uses: Use[];
}

interface Made {
  id: number;
}

interface Deposit {
  files: { name: string; request_terms?: string }[];
}

function use(request: string, status: number, says: string, authorization?: string, body?: object): Use {
  const [method, path] = request.split(" ");
  const type = body instanceof URLSearchParams ? "application/x-www-form-urlencoded" : "application/json";
  const headers = { ...(authorization && { authorization }), ...(body && { "content-type": type }) };
  return { method, path, headers, body: body instanceof URLSearchParams ? body.toString() : body ? JSON.stringify(body) : "", status, says };
}

/** The whole demo, which has pages, news, journals, a campus group, a take-down, batches, a provider, a program and a webhook. */
export function releasedSite(): Site {
  const site = new Site({ items: ITEMS, whole: true, env: { BUNKO_PUBLIC_URL: "https://repo.example.ac.jp" } });
  writeFileSync(join(site.data, "bunko.toml"), SETTINGS);
  return site;
}

async function addRecords(site: Site): Promise<void> {
  await site.api("POST", "/items/1/doi", { agency: "JaLC" });
  await site.api("POST", "/items/2/doi", { agency: "JaLC" });
  await site.api("POST", "/items/2/doi-withdrawal", { word: "DELETE" });
  const files = [{ ...(await site.upload("本文.txt", "第2版")), opens_on: "2999-04-01" }];
  await site.api("PUT", "/items/3?version=upgrade", { ...(await paper(site, "改訂した論文")), files });
  await site.api("PATCH", "/items/4", { public: false });
  await site.api("DELETE", `/items/${DELETED}`, { reason: "二重登録のため" });
  const author = async (family: string): Promise<number> => (await site.api<Made>("POST", "/authors", { names: [{ family, given: "花子", lang: "ja" }] })).id;
  const [staying, going] = [await author("髙﨑"), await author("高崎")];
  await site.api("POST", `/authors/${staying}/merge`, { from: [going] });
}

async function addSettings(site: Site): Promise<void> {
  const change = async (path: string, members: object): Promise<unknown> => site.api("PUT", path, { ...(await site.api<object>("GET", path)), ...members });
  await site.api("POST", "/groups", { name: "附属図書館", members: [{ user: 2, rank: "manager" }] });
  await site.api("POST", "/desk/views", { name: "DOI のないもの", query: "doi=none&sort=title" });
  await change("/settings/deposit", { deletion_needs_approval: true });
  await change("/settings/mail", { signature: { ja: "見本大学附属図書館", en: "Mihon University Library" } });
  const [{ slug }] = await site.api<{ slug: string }[]>("GET", "/sign-on/providers");
  await site.api("POST", "/users/4/identities", { provider: slug, subject: "hanako@example.ac.jp" });
}

/** Makes the secrets that people and programs hold, and gives a use of each. */
async function addSecrets(site: Site): Promise<Use[]> {
  const firstFile = async (item: number): Promise<Deposit["files"][0]> => (await site.api<Deposit>("GET", `/items/${item}/deposit`)).files[0];
  const [closed, asked] = [await firstFile(ON_CAMPUS), await firstFile(ON_REQUEST)];
  const link = await site.api<{ url: string }>("POST", `/items/${ON_CAMPUS}/share-links`, { name: "査読者", files: [closed.name] });
  await site.api("POST", `/items/${ON_REQUEST}/file-requests`, { file: asked.name, agreed_terms: asked.request_terms }, "general");
  // The API gives a link two years at most.
  const lasting = "UPDATE share_links SET ends_on = '2999-03-31'";
  execFileSync("python3", ["-c", "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])", join(site.data, "bunko.sqlite"), lasting]);

  const { secret } = await site.api<{ secret: string }>("POST", "/tokens", { label: "業績DB", scopes: ["item:read"] }, "librarian");
  const [program] = await site.api<{ id: number; client_id: string }[]>("GET", "/oauth-clients");
  const { secret: client_secret } = await site.api<{ secret: string }>("POST", `/oauth-clients/${program.id}/secret`);
  const refresh = (given: string): URLSearchParams => new URLSearchParams({ grant_type: "refresh_token", refresh_token: "none", client_id: program.client_id, client_secret: given });
  return [
    use(`GET /record/${ON_CAMPUS}/files/${closed.name}`, 403, ""),
    use(`GET ${new URL(link.url).pathname}/files/${closed.name}`, 200, "%PDF"),
    use("GET /api/v1/items/4", 200, '"public":false', `Bearer ${secret}`),
    use("PATCH /api/v1/items/4", 403, "scope", `Bearer ${secret}`, { public: true }),
    use("POST /oauth/token", 400, "invalid_grant", undefined, refresh(client_secret)),
    use("POST /oauth/token", 400, "invalid_client", undefined, refresh("wrong")),
    use("POST /api/v1/session", 200, "librarian", undefined, { name: "librarian", password: site.password("librarian") }),
  ];
}

async function answers(site: Site, activity: string): Promise<Kept["answers"]> {
  const { hits } = await site.api<{ hits: { id: string }[] }>("GET", "/activities?list=all");
  const paths = [
    ...[1, 2, 3, 4, ON_CAMPUS, ON_REQUEST, RELICENSED, RETRACTED, TAKEN_DOWN].flatMap((id) => [`/items/${id}`, `/items/${id}/deposit`]),
    "/items/3.1", "/items/3/history", `/items/${RETRACTED}/notes`, `/items/${ON_CAMPUS}/share-links`, `/items/${DELETED}/tombstone`, "/file-requests",
    "/indexes", "/indexes/2/journal", "/identifiers", "/authors", "/search?q=改訂", "/batches", "/desk/views", "/missing-papers",
    "/groups", "/users", "/users/4/author", "/users/4/ways-in", "/communities/1/page", "/workflows", activity, ...hits.map(({ id }) => `/activities/${id}`),
    "/pages", "/news", "/site/appearance", "/site/texts", "/site/files", "/settings/deposit", "/settings/mail",
    "/sign-on/providers", "/oauth-clients", "/webhooks",
  ];
  const all = Object.fromEntries(await Promise.all(paths.map(async (path) => [`/api/v1${path}`, await site.api("GET", path)])));
  // An identity that nobody uses becomes dormant with time.
  return JSON.parse(JSON.stringify(all, (name, value) => (name === "dormant" ? undefined : value)));
}

/** Adds to a running `releasedSite` what the demo lacks. A new kind of data needs a line here or in the demo, and a path in `answers`. */
export async function fill(site: Site): Promise<Kept> {
  await addRecords(site);
  await addSettings(site);
  const uses = await addSecrets(site);
  const activity = await deposited(site, "承認待ちの論文", 2);
  const { hits } = await site.api<{ hits: { id: number; kind: string }[] }>("GET", "/batches");
  const [admin, licence] = [site.authorization(), `GET /api/v1/items/${RELICENSED}/deposit`];
  uses.push(
    use(licence, 200, "CC-BY-NC-4.0", admin),
    use(`POST /api/v1/batches/${hits.find(({ kind }) => kind === "bulk_edit")?.id}/undo`, 200, '"clashed":0', admin, {}),
    use(licence, 200, "CC-BY-4.0", admin),
  );
  return { answers: await answers(site, activity), uses };
}

/** Fails unless the site answers each use as it says. */
export async function tryUses(site: Site, uses: Use[]): Promise<void> {
  for (const { method, path, headers, body, status, says } of uses) {
    const answer = await fetch(site.url + path, { method, headers, body: body || undefined, redirect: "manual" });
    const text = await answer.text();
    if (answer.status !== status || !text.includes(says)) throw new Error(`${method} ${path} answered ${answer.status}: ${text.slice(0, 500)}`);
  }
}

import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { deposited } from "../src/activities";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";

const RELEASES = "../backend/tests/released";

for (const release of readdirSync(RELEASES)) {
  test(`a deposit goes from the form to a DOI to /oai on a site made by ${release}`, async ({ startSite, visitor }) => {
    const site = await startSite({ release: join(RELEASES, release) });
    // The last id that the release gave is that of a deposit which waits for approval.
    const { hits } = await site.api<{ hits: { item: number }[] }>("GET", "/activities?list=all");
    const next = String(Math.max(...hits.map(({ item }) => item)) + 1);
    // From 0.2.0 on, an unpacked folder knows that it is a copy, and so skips the ids that its original may give.
    const suffix = release.startsWith("0.1.") ? next.padStart(10, "0") : "[1-9]\\d{9}";
    const page = await visitor(site, "guest");
    const link = new URL(site.run<{ password_link: string }>("password-link", "librarian").password_link);
    await open(page, link.pathname + link.hash);
    await page.getByLabel("新しいパスワード").fill("a long new password");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("link", { name: "登録する", exact: true })).toBeVisible();

    const form = new DepositForm(page);
    await form.start();
    await form.fillPaper("琵琶湖の水質変動");
    await form.box("開始ページ", "").fill("34");
    await form.next();
    await page.getByRole("radio", { name: "JaLC DOI", exact: true }).check();
    await expect(page.locator("#doi-verdict")).toHaveText(new RegExp(`^https://doi.org/10.5555/${suffix}$`));
    const doi = (await page.locator("#doi-verdict").innerText()).replace("https://doi.org/", "").trim();
    const id = String(Number(doi.split("/")[1]));
    await form.next();
    await form.button("承認する", "").click();
    await expect(page.getByRole("link", { name: "アイテムを見る" })).toBeVisible();

    const harvest = await (await fetch(`${site.url}/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0`)).text();
    expect(harvest).toMatch(new RegExp(`oai:repo.example.ac.jp:${id.padStart(8, "0")}<.*琵琶湖の水質変動.*identifierType="JaLC">${doi}<`, "s"));
    expect(harvest).not.toContain("127.0.0.1");
  });
}

test("a restored site is a copy, asks which suffixes were typed since, and names a suffix's fault", async ({ startSite, visitor }) => {
  const env = { BUNKO_DOI_SUFFIX_METHOD: "2" };
  const lost = await startSite({ items: 1, env });
  const site = await startSite({ backup: lost.run<{ file: string }>("backup", join(lost.data, "site.zip")).file, env });
  site.users.push(...lost.users);
  const page = await visitor(site, "librarian");
  await page.setViewportSize({ width: 390, height: 900 });

  await open(page, "/admin");
  await expect(page.getByText("このサイトはコピーです")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "本番のサイトにする" }).click();
  await page.getByRole("button", { name: "キャンセル" }).click();
  expect(await site.api("GET", "/dashboard")).toMatchObject({ is_copy: true });
  await page.getByRole("button", { name: "本番のサイトにする" }).click();
  await page.getByRole("button", { name: "本番にする" }).click();
  await expect(page.getByText("このサイトはコピーです")).toBeHidden();

  await page.getByRole("link", { name: "バックアップの後に付与したDOI" }).click();
  await page.getByLabel("サフィックスを入力して付与したDOI").fill("10.5555/bull.12\n");
  await page.reload();
  await expect(page.getByLabel("サフィックスを入力して付与したDOI")).toHaveValue("10.5555/bull.12\n");
  await expectAccessible(page);
  await page.getByRole("button", { name: "この一覧を保存する" }).click();
  await expect(page.getByText("バックアップから復元されました")).toBeHidden();

  await open(page, await deposited(site, "琵琶湖の水質変動", 1));
  await page.getByRole("radio", { name: "JaLC DOI", exact: true }).check();
  for (const [suffix, verdict] of [
    ["10.5555/abc", "プレフィックス"],
    ["abc/", "先頭や末尾"],
    ["bull.12", "復元する前に付与されています"],
    ["bull.13", "https://doi.org/10.5555/bull.13"],
  ]) {
    await page.getByLabel("サフィックス").fill(suffix);
    await expect(page.locator("#doi-verdict")).toContainText(verdict);
  }
  await open(page, "/admin/site");
  await expect(page.getByLabel("サイトのアドレス")).toBeVisible();
});

test("the Handle of a cancelled deposit leads to a page that says so", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", `${await deposited(site, "琵琶湖の水質変動", 1)}/decisions`, { decision: "cancel" }, "contributor");
  // The Handle server's stand-in belongs to the API tests, so the row that its answer leaves is put in here.
  const row = "INSERT INTO pids (kind, folded, value, item_id, status, waived, created_at) VALUES ('hdl', '2433/1', '2433/1', 1, 'REGISTERED', '[]', 0)";
  execFileSync("python3", ["-c", "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])", join(site.data, "bunko.sqlite"), row]);
  const page = await visitor(site, "guest");
  await open(page, "/records/1");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("この登録は完了しませんでした");
  await expect(page.getByText("hdl:2433/1")).toBeVisible();
  await expectAccessible(page);
});

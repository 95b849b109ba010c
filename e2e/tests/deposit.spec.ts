import { readFileSync } from "node:fs";
import { DepositForm, PDF } from "../src/deposit";
import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";

for (const lang of LANGUAGES) {
  test(`a bulletin paper goes from deposit to DOI and harvest (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite();
    const page = await visitor(site, "guest", lang);
    await open(page, "/");
    await page.getByRole("link", { name: t("ログイン", "Sign in") }).click();
    await page.getByLabel(t("ユーザー名", "User name")).fill("contributor");
    await page.getByLabel(t("パスワード", "Password")).fill(site.password("contributor"));
    await page.keyboard.press("Enter");
    await expect(page.getByRole("link", { name: t("登録する", "Deposit"), exact: true })).toBeVisible();

    const form = new DepositForm(page, lang);
    await form.start();
    await form.fillPaper("琵琶湖の水質変動");
    const jalc = page.getByRole("region", { name: t("DOIの付与条件", "DOI requirements") }).getByRole("listitem").first();
    await expect(jalc).toContainText(t("開始ページ", "Start page"));
    await expectAccessible(page);
    await form.next();
    await page.getByRole("radio", { name: "JaLC DOI", exact: true }).check();
    await expect(page.locator("#doi-verdict")).toHaveText("https://doi.org/10.5555/0000000001");
    await form.next();

    await expect(page.getByRole("alert")).toContainText(t("PID付与の条件を満たしていません。", "PID does not meet the conditions."));
    await expect(page.getByRole("list", { name: t("アクション", "Steps") })).toContainText(t("やり直し", "Retry"));
    await page.getByRole("alert").getByRole("link", { name: t("開始ページ", "Start page") }).click();
    await expect(form.box("開始ページ", "Start page")).toBeFocused();
    await page.keyboard.type("34");
    await expect(jalc).toContainText(t("付与できます", "Qualifies"));
    await form.next();
    await form.expectStep("識別子付与", "Identifier Grant");
    await form.next();
    await form.expectStep("承認待ち", "Awaiting approval");

    const librarian = await visitor(site, "librarian", lang);
    await open(librarian, "/activities");
    await librarian.getByRole("link", { name: "琵琶湖の水質変動" }).click();
    await expect(librarian.getByText("10.5555/0000000001")).toBeVisible();
    await expectAccessible(librarian);
    await librarian.getByRole("button", { name: t("承認する", "Approve"), exact: true }).click();
    await expect(librarian.getByRole("link", { name: t("アイテムを見る", "View the item") })).toBeVisible();

    const guest = await visitor(site, "guest", lang);
    await open(guest, "/records/1");
    await expect(guest.getByRole("heading", { level: 1 })).toHaveText("琵琶湖の水質変動");
    await expect(guest.getByRole("link", { name: "https://doi.org/10.5555/0000000001" }).first()).toBeVisible();
    const download = guest.waitForEvent("download");
    await guest.getByRole("link", { name: "紀要 第1号.pdf" }).first().click();
    expect(readFileSync(await (await download).path())).toEqual(PDF);

    const harvest = await (await guest.request.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0")).text();
    expect(harvest).toContain('<jpcoar:identifierRegistration identifierType="JaLC">10.5555/0000000001<');
    expect(harvest).toContain('<datacite:date dateType="Issued">2026-03-31<');
  });
}

test("a draft survives a reload, an expired sign-in and a change of language", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "contributor");
  const form = new DepositForm(page);
  await form.start();
  await form.box("タイトル", "Title").fill("書きかけの題");
  await page.reload();
  await expect(form.box("タイトル", "Title")).toHaveValue("書きかけの題");
  await expect(page.getByText("下書きは保存済みです")).toBeVisible();

  await page.context().clearCookies();
  await form.box("巻", "Volume").fill("7");
  await page.getByRole("dialog").getByLabel("パスワード").fill(site.password("contributor"));
  await page.keyboard.press("Enter");
  await expect(page.getByText("下書きは保存済みです")).toBeVisible();
  const stored = await site.api("GET", new URL(page.url()).pathname);
  expect(stored).toMatchObject({ draft: { deposit: { metadata: { bibliographic: [{ "jpcoar:volume": [{ value: "7" }] }] } } } });

  await page.getByRole("button", { name: "English" }).click();
  await expect(new DepositForm(page, "en").box("巻", "Volume")).toHaveValue("7");
});

test("rows are added, moved and removed, and errors lead to their field", async ({ startSite, visitor }) => {
  const page = await visitor(await startSite(), "contributor", "en");
  const form = new DepositForm(page, "en");
  await form.start("全項目", "All elements");
  const names = form.box("", "Name");
  await names.fill("First");
  await form.button("", "+ Add creator").click();
  await expect(names.nth(1)).toBeFocused();
  await page.keyboard.type("Second");
  await form.button("", "Move Creator 2 up").click();
  await expect(names.first()).toHaveValue("Second");
  await form.button("", "Remove Creator").click();
  await expect(names).toHaveValue("First");

  await form.box("", "Date").fill("31/03/2026");
  await form.next();
  const summary = page.getByRole("alert");
  await expect(summary).toBeFocused();
  await expect(summary.getByRole("link")).toHaveText([/Title/, /Resource type/, /like 2026-04-01/, /index/]);
  await summary.getByRole("link", { name: "2026-04-01" }).click();
  await expect(form.box("", "Date")).toBeFocused();
  await expect(form.box("", "Date")).toHaveValue("31/03/2026");
});

test("a folded section opens when it holds an error", async ({ startSite, visitor }) => {
  const page = await visitor(await startSite(), "contributor", "en");
  const form = new DepositForm(page, "en");
  await form.start();
  const section = page.locator("details", { hasText: "Identifiers, relations and external files" });
  await section.locator("summary").first().click();
  await section.locator("input[id^=f-metadata-file-]").first().fill("https://example.jp/100%");
  await section.locator("summary").first().click();
  await expect(section).not.toHaveAttribute("open");
  await form.next();
  await expect(section.locator(".field-error").first()).toBeVisible();
});

test("the browser and the API give the same verdict on a suffix", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 12, env: { BUNKO_DOI_SUFFIX_METHOD: "2" } });
  const page = await visitor(site, "contributor");
  const form = new DepositForm(page);
  await form.start();
  await form.fillPaper("接尾辞の検査");
  await form.next();
  await page.getByRole("radio", { name: "JaLC DOI", exact: true }).check();
  // Cut off from the server, the page can only use its own validator.
  await page.route("**/suffix-check", (route) => route.abort());

  const longest = "x".repeat(255 - "info:doi/10.5555/".length);
  const suffixes = ["%p", "a-b_c.(2);3/x", "vol 3, 12", longest, "１２３", `${longest}x`, "紀要1", " Kiyo.A1 ", " ", "../10.1/x"];
  const statuses = [];
  for (const [position, suffix] of suffixes.entries()) {
    const answer = await site.fetch("POST", `/items/${position + 1}/doi`, { agency: "JaLC", suffix });
    const verdict = await answer.json();
    statuses.push(answer.status);
    await page.getByLabel("サフィックス").fill(suffix);
    await expect(page.locator("#doi-verdict")).toHaveText(answer.ok ? verdict.url : verdict.detail);
  }
  expect(statuses).toEqual([422, 201, 422, 201, 422, 422, 422, 201, 422, 422]);
});

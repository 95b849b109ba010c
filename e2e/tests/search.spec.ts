import { readFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import { stored } from "../src/items";
import type { Site } from "../src/site";

type Metadata = Record<string, unknown[]>;

async function addIndex(site: Site, name: string): Promise<number> {
  return (await site.api<{ id: number }>("POST", "/indexes", { parent: 0, name: { ja: name, en: name }, public: true })).id;
}

async function publish(site: Site, index: number, title: string, more: Metadata = {}, settings: object = {}): Promise<number> {
  const metadata: Metadata = { title: [{ value: title, "xml:lang": "ja" }], type: [{ value: "departmental bulletin paper" }], ...more };
  return (await site.api<{ id: number }>("POST", "/items", { item_type: 2, indexes: [index], metadata, ...settings })).id;
}

function hits(page: Page): Locator {
  return page.locator("main .result-title");
}

async function search(page: Page, words: string): Promise<void> {
  await page.getByRole("search").getByRole("combobox").fill(words);
  await page.getByRole("search").getByRole("combobox").press("Enter");
  await expect.poll(() => new URL(page.url()).searchParams.get("q")).toBe(words);
}

for (const lang of LANGUAGES) {
  test(`a reader searches, narrows, sorts and goes back (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const page = await visitor(await startSite({ items: 45 }), "guest", lang);
    const total: Locator = page.locator(".search-heading").getByRole("status");
    await open(page, "/");
    await expect(hits(page)).toHaveCount(10);
    await expectAccessible(page);

    await search(page, "所蔵者の皆様");
    const picture: Locator = page.locator(".first-page img");
    // This site draws no thumbnails, so the letters show through a transparent picture.
    await expect(picture).toHaveJSProperty("naturalWidth", 1);
    await expect(page.locator(".first-page")).toHaveText("PDF");
    await page.screenshot({ path: test.info().outputPath("hit.png") });
    const atPage: string = "/record/7/file_preview/mihon_0007.pdf?page=3#page=3";
    await expect(page.getByRole("link", { name: t("PDF を開く", "Open the PDF") })).toHaveAttribute("href", atPage);
    await page.getByRole("link", { name: t("mihon_0007.pdf の 3 ページ", "Page 3 of mihon_0007.pdf") }).click();
    await expect(page.getByTitle("mihon_0007.pdf")).toHaveAttribute("src", atPage);
    await expect(picture).toHaveJSProperty("naturalWidth", 1);
    await page.screenshot({ path: test.info().outputPath("item.png") });

    await search(page, "の OR the");
    await expect(total).toHaveText(t("45 件", "45 items"));
    await expect(page.locator("mark").first()).toBeVisible();
    await expectAccessible(page);
    await page.getByRole("navigation", { name: t("ページ", "Pages") }).getByRole("link", { name: "3" }).click();
    await expect(hits(page)).toHaveCount(5);
    await page.goto(page.url().replace("page=3", "page=9"));
    await expect(hits(page)).toHaveCount(5);
    await page.getByRole("navigation", { name: t("ページ", "Pages") }).getByRole("link", { name: "2" }).click();
    await expect(hits(page)).toHaveCount(20);
    await hits(page).nth(14).click();
    await expect(page).toHaveURL(/records/);
    await page.goBack();
    await expect(hits(page).nth(14)).toBeFocused();
    await expect(hits(page).nth(14)).toBeInViewport();

    const saving = page.waitForEvent("download");
    await page.getByRole("button", { name: "RIS" }).click();
    const saved = await saving;
    expect(saved.suggestedFilename()).toBe("search-results.ris");
    expect(readFileSync(await saved.path(), "utf8").match(/^ER {2}- /gm)).toHaveLength(45);
    await page.screenshot({ path: test.info().outputPath("download.png") });

    const facet: Locator = page.getByRole("navigation", { name: t("絞り込み", "Filters") }).getByRole("link").first();
    const count: string = await facet.locator(".facet-count").innerText();
    await facet.click();
    await expect(total).toHaveText(t(`${count} 件`, `${count} items`));
    await page.getByLabel(t("並び順", "Sort by")).selectOption("wtl");
    await expect(page).toHaveURL(/sort=wtl/);
    await page.reload();
    await page.locator(".chip").click();
    await expect(total).toHaveText(t("45 件", "45 items"));

    await page.getByText(t("詳細検索", "Advanced search")).click();
    await page.getByLabel(t("発行日 (まで)", "Issued until")).fill("1900");
    await expectAccessible(page);
    await page.locator(".site-header input").fill("研究");
    await page.getByRole("button", { name: t("この条件で検索", "Search with these") }).click();
    await expect.poll(() => new URL(page.url()).searchParams.get("q")).toBe("研究");
    await expect(page.getByText(t("該当するアイテムはありません", "No items match"))).toBeVisible();
    await page.goBack();
    await expect(total).toHaveText(t("45 件", "45 items"));

    await page.goto("/browse");
    await expectAccessible(page);
    await page.locator(".year-links a").first().click();
    await expect(hits(page).first()).toBeVisible();
  });
}

test("look-ups land on page one, and a group's index shows to its members alone", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 30 });
  const [everyone, closed] = [await addIndex(site, "郷土資料"), await addIndex(site, "研究会内部")];
  const title = "鳰の海と𠮷野の100%記録";
  const names = [{ value: "髙﨑, 龍之介", "xml:lang": "ja" }, { value: "タカサキ, リュウノスケ", "xml:lang": "ja-Kana" }];
  const id = await publish(site, everyone, title, {
    creator: [{ "jpcoar:creatorName": names }],
    publisher: [{ value: "見本大学", "xml:lang": "ja" }],
    bibliographic: [{ "jpcoar:volume": [{ value: "1" }], "jpcoar:pageStart": [{ value: "1" }], "datacite:date": [{ value: "2026", dateType: "Issued" }] }],
    file: [{ "jpcoar:URI": [{ value: "https://archive.example.ac.jp/1.pdf" }] }],
  });
  await site.api("POST", `/items/${id}/doi`, { agency: "JaLC" });
  await publish(site, closed, "鵺の内部報告");
  const member = await site.api<{ user: { id: number } }>("GET", "/session", undefined, "general");
  const group = await site.api<{ id: number }>("POST", "/groups", { name: "研究会", members: [{ user: member.user.id }] });
  await site.api("PATCH", `/indexes/${closed}`, { browsing: { roles: ["general"], groups: [group.id] } });

  const guest = await visitor(site, "guest");
  await open(guest, "/");
  await expect(guest.getByRole("link", { name: /郷土資料/ })).toBeVisible();
  await expect(guest.getByText(/研究会内部|鵺/)).toHaveCount(0);
  for (const words of ["高崎竜之介", "たかさき りゅうのすけ", "鳰", "吉野の100%", `https://doi.org/10.5555/${String(id).padStart(10, "0")}`]) {
    await search(guest, "鵺");
    await expect(guest.getByText("該当するアイテムはありません")).toBeVisible();
    await search(guest, words);
    await expect(hits(guest).first()).toHaveText(title);
  }
  await hits(guest).first().click();
  await guest.getByRole("button", { name: "髙﨑, 龍之介" }).click();
  await guest.getByRole("link", { name: "リポジトリを検索する" }).click();
  await expect(guest.locator(".chip")).toContainText("著者: 髙﨑, 龍之介");
  await expect(hits(guest)).toHaveText([title]);

  await guest.setViewportSize({ width: 360, height: 700 });
  await open(guest, `/search?search_type=2&q=${everyone}`);
  await guest.getByLabel("このインデックスの中を探す").fill("の");
  await guest.screenshot({ path: test.info().outputPath("within.png") });
  await guest.getByRole("button", { name: "探す", exact: true }).click();
  await expect(guest.locator(".chip")).toContainText("インデックス: 郷土資料");
  await expect(hits(guest)).toHaveText([title]);
  await search(guest, "の OR the");
  await expect(guest).toHaveURL(/iid=/);
  await guest.screenshot({ path: test.info().outputPath("scope.png") });
  await guest.locator(".chip").click();
  await expect(hits(guest)).toHaveCount(20);
  // The client is told of a page past the end, and of an index that is behind.
  await guest.route("**/api/v1/search?*", async (route) => route.fulfill({ json: { ...(await (await route.fetch()).json()), catching_up: true } }));
  await guest.evaluate(() => {
    history.pushState(null, "", "/search?page=8");
    dispatchEvent(new PopStateEvent("popstate"));
  });
  await expect(guest).toHaveURL(/page=2/);
  await expect(hits(guest)).toHaveCount(11);
  await expect(guest.getByText("検索の索引を更新しています")).toBeVisible();
  await guest.unrouteAll();

  const box: Locator = guest.getByRole("search").getByRole("combobox");
  const offered: Locator = guest.getByRole("listbox").getByRole("option");
  await box.fill("たかさきりゅう");
  await expect(offered).toHaveText([/髙﨑, 龍之介/]);
  await box.press("Escape");
  await expect(offered).toHaveCount(0);
  await box.press("ArrowDown");
  await expect(offered).toHaveCount(1);
  await box.dispatchEvent("keydown", { key: "ArrowDown", isComposing: true });
  await box.press("ArrowDown");
  await expect(offered).toHaveAttribute("aria-selected", "true");
  await expectAccessible(guest);
  await box.press("Enter");
  await expect(guest).toHaveURL(/author=/);
  await expect(hits(guest)).toHaveText([title]);
  const neighbour = await publish(site, everyone, "鳰の浮巣");
  await guest.setViewportSize({ width: 375, height: 700 });
  await box.fill("鳰");
  await expect(offered).toHaveCount(2);
  await guest.screenshot({ path: test.info().outputPath("completions.png") });
  await offered.filter({ hasText: "浮巣" }).click();
  await expect(hits(guest)).toHaveText(["鳰の浮巣"]);
  await open(guest, `/records/${neighbour}`);
  await expect(guest.locator(".related").getByRole("link")).toHaveText([title]);
  await guest.screenshot({ path: test.info().outputPath("related.png"), fullPage: true });

  await open(guest, `/search?search_type=2&q=${closed}`);
  await expect(guest.getByRole("heading", { level: 1 })).toHaveText("ページが見つかりません");

  const reader = await visitor(site, "general");
  await open(reader, `/search?search_type=2&q=${closed}`);
  await expect(reader.getByRole("heading", { level: 1 })).toHaveText("研究会内部");
  await search(reader, "鵺");
  await expect(hits(reader)).toHaveText(["鵺の内部報告"]);
});

test("the week's faults are one list, and each leads to its field", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 0 });
  const index = await addIndex(site, "紀要");
  for (let number = 1; number <= 55; number++) await publish(site, index, `論文 ${number}`);
  await publish(site, index, "ISSN の誤り", { sourceIdentifier: [{ value: "123", identifierType: "PISSN" }] });
  await publish(site, index, "期限のないエンバーゴ", { accessRights: [{ value: "embargoed access" }] });
  await publish(site, index, "名前の重複", { creator: [{ "jpcoar:creatorName": [{ value: "甲" }, { value: "乙" }] }] });
  await publish(site, index, "", { title: [{ value: "ヨミダケ", "xml:lang": "ja-Kana" }] });
  const id = await publish(site, index, "", { title: ["主題", "副題"].map((value) => ({ value, "xml:lang": "ja" })) });

  const page = await visitor(site, "librarian");
  await publish(site, index, "壊れたファイル", {}, { files: [await stored(site, "broken.pdf")], public: false });
  await expect.poll(async () => (await site.api<{ total: number }>("GET", "/unsearchable-files")).total).toBe(1);
  await open(page, "/admin/unsearchable?problem=pdf_unreadable");
  await expect(page.getByRole("row", { name: /broken\.pdf/ })).toContainText("破損");
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath("unsearchable.png") });
  await page.getByRole("button", { name: "もう一度読み取る" }).click();
  await expect(page.getByText("読み取りを予約しました")).toBeVisible();

  await open(page, "/admin/irdb");
  await page.getByRole("link", { name: "過去7日間" }).click();
  await expect(page.getByText("60 件を点検しました")).toBeVisible();
  await expect(hits(page)).toHaveCount(5);
  await expectAccessible(page);

  const list: string = page.url();
  for (const [fault, field] of [
    [/PISSN の形式/, "#f-metadata-sourceIdentifier-0-value:focus"],
    [/利用開始日/, "#f-metadata-accessRights :focus"],
    [/作成者の姓名に同じ言語/, "#f-metadata-creator-0-jpcoar-creatorName-1-value:focus"],
    [/タイトルのヨミ/, "#f-metadata-title-0-value:focus"],
  ] as const) {
    await page.getByRole("button", { name: fault }).click();
    await expect(page.locator(field)).toBeVisible();
    await open(page, list);
  }
  await page.getByRole("button", { name: /同じ言語のタイトル/ }).click();
  const second: Locator = page.getByRole("textbox", { name: "タイトル 2", exact: true });
  await expect(second).toBeFocused();
  await expect(second).toHaveValue("副題");
  const panel: Locator = page.getByRole("region", { name: "IRDB チェック" });
  await expect(panel).toContainText("IRDB はこのレコードを登録しません");
  await second.fill("");
  await expect(panel).toContainText("問題ありません");

  await page.request.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0");
  await open(page, `/records/${id}`);
  const delivery: Locator = page.getByRole("region", { name: "配信状況" });
  await expect(delivery).toContainText("ハーベスト済み");
  await expectAccessible(page);
  await expect(async () => {
    await delivery.getByRole("button", { name: "再ハーベストの対象にする" }).click();
    await expect(delivery).toContainText("次のハーベスト待ち", { timeout: 1000 });
  }).toPass();
});

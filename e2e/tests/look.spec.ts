import type { Page } from "@playwright/test";
import { expect, expectAccessible, open, test } from "../src/fixtures";

/** Checks the screen at both widths. With `BUNKO_SCREENSHOTS`, it keeps a picture of each. */
async function expectFit(page: Page, name: string): Promise<void> {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  for (const width of [390, 1280]) {
    await page.setViewportSize({ width, height: 844 });
    const folder = process.env.BUNKO_SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/${name}-${width}.png`, fullPage: true });
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
  }
  await expectAccessible(page);
}

test("a reader goes from the top page to a journal, a community, a manuscript, its data and pictures", async ({ startSite, visitor }) => {
  test.slow();
  const site = await startSite({ items: 120, whole: true });
  const page = await visitor(site, "guest");
  const follow = (name: string | RegExp) => page.getByRole("main").getByRole("link", { name }).first().click();
  const preview = (name: string) => page.locator(".files > li", { hasText: name }).getByRole("button", { name: "プレビュー" }).click();

  await page.setViewportSize({ width: 390, height: 664 });
  await open(page, "/");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("見本大学の研究成果");
  const lastBranch = await page.locator(".reader-tree li").last().boundingBox();
  expect(lastBranch?.y).toBeLessThan(2 * 664);
  await expect(page.locator(".welcome-lead")).toContainText("無償で公開");
  await expect(page.locator(".top-news li")).not.toHaveCount(0);
  await expect(page.locator(".most-read li")).toHaveCount(5);
  await expectFit(page, "top");
  await expect(page.locator(".cover img").first()).toHaveJSProperty("naturalHeight", 280);
  const tile = page.locator(".holdings-by-type a").first();
  const count = await tile.locator("b").innerText();
  await tile.click();
  await expect(page.locator(".search-heading").getByRole("status")).toHaveText(`${count} 件`);
  await page.goBack();

  await follow("見本大学人文学紀要");
  await expect(page.getByRole("link", { name: "新着論文のフィード" })).toBeVisible();
  const years = (await page.locator(".volumes .result-title").allInnerTexts()).map((name) => name.slice(-5, -1));
  expect(years.length).toBeGreaterThan(2);
  expect(years).toEqual([...years].sort().reverse());
  await expect(page.locator(".results > li")).toHaveCount(5);
  await expectFit(page, "journal");
  await page.goBack();

  await follow(/^見本湖における/);
  await expect(page.locator(".version-note")).toContainText("著者最終稿");
  await expect(page.getByRole("link", { name: "出版社版を見る" })).toHaveAttribute("href", "https://doi.org/10.5555/jee.45.101");
  await expect(page.locator(".metadata").first()).toContainText("本文の言語日本語");
  await expectFit(page, "paper");
  await follow(/月例観測データ/);
  for (const name of ["月例観測.csv", "観測記録.zip", "README.txt"]) await preview(name);
  await expect(page.getByRole("region", { name: "月例観測.csv" }).getByRole("row")).toHaveCount(100);
  await expect(page.getByText(/先頭の一部.*Shift_JIS/)).toBeVisible();
  await expect(page.getByRole("cell", { name: "観測記録/2025年.csv" })).toBeAttached();
  await expect(page.getByRole("region", { name: "README.txt" })).toContainText("観測地点");
  await expectFit(page, "data");

  await open(page, "/?lang=en");
  await expectFit(page, "top-en");
  await follow(/^The seasons/);
  await page.locator(".files > li").last().getByRole("button", { name: "Preview" }).click();
  await page.getByRole("button", { name: "Next" }).click();
  await expect(page.getByRole("img", { name: "春.png" })).toHaveJSProperty("naturalWidth", 720);
  await page.keyboard.press("ArrowRight");
  await expect(page.locator(".gallery").getByRole("status")).toHaveText("夏.png (2 / 4)");
  await expectFit(page, "pictures");

  await open(page, "/?lang=ja");
  await page.locator(".communities a").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("文学部");
  await expect(page.getByRole("link", { name: "このページを編集" })).toHaveCount(0);
  await expectFit(page, "community");
  await page.getByRole("searchbox", { name: "このコミュニティ内を検索" }).press("Enter");
  await expect(page).toHaveURL(/iid=1\b/);

  const editor = await visitor(site, "community");
  await open(editor, "/c/letters");
  await editor.getByRole("link", { name: "このページを編集" }).click();
  await editor.getByLabel("紹介文 (日本語)").fill("**新しい**紹介 <b>です</b>");
  await expect(editor.locator(".markdown-preview strong").first()).toHaveText("新しい");
  await editor.getByLabel("ロゴ", { exact: true }).setInputFiles({ name: "logo.png", mimeType: "image/png", buffer: await page.screenshot() });
  await expect(editor.getByRole("img", { name: "現在のロゴ" })).toHaveJSProperty("naturalWidth", 400);
  await editor.getByRole("button", { name: "保存する" }).click();
  await expect(editor.getByText("保存しました", { exact: true })).toBeVisible();
  await expectFit(editor, "editor");
  await editor.getByRole("link", { name: "公開ページを見る" }).click();
  await expect(editor.locator(".welcome-lead")).toHaveText("新しい紹介 <b>です</b>");
});

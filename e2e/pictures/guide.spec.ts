// `./dev pictures`: the screenshots of the README and the librarian's guide.
import type { Page } from "@playwright/test";
import { deposited } from "../src/activities";
import { expect, open, test } from "../src/fixtures";
import { chooseIndex } from "../src/index-picker";

async function picture(page: Page, name: string, height: number = 760): Promise<void> {
  await page.setViewportSize({ width: 1200, height });
  await page.waitForLoadState("networkidle");
  await page.screenshot({ path: `../docs/images/${name}.png` });
}

test("the top page", async ({ startSite, visitor }) => {
  const guest = await visitor(await startSite({ items: 200, whole: true }), "guest");
  await open(guest, "/");
  await picture(guest, "top", 1250);
});

test("pictures", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 60, env: { BUNKO_PUBLIC_URL: "http://repo.example.ac.jp", BUNKO_DRAW_THUMBNAILS: "on" } });
  await site.api("POST", "/items/1/doi", { agency: "JaLC" });
  const guest = await visitor(site, "guest");
  await expect(async () => {
    await open(guest, "/records/1");
    await expect(guest.locator(".first-page img")).toHaveJSProperty("naturalWidth", 197, { timeout: 1000 });
  }).toPass();
  await picture(guest, "item", 900);

  const draft = await deposited(site, "琵琶湖の水質変動と集水域の土地利用", 0, "librarian");
  for (const title of ["近世大坂の出版と書肆", "地域図書館の利用実態", "古文書の文字認識"]) await deposited(site, title, 2);
  const page = await visitor(site, "librarian");
  for (const [path, name] of [["/admin", "dashboard"], [draft, "deposit"], ["/activities", "activities"]]) {
    await open(page, path);
    await picture(page, name, name === "dashboard" ? 560 : 760);
  }

  await open(page, "/admin/indexes");
  await page.getByRole("treeitem", { name: "文学部" }).click();
  await picture(page, "indexes");

  await open(page, "/admin/issue");
  await page.getByLabel(/^誌名必須/).fill("見本大学人文学紀要");
  await page.getByLabel("出版者").fill("見本大学");
  await page.getByLabel("巻", { exact: true }).fill("40");
  await page.getByLabel("発行日").fill("2026/3/31");
  await chooseIndex(page, "雑誌のインデックス", "見本大学人文学紀要");
  await page.getByLabel("DOI", { exact: true }).selectOption("JaLC");
  await page.getByLabel("論文の一覧").fill("近世の書肆\t見本, 花子\t1\t18\t1.pdf\n湖の民俗\t例示, 太郎\t19\t40\t2.pdf");
  await page.getByLabel("ファイルを選ぶか").setInputFiles({ name: "1.pdf", mimeType: "application/pdf", buffer: Buffer.from("%PDF-1.4") });
  await page.getByRole("button", { name: "目次を確認する" }).click();
  await expect(page.getByText("「2.pdf」が見つかりません")).toBeVisible({ timeout: 60_000 });
  await page.evaluate(() => window.scrollTo(0, 0));
  await picture(page, "issue", 1720);
});

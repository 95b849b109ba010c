import type { Page } from "@playwright/test";
import { deposited } from "../src/activities";
import { chooseInMenu, expect, expectAccessible, open, test } from "../src/fixtures";

/** Holds the screen to axe and to a phone's width, and keeps a picture at each size. */
async function inspect(page: Page, name: string): Promise<void> {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await expectAccessible(page);
  for (const width of [390, 1280]) {
    await page.setViewportSize({ width, height: 900 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`), fullPage: name !== "table" });
  }
}

test("a librarian goes from the day's work to the table, saves a view and acts on ticked items", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 60 });
  await deposited(site, "承認待ちの論文", 2);
  const page = await visitor(site, "librarian");
  const link = (name: string) => page.getByRole("link", { name, exact: true });
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const rows = page.locator(".desk-table tbody tr");

  await open(page, "/admin");
  await expect(link("1 あなたの対応を待つ登録")).toBeVisible();
  await expect(page.getByRole("img", { name: /^登録数/ })).toBeVisible();
  await inspect(page, "dashboard");
  await link("2 90日以内に終わるエンバーゴ").click();
  await expect(rows).toHaveCount(2);
  await expect(link("90日以内に終わるエンバーゴ")).toHaveAttribute("aria-current", "true");
  await link("重複の疑い").click();
  await expect(rows.locator("[data-column=id]")).toHaveText(["47", "48"]);

  await link("すべて").click();
  await expect(rows).toHaveCount(50);
  await button("60 件すべてを選択").click();
  await expect(page.getByText("60 件を選択中")).toBeVisible();
  await page.getByText("絞り込みの条件").click();
  await page.getByRole("combobox", { name: "資源タイプ" }).selectOption("博士論文");
  await button("絞り込む").click();
  await expect(rows.locator("[data-column=type]").filter({ hasNotText: "博士論文" })).toHaveCount(0);
  await expect(link("一括編集")).toBeHidden();
  await page.getByText("表示する列").click();
  await page.getByRole("checkbox", { name: "DOI", exact: true }).check();
  await link("ID").click();
  await expect(page.getByRole("columnheader", { name: "ID", exact: true })).toHaveAttribute("aria-sort", "ascending");
  await inspect(page, "filters");

  await button("このビューを保存").click();
  await button("保存する").click();
  await expect(page.getByRole("dialog").getByRole("alert")).toContainText("名前を60文字以内で");
  await page.getByLabel("ビューの名前").fill("博論");
  await page.keyboard.press("Enter");
  await expect(link("博論")).toHaveAttribute("aria-current", "true");
  await open(page, "/admin/items");
  await link("博論").click();
  await expect(page.getByRole("columnheader", { name: "DOI" })).toBeVisible();
  await expect(rows).not.toHaveCount(50);

  const download = page.waitForEvent("download");
  await link("Excel でダウンロード").click();
  expect((await download).suggestedFilename()).toMatch(/^items_.*\.xlsx$/);
  await expect(rows.nth(1)).toBeVisible();
  const ids = (await rows.locator("[data-column=id]").allInnerTexts()).slice(0, 2);
  for (const row of [0, 1]) await rows.nth(row).getByRole("checkbox").check();
  await expect(link("一括編集")).toHaveAttribute("href", `/admin/bulk?ids=${ids.join(",")}`);
  await inspect(page, "table");
  await link("一括編集").click();
  await expect(page.getByLabel("またはアイテムの ID")).toHaveValue(ids.join(","));
  await page.goBack();
  await expect(page.getByText("2 件を選択中")).toBeVisible();
  await link("DOI を付与").click();
  await expect(page.getByRole("checkbox", { checked: true })).toHaveCount(2);
  await button("付与する内容を確認する").click();
  await button("付与する").click();
  await expect(page.getByText("2件中2件に付与しました")).toBeVisible();
  await page.goBack();
  await expect(rows.first().locator("[data-column=doi]")).toContainText("10.5555/");

  await button("ビューを削除").click();
  await page.getByRole("dialog").getByRole("button", { name: "ビューを削除" }).click();
  await expect(link("博論")).toHaveCount(0);
});

test("a community administrator has a dashboard and a report of their own, also on a phone", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 60 });
  const { total } = await site.api<{ total: number }>("GET", "/desk/items?index=1&size=0");
  expect(total).toBeLessThan(60);
  const page = await visitor(site, "community", "en");
  await page.setViewportSize({ width: 390, height: 900 });
  await open(page, "/admin");
  await expect(page.locator(".totals dd").first()).toHaveText(String(total));
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await expect(page.getByRole("alert")).toHaveCount(0);

  await page.getByRole("button", { name: "Administration menu" }).click();
  await page.screenshot({ path: test.info().outputPath("menu-390.png") });
  await chooseInMenu(page, "Holdings report");
  await expect(page.getByRole("link", { name: "Table of items" })).toBeHidden();
  const totals = page.getByRole("row", { name: /^Total/ }).getByRole("cell");
  await expect(totals.first()).toHaveText(String(total));
  await page.getByText("Figures by month").last().click();
  await expect(page.getByRole("figure").last().getByRole("cell")).toHaveText(Array(12).fill("0"));
  await inspect(page, "holdings");
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download for Excel" }).click();
  expect((await download).suggestedFilename()).toMatch(/^holdings_\d+-04-01_\d+-03-31\.xlsx$/);
  await page.getByRole("link", { name: "Last fiscal year" }).click();
  await expect(totals.first()).toHaveText("0");
});

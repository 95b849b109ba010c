import { expect, expectAccessible, open, test } from "../src/fixtures";
import { Shelves } from "../src/tree";

test("a wrong bulk edit is undone after a preview, and an item goes back in its history", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const index = await shelves.index(0, "湖沼研究");
  const [first, second] = [await shelves.paper("諏訪湖の結氷", [index]), await shelves.paper("琵琶湖の水質", [index])];
  const publisher = (value: string) => ({ set_field: { property: "dc:publisher", values: [{ value, "xml:lang": "ja" }] } });
  const edit = (ids: number[], change: unknown) => site.api("POST", "/bulk-edits", { selection: { ids: ids.join(",") }, change, preview: false });
  await edit([first, second], publisher("誤った出版者"));
  await edit([second], publisher("正しい出版者"));
  const page = await visitor(site, "librarian");
  const button = (name: string) => page.getByRole("button", { name, exact: true });

  await open(page, "/admin/batches");
  await page.getByRole("link", { name: /^一括編集/ }).nth(1).click();
  await button("何が戻るかを確認").click();
  await expect(page.getByText("「出版者」は後で変更されているため、今の値のままにします")).toBeVisible();
  await expect(page.locator(".differences .removed")).toContainText("誤った出版者");
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath("preview.png"), fullPage: true });
  await button("1 件を元に戻す").click();
  await expect(page.getByText("1 件を元に戻しました。")).toBeVisible();
  await page.goBack();
  await expect(page.getByText("この操作は取り消されています")).toBeVisible();
  await expect(button("何が戻るかを確認")).toHaveCount(0);

  await site.api("PATCH", `/items/${second}`, { public: false });
  await page.setViewportSize({ width: 390, height: 800 });
  await open(page, `/records/${second}`);
  await page.getByRole("link", { name: "変更履歴" }).click();
  await expect(page.locator(".differences .added").filter({ hasText: "正しい出版者" })).toBeVisible();
  await page.screenshot({ path: test.info().outputPath("history.png"), fullPage: true });
  await button("この時点に戻す…").last().click();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText("アイテムは非公開のままです");
  await expectAccessible(page);
  await button("この時点に戻す").click();
  await expect(page.getByText("以前の状態に戻す", { exact: true })).toBeVisible();
  expect((await fetch(`${site.url}/records/${second}`)).status).toBe(404);

  await button("この時点に戻す…").last().click();
  await dialog.getByLabel("後で非公開にしたものも、当時のとおり公開する").check();
  await button("この時点に戻す").click();
  await expect(dialog).toBeHidden();
  expect((await fetch(`${site.url}/records/${second}`)).status).toBe(200);
});

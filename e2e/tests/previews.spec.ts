import { expect, expectAccessible, open, test } from "../src/fixtures";
import { Shelves, TreeEditor } from "../src/tree";

test("the tree's dialog names what opens, asks about a journal, and follows what others do", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const top = await shelves.index(0, "湖沼研究");
  const [closed, journal] = [await shelves.index(top, "準備中", { public: false }), await shelves.index(top, "年報")];
  const child = await shelves.index(closed, "特集号");
  await shelves.index(child, "別冊", { public_date: "2090-04-01" });
  await site.api("PUT", `/indexes/${journal}/journal`, { output: true, fields: { publication_title: "湖沼研究年報" } });
  const editor = new TreeEditor(await visitor(site, "librarian"));
  const { dialog, page } = editor;
  const openings = /閲覧できるようになるインデックス: 2件\s*特集号 \(ゲストに、すぐに\)\s*別冊 \(ゲストに、2090年4月1日から\)/;
  await editor.open(child);

  await editor.button("公開範囲の確認").click();
  const verdict = page.locator(".verdict");
  await editor.button("調べる").click();
  await expect(verdict).toContainText(/ゲスト、\d+年\d+月\d+日の時点/);
  await page.locator("#f-user").fill("general");
  await expect(verdict).toBeEmpty();
  await editor.button("調べる").click();
  await expect(verdict).toContainText("general、");
  await page.locator("#f-date").fill("2091-01-02");
  await expect(verdict).toBeEmpty();
  await editor.button("調べる").click();
  await expect(verdict).toContainText("general、2091年1月2日の時点");

  await editor.button("コピー").click();
  await editor.row(top).click();
  await editor.button("貼り付け").click();
  await expect(dialog).toContainText(openings);
  await editor.button("中止").click();

  await editor.row(closed).click();
  await editor.button("削除").click();
  await expect(dialog).toContainText(openings);
  await dialog.getByLabel("子要素を含めて削除").check();
  await expect(dialog).not.toContainText("特集号");
  await editor.button("中止").click();

  await editor.row(journal).click();
  await editor.button("削除").click();
  await expect(dialog).toContainText("「年報」の雑誌情報も削除され");
  const newcomer = await shelves.paper("諏訪湖の結氷", [journal]);
  await editor.button("削除する").click();
  await expect(dialog.getByRole("alert")).toContainText(`アイテム ${newcomer} が、確認した後に対象に加わりました`);
  await expect(dialog).toContainText(/削除されるアイテム: 1件\s*諏訪湖の結氷/);
  await expectAccessible(page);
  await dialog.getByLabel("子要素は親インデックスに移動").check();
  await editor.button("削除する").click();
  await editor.expectNews("「年報」を削除しました");
  await shelves.expectChildren(top, ["準備中"]);
  expect((await fetch(`${site.url}/records/${newcomer}`)).status).toBe(200);
});

test("a preview goes with its inputs, and comes afresh when an item has moved", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const index = await shelves.index(0, "湖沼研究");
  const first = await shelves.paper("琵琶湖の水質", [index]);
  const page = await visitor(site, "librarian", "en");
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  await open(page, "/admin/bulk");

  await page.getByLabel("Action").selectOption({ label: "Delete" });
  const held = page.waitForRequest("**/bulk-edits");
  let release = (): void => {};
  await page.route("**/bulk-edits", (route) => new Promise<void>((resolve) => (release = resolve)).then(() => route.continue()), { times: 1 });
  await button("Preview").click();
  const late = await held;
  await page.getByLabel("Action").selectOption({ label: "Hide" });
  release();
  await (await late.response())?.finished();
  await expect(page.locator("#bulk-result")).toHaveCount(0);

  await button("Preview").click();
  await expect(button("Change 1")).toBeVisible();
  const second = await shelves.paper("諏訪湖の結氷", [index]);
  await button("Change 1").click();
  await expect(page.getByRole("alert")).toContainText(`Item ${second} came in after the preview`);
  await expect(button("Change 2")).toBeVisible();
  expect((await fetch(`${site.url}/records/${first}`)).status).toBe(200);

  await open(page, "/admin/doi-grants");
  await button("Select all without a DOI").click();
  await button("Preview").click();
  await expect(page.getByRole("heading", { name: "2 of 2 can be granted a DOI" })).toBeVisible();
  await site.api("PATCH", `/items/${second}`, { public: false });
  await button("Grant").click();
  await expect(page.getByRole("alert")).toContainText(`Item ${second} dropped out after the preview`);
  await expect(page.getByRole("heading", { name: "1 of 2 can be granted a DOI" })).toBeVisible();
  await button("Grant").click();
  await expect(page.getByRole("heading", { name: "1 of 1 were granted a DOI" })).toBeVisible();
});

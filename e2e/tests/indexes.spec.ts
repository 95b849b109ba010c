import { readFileSync } from "node:fs";
import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import { chooseIndex } from "../src/index-picker";
import { Shelves, TreeEditor } from "../src/tree";

test("indexes are moved and copied by dragging, by keyboard and by buttons", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const top = await shelves.index(0, "湖沼研究");
  const [a, b, c] = [await shelves.index(top, "甲"), await shelves.index(top, "乙"), await shelves.index(top, "丙")];
  const editor = new TreeEditor(await visitor(site, "librarian"));
  const { keyboard } = editor.page;
  await editor.open(c);

  await editor.drag(c, a, "before");
  await editor.expectNews("「丙」を移動しました");
  await shelves.expectChildren(top, ["丙", "甲", "乙"]);
  await editor.drag(b, a, "inside");
  await editor.expectNews("「乙」を移動しました");
  await keyboard.down("Control");
  await editor.drag(a, c, "inside");
  await keyboard.up("Control");
  await editor.expectNews("「甲」をコピーしました");
  await shelves.expectChildren(c, ["甲"]);
  await shelves.expectChildren(top, ["丙", "甲"]);
  await editor.drag(a, b, "inside");
  await expect(editor.page.getByRole("alert")).toContainText("下位のインデックスの下へは移動できません");

  await editor.tree.focus();
  await keyboard.press("End");
  await keyboard.press("Control+x");
  await keyboard.press("ArrowLeft");
  await keyboard.press("ArrowLeft");
  await keyboard.press("ArrowLeft");
  await expect(editor.row(top)).toHaveAttribute("aria-selected", "true");
  await keyboard.press("Control+v");
  await editor.expectNews("「乙」を移動しました");
  await keyboard.press("Alt+ArrowUp");
  await shelves.expectChildren(top, ["丙", "乙", "甲"]);
  await expect(editor.row(b)).toHaveAttribute("aria-posinset", "2");

  await editor.button("コピー").click();
  await editor.row(a).click();
  await editor.button("貼り付け").click();
  await editor.expectNews("「乙」をコピーしました");
  await editor.row(c).click();
  await editor.button("下へ").click();
  await shelves.expectChildren(top, ["乙", "丙", "甲"]);
});

test("each kind of deletion asks what it must, and deleted items come back", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const [other, top] = [await shelves.index(0, "別置"), await shelves.index(0, "湖沼研究")];
  const [empty, first, second] = [await shelves.index(top, "空"), await shelves.index(top, "1巻"), await shelves.index(top, "2巻")];
  const moved = await shelves.paper("琵琶湖の水質", [first]);
  await shelves.paper("諏訪湖の結氷", [second]);
  await shelves.paper("霞ヶ浦の漁業", [second, other]);
  const editor = new TreeEditor(await visitor(site, "librarian"));
  const { dialog, page } = editor;
  await editor.open(empty);
  await editor.button("削除").click();
  await editor.expectNews("「空」を削除しました");

  await editor.row(first).click();
  await page.keyboard.press("Delete");
  await expect(dialog).toContainText("親インデックスに移動するアイテム: 1件");
  await editor.button("中止").click();
  await shelves.expectChildren(top, ["1巻", "2巻"]);
  await editor.button("削除").click();
  await editor.button("削除する").click();
  await editor.expectNews("「1巻」を削除しました");

  await editor.row(second).click();
  await editor.button("削除").click();
  await dialog.getByLabel("子要素を含めて削除").check();
  await expect(dialog).toContainText(/削除されるアイテム: 1件\s*諏訪湖の結氷.*90日間.*残るアイテム: 1件\s*霞ヶ浦の漁業/);
  await expectAccessible(page);
  await editor.button("削除する").click();
  await editor.expectNews("「2巻」を削除しました");

  await editor.button("削除").click();
  await expect(dialog.getByRole("radio")).toHaveCount(1);
  await editor.button("削除する").click();
  await editor.expectNews("「湖沼研究」を削除しました");
  expect((await fetch(`${site.url}/records/${moved}`)).status).toBe(410);

  await page.getByRole("link", { name: "削除したアイテム" }).click();
  await page.getByLabel("琵琶湖の水質").check();
  await chooseIndex(page, "復元先", "別置");
  await expectAccessible(page);
  await editor.button("復元する").click();
  await editor.expectNews("1件を復元しました");
  expect((await fetch(`${site.url}/records/${moved}`)).status).toBe(200);
});

test("a librarian moves a large branch, deletes five indexes, and cannot hide a DOI", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const [archive, top] = [await shelves.index(0, "旧学部"), await shelves.index(0, "湖沼研究")];
  await shelves.double(top, 7);
  const paper = await shelves.paper("琵琶湖の水質", [top + 127]);
  await site.api("POST", `/items/${paper}/doi`, { agency: "JaLC" });
  const editor = new TreeEditor(await visitor(site, "librarian"));
  const spare: number[] = [];
  for (const number of [1, 2, 3, 4, 5]) spare.push(await shelves.index(archive, `予備${number}`));
  await editor.open(top);
  await editor.drag(top, archive, "inside");
  await editor.expectNews("「湖沼研究」を移動しました");
  for (const [place, index] of spare.entries()) {
    await editor.row(index).click();
    await editor.button("削除").click();
    await editor.expectNews(`「予備${place + 1}」を削除しました`);
  }
  await shelves.expectChildren(archive, ["湖沼研究"]);
  await editor.field("公開する").uncheck();
  await editor.button("保存").click();
  await expect(editor.page.getByRole("alert").getByRole("link")).toHaveAttribute("href", `/records/${paper}`);
  expect((await fetch(`${site.url}/records/${paper}`)).status).toBe(200);
});

test("a tree of thousands draws only the rows in sight, and the filter finds an index", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const top = await shelves.index(0, "巻号");
  await shelves.double(top, 13);
  const needle = await shelves.index(top + 8191, "特集号");
  const editor = new TreeEditor(await visitor(site, "librarian"));
  await editor.open(top);
  await editor.field("名前で絞り込む").fill("号");
  await editor.tree.focus();
  await editor.page.keyboard.press("End");
  await expect(editor.row(needle)).toBeVisible();
  expect(await editor.page.getByRole("treeitem").count()).toBeLessThan(50);
  await editor.field("名前で絞り込む").fill("特集");
  await expect(editor.page.getByRole("treeitem")).toHaveCount(16);
});

for (const lang of LANGUAGES) {
  test(`settings are previewed, survive a conflict, and show on the index's page (${lang})`, async ({ startSite, visitor }) => {
    const [site, t] = [await startSite(), wording(lang)];
    const shelves = new Shelves(site);
    const top = await shelves.index(0, "湖沼研究", { public: false, more: 1, display: "contents", link: true });
    for (const name of ["1巻", "2巻"]) await shelves.index(top, name);
    await shelves.paper("琵琶湖の水質", [top], "9");
    await shelves.paper("諏訪湖の結氷", [top], "10");
    const editor = new TreeEditor(await visitor(site, "librarian", lang), lang);
    const { page } = editor;
    await editor.open(top);

    await editor.button("公開範囲の確認", "Who can see this").click();
    await editor.button("調べる", "Check").click();
    await expect(page.locator(".verdict")).toContainText(t("「湖沼研究」が非公開です", "“湖沼研究” is not public"));

    await editor.button("雑誌情報", "Journal").click();
    await page.getByLabel(t("雑誌情報を出力する", "Output it")).check();
    await page.locator("#f-fields-publication-title").fill("湖沼研究年報");
    await editor.field("eISSN/eISBN", "Online ISSN or ISBN").fill("1234-5678");
    await editor.button("保存", "Save").click();
    await expect(page.getByRole("alert")).toContainText(t("チェック数字", "check digit"));
    await editor.field("eISSN/eISBN", "Online ISSN or ISBN").fill("12345679");
    await editor.button("保存", "Save").click();
    await editor.expectNews("雑誌情報を更新しました", "The journal information is updated");
    const download = async (name: string): Promise<Buffer> => {
      const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name, exact: true }).click()]);
      return readFileSync(await file.path());
    };
    expect((await download(t("雑誌情報を出力 (KBART)", "Download the KBART list"))).toString()).toMatch(/^publication_title\t.*\n湖沼研究年報\t\t1234-5679\t/s);
    expect((await download(t("KBART (Excel 用)", "KBART for Excel"))).includes("xl/workbook.xml")).toBe(true);

    await editor.button("設定", "Settings").click();
    await editor.field("コメント", "Comment").fill("<b>投稿規程</b>は[[https://example.ac.jp/rules|こちら]] [[javascript:go()]]");
    await editor.field("公開する", "Public").check();
    const buffer = await editor.tree.screenshot();
    await page.locator("input[type=file]").setInputFiles({ name: "表紙.png", mimeType: "image/png", buffer });
    await expect(page.getByText("表紙.png")).toBeVisible();
    await site.api("PATCH", `/indexes/${top}`, { rss: true });
    await editor.button("保存", "Save").click();
    await expect(editor.field("RSS アイコンを表示する", "Show the RSS icon")).toBeChecked();
    await expect(editor.dialog).toContainText(t("ゲストが閲覧できるようになるアイテム: 2件", "Items that guests will now see: 2"));
    await editor.button("実行する", "Go ahead").click();
    await editor.expectNews("を保存しました", "Saved");
    await page.getByText(t("閲覧権限", "Browsing permission"), { exact: true }).click();
    await expectAccessible(page);

    const reader = await visitor(site, "guest", lang);
    await open(reader, "/");
    await reader.getByRole("button", { name: t("表示", "Go"), exact: true }).click();
    await expect(reader.getByRole("heading", { level: 1 })).toHaveText("湖沼研究");
    await expect(reader.locator(".prose")).toHaveText("<b>投稿規程</b>はこちら [[javascript:go()]]");
    await expect(reader.locator(".prose a")).toHaveAttribute("href", "https://example.ac.jp/rules");
    await expect(reader.locator(".journal")).toContainText("1234-5679");
    await expect(reader.locator(".index-card img")).toBeVisible();
    const titles = reader.locator(".contents .result-title");
    await expect(titles).toHaveText(["琵琶湖の水質", "諏訪湖の結氷"]);
    const tree = reader.getByRole("navigation", { name: t("インデックスツリー", "Index tree") });
    await expect(tree.getByRole("link", { name: "2巻" })).toHaveCount(0);
    await tree.getByRole("button", { name: t("もっと見る…", "More…") }).click();
    await expect(tree.getByRole("link", { name: "2巻" })).toBeFocused();
    await expectAccessible(reader);
    for (const address of [reader.getByRole("link", { name: "RSS: 湖沼研究" }), reader.locator(".opensearch a")]) {
      const feed = (await address.getAttribute("href")) ?? "";
      await expect.poll(async () => (await reader.request.get(feed)).text()).toContain("琵琶湖の水質");
    }

    await editor.button("表示順", "Item order").click();
    await editor.button("上へ: 諏訪湖の結氷", "Up: 諏訪湖の結氷").click();
    await editor.button("この順で保存", "Save this order").click();
    await editor.expectNews("表示順を保存しました", "The order is saved");
    await reader.reload();
    await expect(titles).toHaveText(["諏訪湖の結氷", "琵琶湖の水質"]);
  });
}

test("the editor loses neither a date, nor a colleague's change, nor a way to delete", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const id = await shelves.index(await shelves.index(0, "湖沼研究"), "1巻", { public_date: "2090-04-30" });
  const editor = new TreeEditor(await visitor(site, "librarian"));
  const { page } = editor;
  await editor.open(id);

  const date = page.locator("#f-public-date");
  const storedDate = async () => (await site.api<{ public_date: string | null }>("GET", `/indexes/${id}`)).public_date;
  await date.press("Backspace");
  await editor.button("保存").click();
  await expect(page.getByRole("alert")).toContainText("日付が入力途中か、存在しない日です");
  expect(await storedDate()).toBe("2090-04-30");
  await date.focus();
  for (const key of ["Backspace", "ArrowRight", "Backspace", "ArrowRight", "Backspace"]) await page.keyboard.press(key);
  await editor.button("保存").click();
  await expect.poll(storedDate).toBeNull();
  await editor.expectNews("を保存しました");

  await editor.button("雑誌情報").click();
  await page.locator("#f-fields-publisher-name").fill("見本大学");
  await site.api("PUT", `/indexes/${id}/journal`, { output: true, fields: { publication_title: "湖沼研究年報" } });
  await page.locator("#f-fields-publication-title").fill("湖沼研究");
  await editor.button("保存").click();
  await expect(page.locator(".clash")).toHaveText(/あなたの入力湖沼研究.*湖沼研究年報/);
  await editor.button("こちらを残す").first().click();
  await expect(page.getByLabel("雑誌情報を出力する")).toBeChecked();
  await editor.button("保存").click();
  await editor.expectNews("雑誌情報を更新しました");
  expect(await site.api("GET", `/indexes/${id}/journal`)).toMatchObject({ output: true, fields: { publisher_name: "見本大学" } });

  await shelves.paper("琵琶湖の水質", [id]);
  await editor.button("削除").click();
  await expect(editor.dialog.getByRole("radio")).toHaveCount(2);
  await editor.button("中止").click();

  await site.api("POST", "/workflows", { name: { ja: "投稿" }, flow: 1, item_type: 1, index: await shelves.index(id, "1号") });
  await editor.button("削除").click();
  await expect(editor.dialog).toContainText("もう一方の方法は選べません: ワークフロー「投稿」");
  await expect(editor.dialog.getByRole("radio")).toHaveCount(1);
});

test("a contributor keeps a personal tree once the site allows it", async ({ startSite, visitor }) => {
  const site = await startSite();
  const librarian = new TreeEditor(await visitor(site, "librarian"));
  await open(librarian.page, "/admin/tree-settings");
  await librarian.field("登録ユーザーと管理者が個人ツリーを持てる").check();
  await librarian.button("保存").click();
  await librarian.expectNews("保存しました");

  const editor = new TreeEditor(await visitor(site, "contributor"));
  await open(editor.page, "/");
  await editor.page.getByRole("link", { name: "個人ツリー" }).click();
  await editor.button("個人ツリーを作成").click();
  for (const level of ["3", "4"]) {
    await editor.button("子インデックスを追加").click();
    await expect(editor.page.getByRole("treeitem", { selected: true })).toHaveAttribute("aria-level", level);
  }
  await open(librarian.page, "/admin/indexes");
  await librarian.page.getByRole("treeitem").last().click();
  await expect(librarian.button("保存")).toBeDisabled();
  await expectAccessible(librarian.page);
  await editor.page.getByRole("treeitem").nth(2).click();
  await editor.button("削除").click();
  await expect(editor.dialog.getByRole("radio")).toHaveCount(1);
  await editor.button("削除する").click();
  await expect(editor.page.getByRole("treeitem")).toHaveCount(2);

  await editor.page.getByRole("treeitem").nth(1).click();
  await expect(editor.button("切り取り")).toHaveAttribute("aria-disabled", "true");
  await editor.button("コピー").click();
  await editor.button("貼り付け").click();
  await expect(editor.page.getByRole("treeitem", { selected: true })).toHaveAttribute("aria-level", "3");
});

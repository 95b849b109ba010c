import type { Locator, Page } from "@playwright/test";
import { deposited } from "../src/activities";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { indexField } from "../src/index-picker";
import { Shelves } from "../src/tree";

function button(within: Page | Locator, name: string): Locator {
  return within.getByRole("button", { name, exact: true });
}

/** Checks the page on a phone and on a desk, and keeps a picture of each. */
async function expectFits(page: Page, name: string): Promise<void> {
  for (const width of [390, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`), fullPage: true });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  }
  await expectAccessible(page);
}

test("an approver talks a deposit over, corrects it beside its PDF in two tabs, and approves it", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  await shelves.paper("琵琶湖の　水質変動", [await shelves.index(0, "湖沼研究")]);
  await deposited(site, "別の論文", 2);
  const depositor = await visitor(site, "contributor");
  const form = new DepositForm(depositor);
  await form.start();
  await form.fillPaper("琵琶湖の水質変動");
  await form.box("開始ページ", "").fill("34");
  await form.next();
  await form.expectStep("識別子付与", "");
  await depositor.getByRole("radio", { name: /^JaLC DOI/ }).check();
  await form.next();
  await form.expectStep("承認待ち", "");
  await depositor.getByLabel("コメント").fill("著者最終稿です");
  await depositor.reload();
  const otherTab = await depositor.context().newPage();
  await open(otherTab, depositor.url());
  await expect(otherTab.getByLabel("コメント")).toHaveValue("著者最終稿です");
  await button(depositor, "コメントを送る").click();
  await expect(depositor.locator(".said")).toHaveText(["著者最終稿です"]);
  await expect(depositor.getByLabel("コメント")).toHaveValue("");
  await expect(button(depositor, "内容を修正する")).toHaveCount(0);
  await otherTab.reload();
  await expect(otherTab.locator(".said")).toHaveText(["著者最終稿です"]);
  await expect(otherTab.getByLabel("コメント")).toHaveValue("");
  await otherTab.close();

  const page = await visitor(site, "librarian");
  await open(page, "/activities");
  await expect(page.locator(".waiting-count")).toHaveText("2");
  await expect(page.getByRole("cell", { name: "承認待ち", exact: true })).toHaveCount(2);
  await page.getByRole("link", { name: "琵琶湖の水質変動" }).click();
  await expect(page.locator("iframe")).toHaveAttribute("title", "紀要 第1号.pdf");
  await expect(page.getByRole("region", { name: "重複の候補" })).toContainText("同じタイトル");
  await expect(page.getByRole("region", { name: "IRDB チェック" })).toBeVisible();
  await page.getByLabel("コメント").fill("題を直して公開します");
  await button(page, "コメントだけ送る").click();
  await expect(page.locator(".said")).toHaveText(["著者最終稿です", "題を直して公開します"]);
  await page.setViewportSize({ width: 390, height: 800 });
  const top = async (part: Locator) => (await part.boundingBox())!.y;
  expect(await top(page.locator("iframe"))).toBeLessThan(await top(button(page, "承認する")));
  await expectFits(page, "review");

  const second = await page.context().newPage();
  await open(second, page.url());
  await expect(second.locator("dl.metadata").first()).toContainText("見本大学人文学紀要");
  await button(second, "インデックスを選ぶ").click();
  await expect(second.getByRole("searchbox", { name: "名前で絞り込む" })).toBeFocused();
  await second.getByRole("checkbox", { name: "湖沼研究" }).check();

  const correction = new DepositForm(page);
  await button(page, "内容を修正する").click();
  await correction.box("タイトル", "").fill("琵琶湖の水質変動 (続報)");
  await page.reload();
  await expect(correction.box("タイトル", "")).toHaveValue("琵琶湖の水質変動 (続報)");
  await correction.box("開始ページ", "").fill("");
  await button(page, "修正を保存する").click();
  await expect(page.getByRole("alert")).toContainText("開始ページ");
  await expectFits(page, "correction");
  await correction.box("開始ページ", "").fill("34");
  await button(page, "修正を保存する").click();
  await expect(page.locator(".conversation ins")).toContainText(["続報"]);
  await expect(page.getByRole("region", { name: "重複の候補" })).toContainText("見つかりません");

  await button(second, "修正を保存する").click();
  await expect(second.locator(".conversation ins")).toContainText(["続報", "湖沼研究"]);
  await expect(second.locator("dl.metadata").getByText("琵琶湖の水質変動 (続報)")).toBeVisible();
  await expectFits(second, "corrected");
  await button(second, "承認する").click();
  await expect(second.locator(".waiting-count")).toHaveText("1");

  await second.getByRole("link", { name: "アイテムを見る" }).click();
  await button(second, "編集").click();
  const doi = second.getByRole("region", { name: "DOIの付与条件" });
  await expect(doi).toContainText("満たしています");
  await new DepositForm(second).box("開始ページ", "").fill("");
  await expect(doi).toContainText("不足あり");
});

test("an approval stops for a comment that came while the deposit was being read", async ({ startSite, visitor }) => {
  const site = await startSite();
  const path = await deposited(site, "琵琶湖の水質変動", 2);
  const page = await visitor(site, "librarian");
  await open(page, path);
  await expect(button(page, "承認する")).toBeVisible();
  await site.api("POST", `${path}/comments`, { comment: "PDF が古い版でした" });
  await button(page, "承認する").click();
  await expect(page.getByRole("alert")).toContainText("新しいコメントが届いています");
  await expect(page.locator(".said")).toHaveText("PDF が古い版でした");
  await button(page, "承認する").click();
  await expect(button(page, "承認する")).toBeHidden();
});

test("staff sort issues, are warned of a move, and pick an index from the tree by keyboard", async ({ startSite, visitor }) => {
  const site = await startSite();
  const shelves = new Shelves(site);
  const group = await site.api<{ id: number }>("POST", "/groups", { name: "湖沼研究室" });
  const journal = await shelves.index(0, "湖沼研究");
  const tenth = await shelves.index(journal, "第10号");
  await shelves.index(journal, "第２号", { browsing: { roles: ["general"], groups: [group.id] } });
  await shelves.index(journal, "第1号");
  const community = await site.api<{ id: number }>("POST", "/communities", { slug: "lakes", name: { ja: "湖沼" }, index: journal });
  await site.api("POST", "/workflows", { name: { ja: "投稿" }, flow: 1, item_type: 2, index: tenth, community: community.id });
  const page = await visitor(site, "librarian");
  const dialog = page.getByRole("dialog");

  await open(page, `/admin/indexes?index=${journal}`);
  await button(page, "子を並べ替え").click();
  await dialog.getByLabel("番号順").check();
  await expect(dialog.getByRole("listitem")).toHaveText(["第1号", "第２号", "第10号"]);
  await expectFits(page, "sort");
  await button(dialog, "並べ替える").click();
  await shelves.expectChildren(journal, ["第1号", "第２号", "第10号"]);
  await expect(page.getByRole("link", { name: "この操作を取り消す" })).toBeVisible();
  await page.getByLabel("名前で絞り込む").fill("号");
  await expect(page.getByRole("treeitem", { name: "第２号" })).toContainText("グループ限定");

  await page.getByRole("treeitem", { name: "第10号" }).click();
  await button(page, "切り取り").click();
  await page.getByRole("treeitem", { name: "ルート" }).click();
  await button(page, "貼り付け").click();
  await expect(dialog).toContainText("ワークフロー「投稿」の登録先が、コミュニティ「湖沼」の外に出ます");

  await open(page, "/admin/workflows");
  await button(page, "ワークフローを追加").click();
  const field = indexField(dialog, "登録先インデックス");
  await field.press("Enter");
  await expect(dialog.getByRole("searchbox")).toBeFocused();
  await page.keyboard.insertText("湖沼　2");
  await expect(dialog.locator(".index-name")).toHaveText(["湖沼研究", "第２号"]);
  await expectFits(page, "picker");
  for (const key of ["Tab", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await expect(field).toHaveText("湖沼研究 › 第２号 グループ限定");
  await expect(field).toBeFocused();
  await field.click();
  await button(dialog, "「湖沼研究」の下位").click();
  await expect(dialog.getByRole("radio", { name: "第1号" })).toHaveCount(0);
  await button(dialog, "登録者が選ぶ").click();
  await expect(field).toHaveText("登録者が選ぶ");
});

test("the form, the review and the item page mark a hidden field", async ({ startSite, visitor }) => {
  const site = await startSite();
  const type = await site.api<{ fields: { id: string; hidden: boolean }[] }>("GET", "/item-types/2");
  for (const field of type.fields) field.hidden ||= field.id === "publisher";
  await site.api("PUT", "/item-types/2", type);
  const page = await visitor(site, "librarian", "en");
  await open(page, await deposited(site, "論文", 2));
  await expect(page.getByRole("term").filter({ hasText: "Publisher (Hidden)" })).toBeVisible();
  await button(page, "Correct the deposit").click();
  await expect(page.getByText("Hidden (readers do not see it)")).toBeVisible();
  await button(page, "Stop correcting").click();
  await button(page, "Approve").click();
  await page.getByRole("link", { name: "View the item" }).click();
  await expect(page.getByRole("region", { name: "Hidden from readers" }).getByRole("term")).toHaveText(["Publisher (Hidden)"]);
  await expectFits(page, "hidden");
});

import type { Locator, Page } from "@playwright/test";
import { deposited, paper } from "../src/activities";
import { DepositForm, PDF } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { Shelves, TreeEditor } from "../src/tree";

function button(within: Page | Locator, name: string): Locator {
  return within.getByRole("button", { name, exact: true });
}

async function expectSaved(page: Page): Promise<void> {
  await expect(page.getByText("下書きは保存済みです")).toBeVisible();
}

/** Presses the dialog's button with the second click of a double click, and then in earnest. */
async function confirm(page: Page, name: string): Promise<void> {
  await button(page, name).dblclick();
  const sure = button(page.locator("dialog[open]").last(), name);
  await expect(sure).toBeVisible();
  await sure.evaluate((element) => element.dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 2 })));
  await expect(sure).toBeVisible();
  await sure.click();
}

test("two people's changes to a draft are merged, and text that comes too late is kept", async ({ startSite, visitor }) => {
  const site = await startSite();
  const path = await deposited(site, "旧題", 0);
  // Next tidies the blank row away, which is no change that could clash with hers.
  const start = (await paper(site, "旧題")) as { metadata: object };
  const publisher = [{ value: "見本大学" }, { "xml:lang": "en" }];
  await site.api("PUT", `${path}/draft`, { deposit: { ...start, metadata: { ...start.metadata, publisher } } }, "contributor");
  const hers = new DepositForm(await visitor(site, "contributor"));
  const his = new DepositForm(await visitor(site, "librarian"));
  await open(hers.page, path);
  await expectSaved(hers.page);
  await open(his.page, path);
  await his.button("編集を引き継ぐ", "").click();
  await his.box("巻", "").fill("7");
  await his.box("タイトル", "").fill("司書の題");
  await expect.poll(() => site.api("GET", path).then(JSON.stringify)).toContain("司書の題");

  await hers.box("出版者", "").fill("例示大学");
  // Her last try at saving, and the look at the activity that follows it, end before he goes on.
  const refused = hers.page.waitForResponse((answer) => answer.request().postData()?.includes("著者の題") ?? false);
  const looked = refused.then(() => hers.page.waitForResponse((answer) => answer.url().endsWith(path)));
  await hers.box("タイトル", "").fill("著者の題");
  await looked;
  await expect(hers.page.getByText("下書きを保存できていません")).toBeVisible();
  await his.next();
  await his.expectStep("識別子付与", "");
  // On a slow machine her page has by now tried again by itself, and the button has gone.
  await hers.button("再試行", "").evaluateAll((buttons: HTMLElement[]) => buttons.forEach((retry) => retry.click()));
  await hers.expectStep("識別子付与", "");
  await hers.page.reload();
  const unsent = hers.page.getByRole("region", { name: "保存されていない入力があります" });
  await expect(unsent.locator("ins")).toHaveText(["著者の題 (ja)", "例示大学"]);
  await expectAccessible(hers.page);

  await hers.button("アイテム登録に戻る", "").click();
  const { display_name: librarian } = (await site.api<{ user: { display_name: string } }>("GET", "/session", undefined, "librarian")).user;
  const clashes = hers.page.locator(".clashes");
  await expect(clashes.locator("strong")).toHaveText(["タイトル"]);
  await expect(clashes.getByRole("group", { name: `${librarian} さんが保存した内容` })).toContainText("司書の題");
  await expectAccessible(hers.page);
  await button(clashes.getByRole("group", { name: "あなたの入力" }), "こちらを残す").click();
  await expect(hers.box("巻", "")).toHaveValue("7");
  await expectSaved(hers.page);

  // While the form is open, too.
  const { draft } = await site.api<{ draft: { deposit: object } }>("GET", path);
  await site.api("PUT", `${path}/draft`, { deposit: { ...draft.deposit, publish_date: "2030-04-01" } }, "contributor");
  await hers.box("収録物名", "").fill("湖沼研究");
  await expect(hers.page.locator("#f-publish-date")).toHaveValue("2030-04-01");
  await expectSaved(hers.page);
  const bibliographic = [{ "jpcoar:volume": [{ value: "7" }], "jpcoar:sourceTitle": [{ value: "湖沼研究" }] }];
  const metadata = { title: [{ value: "著者の題" }], publisher: [{ value: "例示大学" }], bibliographic };
  expect(await site.api("GET", path)).toMatchObject({ draft: { deposit: { metadata, publish_date: "2030-04-01" } } });

  // A box that is left with the focus in it reports its change after the form has gone.
  await hers.box("巻", "").pressSequentially("8");
  await hers.page.locator("header a[href='/']").first().evaluate((link: HTMLElement) => link.click());
  await expect(hers.box("巻", "")).toHaveCount(0);
  await hers.page.goBack();
  await expect(hers.box("巻", "")).toHaveValue(/8/);
});

test("a deposit loses no file, link or author by a slip, and is started again after a rejection", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", "/items", await paper(site, "全体"));
  await site.api("PUT", "/flows/1", { name: { ja: "試験" }, steps: ["item_registration", "item_link", "approval"].map((action) => ({ action })) });
  const names = [{ family: "見本", given: "花子", lang: "ja" }];
  const identifiers = [{ scheme: "ORCID", value: "0000-0002-1825-0097" }];
  await site.api("POST", "/authors", { names: [...names, { family: "Mihon", given: "Hanako", lang: "en" }], identifiers });
  await site.api("POST", "/authors", { names: [{ family: "見本", given: "花", lang: "ja" }] });
  const path = await deposited(site, "部分", 0, "librarian");
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await open(page, path);

  await form.attach("本文.pdf");
  await page.locator("#choose-files").setInputFiles({ name: "本文.pdf", mimeType: "application/pdf", buffer: Buffer.concat([PDF, PDF]) });
  await button(page.getByRole("dialog"), "両方を残す").click();
  await expect(page.locator(".file-entry .file-name")).toHaveText(["本文.pdf", "本文-2.pdf"]);

  const creator = page.getByRole("group", { name: "作成者", exact: true }).last();
  for (const [name, id] of [[/^見本, 花子/, 1], [/^見本, 花(?!子)/, 2]] as const) {
    if (id === 2) await button(creator, "紐づけを外す").click();
    await button(creator, "著者データベースから選ぶ").click();
    await creator.getByRole("searchbox").fill("見本");
    await creator.getByRole("button", { name }).click();
    await expect(creator).toContainText(`(ID ${id})`);
  }
  await form.next();
  await page.getByLabel("リンク先のタイトル").fill("1");
  const stored = JSON.stringify(await site.api("GET", path));
  expect(stored).toContain("見本, 花");
  expect(stored).not.toMatch(/Mihon, Hanako|0000-0002/);

  await button(page, "探す").click();
  await button(page, "リンクする").click();
  const link = page.getByRole("group", { name: "全体" });
  await expect(link).toBeVisible();
  await page.reload();
  await expect(link).toBeVisible();
  await button(page, "アイテム登録に戻る").click();
  await form.expectStep("アイテム登録", "");
  await form.next();
  await expect(link).toBeVisible();
  await form.next();

  await confirm(page, "却下する");
  await form.expectStep("却下", "");
  await button(page, "この内容でやり直す").click();
  await expect(form.box("タイトル", "")).toHaveValue("部分");
  await expect(page.locator(".file-entry")).toHaveCount(2);
});

test("cancelling an edit says that the withdrawal of its DOI stands", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", "/items", await paper(site, "題"));
  await site.api("POST", "/items/1/doi", { agency: "JaLC" });
  const path = `/activities/${(await site.api<{ id: string }>("POST", "/activities", { item: 1 })).id}`;
  await site.api("POST", `${path}/decisions`, {});
  await site.api("POST", `${path}/doi-withdrawal`, { word: "DELETE" });
  const page = await visitor(site, "admin", "en");
  await open(page, path);
  await button(page, "Cancel the activity").click();
  await expect(page.getByRole("dialog")).toContainText("The withdrawal of the DOI stands.");
  await button(page.getByRole("dialog"), "Cancel the activity").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Cancelled");
  await expect(page.locator(".notice")).toContainText("The withdrawal of the DOI stands.");
});

test("an administrator's editors keep their work, save what is chosen, and ask before deleting", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  const dialog = page.locator("dialog[open]");

  await open(page, "/admin/item-types?edit=2");
  await page.getByLabel("名前 (日本語)").first().fill("紀要の論文");
  await page.getByRole("link", { name: "アイテムタイプ", exact: true }).last().click();
  await page.getByRole("link", { name: "紀要論文", exact: true }).click();
  await expect(page.getByText("保存していない入力を復元しました")).toBeVisible();
  const type = await site.api<object>("GET", "/item-types/2");
  await site.api("PUT", "/item-types/2", { ...type, name: { ja: "紀要記事", en: "Bulletin article" } });
  await page.getByLabel("追加するプロパティ").selectOption("bunko:text");
  await button(page, "保存").click();
  await expect(page.locator(".clashes strong")).toHaveText(["名前 (日本語)"]);
  await expect(page.getByRole("group", { name: /さんが保存した内容/ })).toContainText("紀要記事");
  await button(page.getByRole("group", { name: "あなたの入力" }), "こちらを残す").click();
  await button(page, "保存").click();
  await expect(page.locator(".toast")).toContainText("保存しました");
  const saved = await site.api<{ name: object; fields: { property: string }[] }>("GET", "/item-types/2");
  expect([saved.name, saved.fields.at(-1)?.property]).toEqual([{ ja: "紀要の論文", en: "Bulletin article" }, "bunko:text"]);

  const index = await new Shelves(site).index(0, "湖沼研究");
  await site.api("PUT", `/indexes/${index}/journal`, { fields: { publication_title: "湖沼研究" } });
  const editor = new TreeEditor(page);
  await editor.open(index);
  await editor.field("コメント").fill("書きかけ");
  await editor.button("雑誌情報").click();
  await page.locator("#f-fields-publisher-name").fill("見本大学");
  await page.reload();
  await expect(editor.row(index)).toContainText("未保存");
  await expect(editor.field("コメント")).toHaveValue("書きかけ");
  await editor.button("入力を破棄する").click();
  await page.getByRole("dialog").getByRole("button", { name: "入力を破棄する" }).click();
  await expect(editor.field("コメント")).toHaveValue("");
  await expect(editor.row(index)).not.toContainText("未保存");
  await editor.button("雑誌情報").click();
  await expect(page.locator("#f-fields-publisher-name")).toHaveValue("見本大学");
  await confirm(page, "雑誌情報を削除");
  await expect.poll(() => site.api("GET", `/indexes/${index}/journal`)).toBeNull();

  const users = await site.api<{ id: number; name: string }[]>("GET", "/users");
  const approver = users.find(({ name }) => name === "general")?.id;
  await open(page, "/admin/flows");
  await button(page, "標準フロー").click();
  const approval = dialog.getByRole("group", { name: "3. 承認" });
  await approval.getByText("行える人").click();
  await approval.getByRole("group", { name: "次の人に限定する" }).getByRole("combobox").selectOption(String(approver));
  await button(page, "保存する").click();
  await expect(dialog).toHaveCount(0);
  expect(await site.api("GET", "/flows")).toMatchObject([{ steps: [{}, {}, { limited_to: { users: [approver] } }] }]);

  await open(page, "/admin/groups");
  await button(page, "グループを追加").click();
  await dialog.getByRole("textbox", { name: "名前" }).fill("法学部");
  await page.keyboard.press("Escape");
  await button(page, "グループを追加").click();
  await dialog.getByRole("combobox").selectOption(String(approver));
  await button(page, "保存する").click();
  await button(page, "法学部").click();
  expect(await site.api("GET", "/groups")).toMatchObject([{ members: [{ user: approver }] }]);
  await confirm(page, "削除する");
  await expect.poll(() => site.api("GET", "/groups")).toEqual([]);
});

test("the site's address, the reason for a deletion, a bulk edit and typed suffixes outlast a reload", async ({ startSite, visitor }) => {
  const site = await startSite();
  for (const title of ["残す論文", "消す論文"]) await site.api("POST", "/items", await paper(site, title));
  const page = await visitor(site, "admin");
  const restored = page.getByText("保存していない入力を復元しました");

  await open(page, "/admin/site");
  const address = page.getByLabel("サイトのアドレス");
  await address.fill("https://repo.example.ac.jp/");
  await page.reload();
  await expect(address).toHaveValue("https://repo.example.ac.jp/");
  const { profile } = await site.api<{ profile: object }>("GET", "/site");
  await site.api("PUT", "/site/profile", { ...profile, institution: { ja: "湖畔大学", en: "" } });
  await button(page, "保存する").click();
  await expect(address).toHaveValue("https://repo.example.ac.jp");
  await expect(page.getByLabel("機関名 (日本語)")).toHaveValue("湖畔大学");
  await expect(restored).toBeHidden();

  await open(page, "/records/2");
  const reason = page.getByLabel("理由 (公開されます)");
  await button(page, "削除").click();
  await reason.fill("思い違い");
  await button(page, "キャンセル").click();
  await button(page, "削除").click();
  await expect(reason).toHaveValue("");
  await reason.fill("重複のため");
  await page.keyboard.press("Escape");
  await page.reload();
  await button(page, "削除").click();
  await expect(reason).toHaveValue("重複のため");
  await expect(restored).toBeVisible();
  await expectAccessible(page);
  await button(page, "削除する").click();
  await button(page, "表示内容を変更").click();
  await reason.fill("二重登録のため");
  await page.reload();
  await button(page, "表示内容を変更").click();
  await expect(reason).toHaveValue("二重登録のため");
  await button(page, "保存").click();
  await expect(page.locator(".tombstone dl")).toContainText("二重登録のため");

  await open(page, "/admin/bulk");
  await page.getByLabel("またはアイテムの ID").fill("1");
  await page.getByLabel("操作", { exact: true }).selectOption("field");
  await page.getByLabel("値 (日本語)").fill("見本学会");
  await page.reload();
  await expect(page.getByLabel("値 (日本語)")).toHaveValue("見本学会");
  await expect(page.getByLabel("またはアイテムの ID")).toHaveValue("1");
  await button(page, "プレビュー").click();
  await button(page, "1 件を変更する").click();
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible();
  await expect.poll(() => page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain("bunko:unsaved");

  await open(page, "/admin/doi-grants");
  await page.getByRole("radio", { name: "NDL" }).check();
  await page.getByRole("checkbox", { name: "残す論文" }).check();
  await page.getByLabel("#1 のサフィックス").fill("12345");
  await page.reload();
  await expect(page.getByLabel("#1 のサフィックス")).toHaveValue("12345");
  await confirm(page, "入力を破棄する");
  await expect(page.getByRole("checkbox", { name: "残す論文" })).not.toBeChecked();
});

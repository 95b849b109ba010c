import type { Locator, Page } from "@playwright/test";
import { deposited, paper } from "../src/activities";
import { DepositForm } from "../src/deposit";
import { chooseInMenu, expect, expectAccessible, open, test } from "../src/fixtures";
import { chooseIndex } from "../src/index-picker";

/** Reaches a control with the Tab key alone, and presses a key on it. */
async function byKeyboard(control: Locator, key: string = "Enter"): Promise<void> {
  await expect(control).toBeVisible();
  const { keyboard } = control.page();
  for (let presses = 0; presses < 150; presses++) {
    if (await control.evaluate((element) => element === document.activeElement)) return keyboard.press(key);
    await keyboard.press("Tab");
  }
  throw new Error(`the Tab key never reaches ${control}`);
}

function button(page: Page, name: string): Locator {
  return page.getByRole("button", { name, exact: true });
}

test("a librarian clears twelve deposits by keyboard, with two tabs and an expiring session", async ({ startSite, visitor }) => {
  const site = await startSite();
  const paths: string[] = [];
  for (let number = 1; number <= 12; number++) paths.push(await deposited(site, `論文${number}号`, 2));
  const page = await visitor(site, "librarian");
  const comment = async (tab: Page, words: string): Promise<void> => {
    await byKeyboard(tab.getByLabel("コメント"), "End");
    await tab.keyboard.insertText(words);
  };
  const openFromList = async (title: string): Promise<void> => {
    await byKeyboard(page.getByRole("link", { name: title }));
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("承認待ち");
  };
  const backToList = async (heading: string): Promise<void> => {
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(heading);
    await byKeyboard(page.getByRole("link", { name: "アクティビティの一覧" }));
  };

  // The second tab has paper 11 open while its depositor revises it.
  const second = await page.context().newPage();
  await open(second, paths[10]);
  await comment(second, "抄録を加えてください");
  await site.api("POST", `${paths[10]}/decisions`, { decision: "return" });
  for (let step = 0; step < 2; step++) await site.api("POST", `${paths[10]}/decisions`, {}, "contributor");
  await byKeyboard(button(second, "差し戻す"));
  await byKeyboard(button(second, "最新の内容を読み込む"));
  await expect(second.getByRole("alert")).toHaveCount(0);
  await expect(second.getByLabel("コメント")).toHaveValue("抄録を加えてください");
  await byKeyboard(button(second, "差し戻す"));
  await expect(second.getByRole("heading", { level: 1 })).toHaveText("アイテム登録");

  await page.bringToFront();
  await open(page, "/activities");
  await openFromList("論文12号");
  await comment(page, "論文1号と重複しています");
  await byKeyboard(button(page, "却下する"));
  await byKeyboard(page.getByRole("dialog").getByRole("button", { name: "却下する" }));
  await backToList("却下");

  await openFromList("論文10号");
  await comment(page, "巻号を確認してください");
  await page.context().clearCookies();
  await byKeyboard(button(page, "差し戻す"));
  await byKeyboard(page.getByRole("dialog").getByLabel("パスワード"), "End");
  await page.keyboard.type(`${site.password("librarian")}\n`);
  await backToList("アイテム登録");

  await expect(page.locator("tbody tr")).toHaveCount(9);
  await expectAccessible(page);
  await byKeyboard(button(page, "このページの承認待ちをすべて選択"));
  await byKeyboard(button(page, "選択した9件を承認する"));
  await byKeyboard(page.getByRole("dialog").getByRole("button", { name: "承認する" }));
  await expect(page.getByText("この一覧にアクティビティはありません。")).toBeVisible();
  expect(await site.api("GET", "/items")).toMatchObject({ total: 9 });

  const depositor = await visitor(site, "contributor");
  for (const [path, words] of [[paths[9], "巻号を確認してください"], [paths[10], "抄録を加えてください"]]) {
    await open(depositor, path);
    await expect(depositor.locator(".notice")).toContainText(words);
    await new DepositForm(depositor).next();
    await new DepositForm(depositor).expectStep("識別子付与", "");
  }
});

test("a second editor is told who is editing, takes over, and the approver sees the change", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", `${await deposited(site, "旧題", 2)}/decisions`, {});
  await site.api("POST", "/activities", { item: 1 }, "contributor");
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await open(page, "/records/1");
  await button(page, "編集").click();
  await expect(page.getByText("登録ユーザー さんが編集中です")).toBeVisible();
  await button(page, "編集を引き継ぐ").click();
  await form.box("タイトル", "").fill("新題");
  await form.next();
  await form.expectStep("識別子付与", "");
  await form.next();
  await expect(page.locator("del")).toHaveText(["旧題 (ja)"]);
  await expect(page.locator("ins")).toHaveText(["新題 (ja)"]);
  await expectAccessible(page);
});

test("an administrator sets up people and a workflow with Item Link, and a link shows on both items", async ({ startSite, visitor }) => {
  const site = await startSite();
  await site.api("POST", "/items", await paper(site, "The whole"));
  const page = await visitor(site, "admin", "en");
  const dialog = page.getByRole("dialog");
  const add = async (screen: string, what: string): Promise<void> => {
    await chooseInMenu(page, screen);
    await button(page, `Add a ${what}`).click();
  };
  const save = async (row: RegExp): Promise<void> => {
    await expectAccessible(page);
    await button(page, "Save").click();
    await expect(page.getByRole("row", { name: row })).toBeVisible();
  };
  await open(page, "/admin");

  await add("Users", "user");
  await dialog.getByLabel("User name").fill("hanako");
  await button(page, "Save").click();
  await expect(dialog.getByRole("alert")).toContainText("Enter a name");
  await dialog.getByLabel("Display name").fill("Hanako");
  await dialog.getByLabel("General user").check();
  await save(/Hanako.*General user/);
  await button(page, "Hanako (hanako)").click();
  await button(page, "Make a password link").click();
  await expect(dialog).toContainText("/set-password#");
  await button(page, "Cancel").click();

  await add("Groups", "group");
  await dialog.getByRole("textbox", { name: "Name" }).fill("Law");
  await dialog.getByLabel("User", { exact: true }).selectOption("Hanako (hanako)");
  await button(page, "Add").click();
  await dialog.getByLabel("Hanako (hanako)", { exact: true }).selectOption("Manager");
  await save(/Law 1/);
  expect(await site.api("GET", "/groups")).toMatchObject([{ members: [{ rank: "manager" }] }]);

  await add("Communities", "community");
  await dialog.getByLabel("Name in English").fill("Bulletin");
  await dialog.getByLabel("Community id").fill("bulletin");
  await chooseIndex(dialog, "Index", "Mihon Bulletin of the Humanities");
  await dialog.getByLabel("Use DOI prefixes of its own").check();
  await dialog.getByLabel("Prefix of JaLC DOI").fill("10.7777");
  await save(/bulletin.*Its own/);

  await add("Flows", "flow");
  await dialog.getByLabel("Name in English").fill("Linked");
  for (const action of ["Item Registration", "Approval", "Item Link"]) await button(page, `Add ${action}`).click();
  await dialog.getByRole("group", { name: "3. Item Link" }).getByRole("button", { name: "Up" }).click();
  const approval = dialog.getByRole("group", { name: "3. Approval" });
  await approval.getByText("Who may do it").click();
  await approval.getByRole("group", { name: "Limited to" }).getByLabel("System administrator").check();
  await save(/Item Registration → Item Link → Approval/);

  await add("Workflows", "workflow");
  await dialog.getByLabel("Name in English").fill("Part of a whole");
  await dialog.getByLabel("Flow", { exact: true }).selectOption("Linked");
  await dialog.getByLabel("Item type").selectOption("Bulletin paper");
  await save(/Part of a whole Linked/);

  const form = new DepositForm(page, "en");
  await open(page, "/deposit");
  await page.getByText("Deposit on behalf of someone else").click();
  await page.getByLabel("The owner's user name").fill("hanako");
  await button(page, "Part of a whole").click();
  await form.fillPaper("The part");
  await form.next();
  await page.getByLabel("Title, id or address").fill(`${site.url}/records/1`);
  await button(page, "Find").click();
  await button(page, "Link").click();
  await page.getByLabel("How this item relates to it").selectOption("Is part of");
  await expectAccessible(page);
  await form.next();
  await expect(page.getByText("Part of a whole · Hanako")).toBeVisible();
  await button(page, "Approve").click();
  await page.getByRole("link", { name: "View the item" }).click();
  await expect(page.locator(".item-links")).toHaveText("The whole Is part of");
  await page.locator(".item-links").getByRole("link", { name: "The whole" }).click();
  await expect(page.locator(".item-links")).toHaveText("The part Has part");
});

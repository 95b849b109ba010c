import type { Page } from "@playwright/test";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { DepositForm } from "../src/deposit";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

async function expectFitsAPhone(page: Page, picture: string): Promise<void> {
  await expectAccessible(page);
  await page.setViewportSize({ width: 360, height: 800 });
  await page.screenshot({ path: test.info().outputPath(picture), fullPage: true });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  await page.setViewportSize({ width: 1280, height: 800 });
}

test("a replacement keeps its selection, and its result outlives a reload", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 4 });
  const values = [{ value: "旧見本学会", "xml:lang": "ja" }];
  await site.api("POST", "/bulk-edits", { selection: { index: 0 }, change: { set_field: { property: "dc:publisher", values } }, preview: false });
  const page = await visitor(site, "librarian", "en");
  await open(page, "/admin/bulk?ids=1,2,3");
  const ids = page.getByLabel("Or item ids");
  await expect(ids).toHaveValue("1,2,3");
  await ids.fill("1,");
  await ids.pressSequentially("2");
  await expect(page).toHaveURL(/ids=1(,|%2C)2$/);
  await page.getByLabel("Action").selectOption({ label: "Find and replace" });
  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toContainText("Enter the text to find");
  await page.getByLabel("Text to find").fill("旧見本");
  await page.getByLabel("Replace it with").fill("新見本");

  // The menu's link names no items, and must not aim what was typed at all of them.
  const menu = (name: string) => page.getByRole("navigation", { name: "Administration menu" }).getByRole("link", { name, exact: true });
  await menu("Undo a bulk change").click();
  await expect(ids).toHaveCount(0);
  await menu("Export and bulk edit").click();
  await expect(page.getByLabel("Text to find")).toHaveValue("旧見本");
  await expect(ids).toHaveValue("1,2");
  await expect(page).toHaveURL(/ids=1(,|%2C)2$/);
  await button(page, "Preview").click();
  await expect(page.locator("ins")).toHaveText(["新見本学会", "新見本学会"]);

  await page.route("**/bulk-edits/*", async (route) => {
    const result = (await (await route.fetch()).json()) as object;
    await route.fulfill({ json: { ...result, is_running: true } });
  });
  await button(page, "Change 2").click();
  await expect(page.getByRole("progressbar", { name: "Progress" })).toBeVisible();
  await page.reload();
  await expect(page.getByRole("progressbar", { name: "Progress" })).toBeVisible();
  await page.unrouteAll({ behavior: "wait" });
  await expect(page.getByRole("heading", { name: "Done" })).toBeVisible();
  await expectFitsAPhone(page, "replaced.png");
  expect(JSON.stringify(await site.api("GET", "/items/3"))).toContain("旧見本学会");

  await open(page, "/admin/bulk");
  await page.getByRole("link", { name: "Replace “旧見本” with “新見本” in all fields" }).click();
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "Download the result" }).click()]);
  expect(file.suggestedFilename()).toMatch(/^bulk-edit-\d+\.xlsx$/);
  await page.getByRole("link", { name: "Undo this…" }).click();
  await button(page, "Preview the undo").click();
  await expect(button(page, "Undo 2")).toBeVisible();
});

test("users are imported and searched, and a leaver's work is handed over", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 2 });
  const form = new DepositForm(await visitor(site, "contributor"));
  await form.start();
  const page = await visitor(site, "librarian");
  await open(page, "/admin/bulk?ids=1");
  await page.getByLabel("操作", { exact: true }).selectOption("owner");
  await page.getByLabel("ユーザーを検索").fill("contributor");
  await expect(page.getByRole("radio")).toHaveCount(1);
  await page.getByRole("radio").check();
  await button(page, "プレビュー").click();
  await button(page, "1 件を変更する").click();
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible();

  await open(page, "/admin/users");
  await page.getByRole("link", { name: "表からユーザーを取り込む" }).click();
  const rows = Array.from({ length: 55 }, (_, n) => `u${n},新任 ${n},`);
  const buffer = Buffer.from(["ユーザー名,表示名,ロール", "heir,見本 花子,", "boss,上司,システム管理者", ...rows].join("\r\n"));
  await page.getByLabel("ファイルを選ぶか").setInputFiles({ name: "users.csv", mimeType: "text/csv", buffer });
  await expect(page.getByText("列 C (ロール): 自分より上のロールは付与できません")).toBeVisible();
  await expectFitsAPhone(page, "import.png");
  await button(page, "56 人を追加する").click();
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible();
  await page.getByRole("link", { name: "ユーザーの一覧" }).click();
  await page.getByRole("link", { name: "次へ" }).click();
  await expect(button(page, "新任 9 (u9)")).toBeVisible();

  // Decoded twice, this would be "u9".
  await page.getByLabel("名前・メールアドレスで検索").fill("%75%39");
  await button(page, "絞り込む").click();
  await expect(button(page, "新任 9 (u9)")).toBeHidden();
  await expect(page.getByLabel("名前・メールアドレスで検索")).toHaveValue("%75%39");

  await page.getByLabel("名前・メールアドレスで検索").fill("contributor");
  await button(page, "絞り込む").click();
  await page.getByRole("button", { name: "(contributor)" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("ログインを許可する").uncheck();
  await expect(dialog).toContainText(/アイテムは \d 件、下書きは [1-9] 件です。 保存した後に/);
  await dialog.getByRole("button", { name: "保存" }).click();
  await expect(dialog).toBeHidden();
  const onward = page.getByRole("link", { name: "一覧を見て引き継ぐ" });
  await expect(onward).toBeVisible();
  await page.screenshot({ path: test.info().outputPath("users.png"), fullPage: true });
  await onward.click();
  await page.getByLabel("ユーザーを検索").fill("見本 花子");
  await page.getByRole("radio", { name: "(heir)" }).check();
  await button(page, "プレビュー").click();
  const confirm = page.getByRole("button", { name: /件を引き継ぐ$/ });
  await expect(confirm).toBeVisible();
  await expectFitsAPhone(page, "hand-over.png");
  await confirm.click();
  await expect(page.getByRole("link", { name: "この操作を取り消す…" })).toBeVisible();
  await expect(page.locator(".held-work h2")).toHaveText(["アイテム (0)", "下書きと承認待ち (0)"]);
});

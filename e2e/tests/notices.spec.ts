import { expect, expectAccessible, open, test } from "../src/fixtures";
import { paper, publish } from "../src/items";

test("staff take an item down, retract it and keep a note, and then undo each", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, await paper(site, "問題のある論文"), "JaLC");
  const fileStatus = async () => (await fetch(`${site.url}/record/1/files/paper.pdf`)).status;
  const page = await visitor(site, "librarian");
  const dialog = page.getByRole("dialog");
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();

  await open(page, "/records/1");
  await press("ファイルの公開停止…");
  await press("公開を停止する");
  await expect(dialog.getByRole("alert")).toContainText("お知らせを");
  await dialog.getByRole("textbox", { name: "お知らせ (日本語)" }).fill("権利関係を確認しています。");
  page.once("dialog", (question) => void question.accept());
  await open(page, "/records/1");
  await press("ファイルの公開停止…");
  await expect(dialog.getByRole("textbox", { name: "お知らせ (日本語)" })).toHaveValue("権利関係を確認しています。");
  await page.screenshot({ path: test.info().outputPath("dialog.png") });
  await press("公開を停止する");
  await expect(page.getByRole("note")).toContainText("権利関係を確認しています。");
  expect(await fileStatus()).toBe(403);

  await press("撤回の告知…");
  await dialog.getByRole("textbox", { name: "お知らせ (英語)" }).fill("Figure 2 is wrong.");
  await press("告知する");
  await expect(page.getByRole("note")).toHaveCount(2);
  await press("メモを書く…");
  await dialog.getByRole("textbox").fill("出版社から連絡あり");
  await press("保存");
  await press("書き直す");
  await site.api("PUT", "/items/1/notes/1", { text: "同僚の追記" });
  await dialog.getByRole("textbox").fill("出版社に返信済み");
  await press("保存");
  await expect(dialog).toContainText("同僚の追記");
  await expect(dialog.getByRole("textbox")).toHaveValue("出版社に返信済み");
  await press("キャンセル");
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath("staff.png"), fullPage: true });

  const guest = await visitor(site, "guest", "en");
  await guest.setViewportSize({ width: 360, height: 740 });
  await open(guest, "/records/1");
  await expect(guest.getByRole("note")).toContainText(["This work has been retracted", "The files have been taken down"]);
  await expect(guest.getByRole("main")).not.toContainText(/paper\.pdf|同僚/);
  await guest.screenshot({ path: test.info().outputPath("phone.png") });
  await open(guest, "/search?q=");
  await expect(guest.getByText("Retracted", { exact: true })).toBeVisible();

  await open(page, "/records/1");
  for (const action of ["公開停止を解除", "撤回の告知を外す"]) {
    await press(`${action}…`);
    await press(action);
    await expect(page.getByRole("button", { name: action })).toHaveCount(0);
  }
  await expect(page.getByRole("note")).toHaveCount(0);
  expect(await fileStatus()).toBe(200);
  await press("消す");
  await dialog.getByRole("button", { name: "消す" }).click();
  await expect(page.getByText("同僚の追記")).toHaveCount(0);
});

test("an author's name matches are linked or dismissed, and so is a pair of namesakes", async ({ startSite, visitor }) => {
  const site = await startSite();
  for (const title of ["本人の論文", "別人の論文"]) await publish(site, await paper(site, title));
  const details = { names: [{ family: "見本", given: "花子", lang: "ja" }] };
  const { id } = await site.api<{ id: number }>("POST", "/authors", details);
  await site.api("POST", "/authors", details);
  const page = await visitor(site, "librarian");
  const match = (title: string) => page.getByRole("listitem").filter({ hasText: title });
  await expect.poll(async () => (await site.api<{ total: number }>("GET", `/authors/${id}/name-matches`)).total).toBe(2);

  await open(page, `/admin/authors?edit=${id}`);
  await expect(match("本人の論文")).toContainText("見本大学");
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath("matches.png"), fullPage: true });
  await match("本人の論文").getByRole("button", { name: "この著者にリンク" }).click();
  await expect(match("本人の論文")).toHaveCount(0);
  await match("別人の論文").getByRole("button", { name: "別人", exact: true }).click();
  await expect(match("別人の論文")).toHaveCount(0);
  await page.getByRole("link", { name: "別人とした候補を見る" }).click();
  await expect(match("別人の論文").getByRole("button", { name: "候補に戻す" })).toBeVisible();
  expect((await site.api<{ items: number }>("GET", `/authors/${id}`)).items).toBe(1);

  await open(page, "/admin/authors?tab=duplicates");
  await page.getByRole("button", { name: "別人", exact: true }).click();
  await expect(page.getByText("重複の候補はありません")).toBeVisible();
  await page.getByRole("link", { name: "別人とした候補を見る" }).click();
  await page.getByRole("button", { name: "候補に戻す" }).click();
  await expect(page.getByText("重複の候補はありません")).toBeVisible();
  await page.getByRole("link", { name: "未確認の候補を見る" }).click();
  await expect(page.getByRole("button", { name: "別人", exact: true })).toBeVisible();
});

import { DepositForm, PDF } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { chooseIndex } from "../src/index-picker";

test("what a sheet leaves unclear is answered on the screen", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  const table = "タイトル,資源タイプ,著者,ファイル,解禁日,インデックス\n湖の研究,book,見本 花子・例題 太郎,a.pdf,2099/4/1,見本論集\n";
  await site.api("POST", "/indexes", { name: { ja: "見本論集", en: "Sample Review" }, public: true });
  await open(page, "/admin/import");
  await page.getByLabel("ファイルを選ぶか").setInputFiles([
    { name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(table) },
    { name: "a.pdf", mimeType: "application/pdf", buffer: PDF },
  ]);
  await page.getByRole("button", { name: "内容を確認する" }).click();
  const again = page.getByRole("button", { name: "この回答で確認し直す" });
  const answer = async (...choices: string[]): Promise<void> => {
    for (const choice of choices) await page.getByRole("radio", { name: choice }).check({ timeout: 60_000 });
    await again.click();
  };
  await expect(again).toBeDisabled({ timeout: 60_000 });
  await expectAccessible(page);
  await answer("別々の値にします", "すぐに公開します");
  const run = page.getByRole("button", { name: "1 件を取り込む" });
  await expect(run).toBeVisible({ timeout: 60_000 });

  await page.reload();
  await expect(page.getByRole("radio", { name: "すぐに公開します" })).toBeChecked();
  await expect(page.locator(".questions legend")).toHaveCount(2);
  await expect(page.locator(".questions legend").filter({ hasText: "回答:" })).toHaveCount(0);
  await page.getByRole("radio", { name: "その日までファイルを公開しません" }).check();
  await expect(run).toBeHidden();
  await again.click();
  await run.click({ timeout: 60_000 });
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible({ timeout: 60_000 });
  const stored = await site.api<{ files: { opens_on: string }[]; metadata: { creator: unknown[] } }>("GET", "/items/1/deposit");
  expect([stored.files[0].opens_on, stored.metadata.creator.length]).toEqual(["2099-04-01", 2]);

  await open(page, "/admin/issue");
  await page.getByLabel(/^誌名必須/).fill("見本論集");
  await page.getByLabel("巻", { exact: true }).fill("２０");
  await page.getByLabel("発行日").fill("令和3年3月25日");
  await chooseIndex(page, "雑誌のインデックス", "見本論集");
  await page.getByLabel("論文の一覧").fill("川の研究\tジョン・スミス\t1\t10");
  await page.getByRole("button", { name: "目次を確認する" }).click();
  await answer("値の一部です");
  await expect(page.getByRole("button", { name: "1 件を公開する" })).toBeVisible({ timeout: 60_000 });
  // The answer outlasts a correction of the list.
  await page.getByLabel("論文の一覧").fill("川と湖の研究\tジョン・スミス\t1\t10");
  await page.getByRole("button", { name: "目次を確認する" }).click();
  await page.getByRole("button", { name: "1 件を公開する" }).click({ timeout: 60_000 });
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible({ timeout: 60_000 });
  const article: string = JSON.stringify(await site.api("GET", "/items/2/deposit"));
  for (const value of ["ジョン・スミス", "2021-03-25", "20"]) expect(article).toContain(`"value":"${value}"`);
});

test("the form splits a list, and guesses no role among several files", async ({ startSite, visitor }) => {
  const page = await visitor(await startSite(), "librarian");
  const form = new DepositForm(page);
  await form.start();
  await form.box("姓名", "Name").fill("見本 花子、例題 太郎");
  await form.box("タイトル", "Title").focus();
  await expect(form.box("姓名", "Name").nth(1)).toHaveValue("例題 太郎");
  await form.box("主題", "Subject").fill("湖沼、水\u0008質、琵琶湖");
  await form.box("タイトル", "Title").focus();
  await expect(form.box("主題 2", "Subject 2")).toHaveValue("水質");

  const language = page.locator("[id$=publisher-0]").getByRole("combobox");
  await form.box("出版者", "Publisher").fill("Mihon University");
  await form.box("タイトル", "Title").focus();
  await expect(language).toHaveValue("en");
  await language.selectOption("ja");
  await form.box("出版者", "Publisher").fill("Mihon Press");
  await form.box("タイトル", "Title").focus();
  await expect(language).toHaveValue("ja");

  await form.attach("a.pdf");
  const role = page.getByRole("group", { name: "a.pdf", exact: true }).locator("select[id$=object-type]");
  await expect(role).toHaveValue("fulltext");
  await form.attach("b.pdf", Buffer.from("%PDF-1.4 b"));
  await expect(role).toHaveValue("");
});

import { readFileSync } from "node:fs";
import { DepositForm, PDF } from "../src/deposit";
import { expect, open, test } from "../src/fixtures";
import { paper, publish } from "../src/items";

test("an edit's approver sees whether the published PDF is overwritten, and which number is which", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, await paper(site, "誤植のある論文"));
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  const changes = page.locator(".edit-changes");
  const review = async (version: string): Promise<void> => {
    await page.getByRole("radio", { name: version }).check();
    await form.next();
    await form.expectStep("識別子付与", "");
    await form.next();
    await expect(form.button("承認する", "")).toBeVisible();
  };
  await open(page, "/records/1");
  await form.button("編集", "").click();
  await page.getByLabel("差し替え").setInputFiles({ name: "訂正版.pdf", mimeType: "application/pdf", buffer: PDF });
  await expect(page.getByText("訂正版.pdf をアップロードしました")).toBeVisible();
  await form.box("巻", "").fill("13");
  await form.box("開始ページ", "").fill("35");

  await review("現在のバージョンを修正する");
  await expect(changes).toContainText("paper.pdf はバージョン 1 の中で上書きされます");
  await expect(changes.locator("del", { hasText: "巻" })).toHaveText(/巻: 12.*開始ページ: 34.*終了ページ: 57/);
  await expect(changes.locator("ins", { hasText: "巻" })).toHaveText(/巻: 13.*開始ページ: 35.*終了ページ: 57/);

  await site.api("POST", `${new URL(page.url()).pathname}/decisions`, { decision: "return", comment: "旧版を残してください" });
  await page.reload();
  await review("新しいバージョンにする");
  await expect(changes).toContainText("paper.pdf はバージョン 1 に残ります");
  await expect(changes).not.toContainText("上書き");
});

test("a sheet's row is refused when its item is hidden and retitled after the check", async ({ startSite, visitor }) => {
  const site = await startSite();
  const deposit = await paper(site, "元の題");
  await publish(site, deposit);
  const page = await visitor(site, "librarian");
  await open(page, "/admin/bulk");
  const [sheet] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "Excel (XLSX)" }).click()]);
  await open(page, "/admin/import");
  // A corrected PDF beside the sheet gives the row something to import.
  await page.getByLabel("ファイルを選ぶか").setInputFiles([
    { name: "export.xlsx", mimeType: "application/octet-stream", buffer: readFileSync(await sheet.path()) },
    { name: "paper.pdf", mimeType: "application/pdf", buffer: PDF },
  ]);
  await page.getByRole("button", { name: "内容を確認する" }).click();
  const run = page.getByRole("button", { name: "1 件を取り込む" });
  await expect(run).toBeVisible({ timeout: 60_000 });

  const title = [{ value: "直した題", "xml:lang": "ja" }];
  await site.api("PUT", "/items/1", { ...deposit, metadata: { ...deposit.metadata, title } });
  await site.api("PATCH", "/items/1", { public: false });
  await run.click();
  await expect(page.locator(".row-reports")).toContainText("確認の後にアイテム 1 が変更されたため、この行は取り込みませんでした", { timeout: 60_000 });
  await expect(page.locator(".row-counts li")).toHaveText(["新規 0", "変更 0", "変更なし 0", "エラー 1"]);
  expect(await site.api("GET", "/items/1/deposit")).toMatchObject({ public: false, metadata: { title }, files: deposit.files });
  expect(await (await fetch(`${site.url}/records/1`)).text()).not.toMatch(/元の題|直した題/);
});

test("choosing signed-in users clears a file's embargo date", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await form.start();
  await form.fillPaper("学内限定の論文");
  const [date, access] = [page.getByLabel("エンバーゴ解除日"), page.getByLabel("アクセス", { exact: true })];
  await date.fill("2999-04-01");
  await access.selectOption({ label: "ログインユーザーのみ" });
  await expect(date).toHaveCount(0);
  await access.selectOption({ index: 0 });
  await expect(date).toHaveValue("");
  await date.fill("2999-04-01");
  await access.selectOption({ label: "ログインユーザーのみ" });
  await form.next();
  await form.expectStep("識別子付与", "");
  await form.next();
  await form.button("承認する", "").click();
  await expect(page.getByRole("link", { name: "アイテムを見る" })).toBeVisible();

  const { files } = await site.api<{ files: { access: string; opens_on?: string }[] }>("GET", "/items/1/deposit");
  expect(files.map(({ access, opens_on }) => [access, opens_on ?? null])).toEqual([["signed_in", null]]);
  const harvest = await (await fetch(`${site.url}/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0`)).text();
  expect(harvest).toContain("学内限定の論文");
  expect(harvest).not.toContain("2999-04-01");
});

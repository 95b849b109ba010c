import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { chooseIndex, indexField } from "../src/index-picker";

const ARTICLES = 30;

function pdf(name: string): { name: string; mimeType: string; buffer: Buffer } {
  return { name, mimeType: "application/pdf", buffer: Buffer.from(`%PDF-1.4 ${name}`) };
}

/** Last article first, as a sheet that was not sorted. */
function articles(): string {
  const numbers: number[] = Array.from({ length: ARTICLES }, (_, at) => ARTICLES - at);
  return numbers.map((n) => `論文その${n}\t見本, 花子; 例示, 太郎\t${n * 10 - 9}\t${n * 10}\t${n}.pdf`).join("\n");
}

async function expectCounts(page: Page, ...counts: string[]): Promise<void> {
  for (const count of counts) await expect(page.locator(".row-counts").getByText(count, { exact: true })).toBeVisible({ timeout: 60_000 });
}

test("a bulletin's issue is published from one screen, once", async ({ startSite, visitor }) => {
  test.slow();
  const site = await startSite();
  await site.api("POST", "/indexes", { name: { ja: "見本論集", en: "Sample Review" }, public: true });
  const page = await visitor(site, "librarian");
  await open(page, "/admin/issue");
  await page.getByLabel(/^誌名必須/).fill("見本論集");
  await page.getByLabel("出版者").fill("見本大学");
  await page.getByLabel("巻", { exact: true }).fill("12");
  await page.getByLabel("発行日").fill("2026/3/31");
  await chooseIndex(page, "雑誌のインデックス", "見本論集");
  await page.getByLabel("DOI", { exact: true }).selectOption("JaLC");
  await page.getByLabel("論文の一覧").fill(articles().replace("論文その29", "").replace("\t7.pdf", "\t77.pdf"));
  await page.getByLabel("ファイルを選ぶか").setInputFiles(Array.from({ length: ARTICLES }, (_, at) => pdf(`${at + 1}.pdf`)));
  const check = page.getByRole("button", { name: "目次を確認する" });
  await check.click();
  await expectCounts(page, "新規 28", "エラー 2");
  await expect(page.getByText("タイトルを入力してください")).toBeVisible();
  await expect(page.getByText("「77.pdf」が見つかりません")).toBeVisible();
  await expectAccessible(page);

  await page.getByLabel("論文の一覧").fill("Lakes, rivers, and seas\n巻頭言");
  await check.click();
  await expect(page.getByRole("cell", { name: /^Lakes, rivers, and seas/ })).toBeVisible({ timeout: 60_000 });

  await page.getByLabel("論文の一覧").fill(articles());
  await check.click();
  await page.getByRole("button", { name: "30 件を公開する" }).click({ timeout: 60_000 });
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible({ timeout: 60_000 });
  const first = page.getByRole("row").nth(1);
  await expect(first).toContainText("論文その1");
  await expect(first).toContainText("10.5555/0000000030");
  await check.click();
  await expectCounts(page, "新規 0", "変更なし 30");

  await open(page, "/admin/issue");
  await page.getByRole("button", { name: "前の号からコピー: 見本論集 第12巻" }).click();
  await expect(page.getByLabel("巻", { exact: true })).toHaveValue("13");

  const guest = await visitor(site, "guest");
  await open(guest, "/records/1");
  await guest.getByRole("link", { name: "第12巻" }).first().click();
  await expect(guest.getByRole("link", { name: /^論文その/ }).first()).toHaveText("論文その1");
});

test("records are exported, fixed in a table and imported again", async ({ startSite, visitor }) => {
  test.slow();
  const site = await startSite({ items: 40 });
  const page = await visitor(site, "librarian");
  const download = async (name: string): Promise<string> => {
    await open(page, "/admin/bulk");
    const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
    return file.path();
  };
  const check = async (name: string, buffer: Buffer): Promise<void> => {
    await open(page, "/admin/import");
    await page.getByLabel("ファイルを選ぶか").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
    await expectAccessible(page);
    await page.getByRole("button", { name: "内容を確認する" }).click();
  };
  const workbook: string = await download("Excel (XLSX)");
  await check("export.xlsx", readFileSync(workbook));
  await expectCounts(page, "変更 0", "変更なし 40", "エラー 0");

  const keys = ["#.id", ".metadata.publisher[0].subitem_publisher", ".metadata.publisher[0].subitem_publisher_language"];
  const file = (await site.api<{ files: { file: { name: string } }[] }>("GET", "/items/1")).files[0].file.name;
  await check("fixed.csv", Buffer.from(`${keys},.metadata.file[0].filename,.metadata.file[0].licensetype\r\n1,見本学会,ja,${file},CC0 1.0\r\n`));
  await expectCounts(page, "変更 1", "エラー 0");
  await expect(page.locator("ins").getByText("見本学会")).toBeVisible();
  await expect(page.locator("ins").getByText("CC0-1.0")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "1 件を取り込む" }).click();
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible({ timeout: 60_000 });
  await page.getByRole("table").getByRole("link").click();
  await expect(page.getByText("見本学会").first()).toBeVisible();

  const [crate] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "RO-Crate (ファイル付き)" }).click()]);
  await check(crate.suggestedFilename(), readFileSync(await crate.path()));
  await expectCounts(page, "変更 0", "変更なし 1", "エラー 0");
});

test("a bulk edit is previewed before it is made", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 3 });
  const page = await visitor(site, "librarian", "en");
  await open(page, "/search");
  await page.getByRole("link", { name: "Export or edit in bulk" }).click();
  await page.getByLabel("Action").selectOption({ label: "Set a field" });
  await page.getByLabel("Value (English)").fill("Sample Society");
  await page.getByRole("button", { name: "Preview" }).click();
  await expect(page.locator("ins").getByText("Sample Society")).toHaveCount(3);
  await expectAccessible(page);
  expect(JSON.stringify(await site.api("GET", "/items/2"))).not.toContain("Sample Society");
  await page.getByRole("button", { name: "Change 3" }).click();
  await expect(page.getByRole("heading", { name: "Done" })).toBeVisible();
  expect(JSON.stringify(await site.api("GET", "/items/2"))).toContain("Sample Society");
});

test("an issue's check stands only for what is on the screen, and its DOIs are the ones granted", async ({ startSite, visitor }) => {
  test.slow();
  const site = await startSite();
  await site.api("POST", "/indexes", { name: { ja: "見本論集", en: "Sample Review" }, public: true });
  const page = await visitor(site, "librarian");
  await open(page, "/admin/issue");
  const list = page.getByLabel("論文の一覧");
  const rows = "湖の水質\t見本, 花子\t1\t10\ta.pdf\n縦書きの論文\t例示, 太郎\t40\t30\tb.pdf";
  await page.getByLabel(/^誌名必須/).fill("見本論集");
  await page.getByLabel("出版者").fill("見本大学");
  await page.getByLabel("巻", { exact: true }).fill("２０");
  await page.getByLabel("発行日").fill("2026-03-31");
  await chooseIndex(page, "雑誌のインデックス", "見本論集");
  await page.getByLabel("DOI", { exact: true }).selectOption("JaLC");
  await list.fill(rows);
  await page.reload();
  await expect(list).toHaveValue(rows);
  await expect(indexField(page, "雑誌のインデックス")).toHaveText("見本論集");

  const files = page.getByLabel("ファイルを選ぶか");
  const check = page.getByRole("button", { name: "目次を確認する" });
  const result = page.locator(".import-result");
  await files.setInputFiles([pdf("a.pdf"), pdf("b.pdf"), pdf("forgotten.pdf")]);
  let answer = (): void => {};
  const edited = new Promise<void>((resolve) => (answer = resolve));
  await page.route("**/api/v1/imports", (route) => edited.then(() => route.continue()), { times: 1 });
  await Promise.all([page.waitForRequest("**/api/v1/imports"), check.click()]);
  await list.fill(rows.replace("湖の", "琵琶湖の"));
  const late = page.waitForResponse("**/api/v1/imports");
  answer();
  await (await late).finished();
  await expect(check).toHaveClass(/button-primary/);
  await expect(result).toHaveCount(0);

  await check.click();
  await expectCounts(page, "新規 1", "エラー 1");
  await expect(page.getByRole("row", { name: /forgotten\.pdf/ })).toContainText("どの行にも書かれていない");
  await expect(page.getByRole("row", { name: /琵琶湖の水質/ })).toContainText(/1–10.*見本, 花子 · a\.pdf.*10\.5555\/0000000001/);
  await files.setInputFiles({ ...pdf("a.pdf"), buffer: Buffer.from("%PDF-1.4 with its DOI") });
  await expect(result).toHaveCount(0);

  await check.click();
  await page.getByLabel("このままでよい").check({ timeout: 60_000 });
  await page.getByRole("button", { name: "この回答で確認し直す" }).click();
  await expectCounts(page, "新規 2", "エラー 0");
  await site.api("POST", "/items", { item_type: 7, public: false, metadata: { title: [{ value: "割り込み" }], type: [{ value: "book" }] } });
  await page.getByRole("button", { name: "2 件を公開する" }).click();
  await expect(page.getByRole("heading", { name: "完了しました" })).toBeVisible({ timeout: 60_000 });
  await expect(page.getByRole("row", { name: /琵琶湖の水質/ })).toContainText("10.5555/0000000001");
  expect(await (await page.request.get("/record/1/files/a.pdf")).text()).toBe("%PDF-1.4 with its DOI");
  await page.reload();
  await expect(list).toHaveValue("");
});

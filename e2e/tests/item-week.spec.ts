import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { DepositForm, PDF } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { BROWSER, paper, publish } from "../src/items";

test("an embargoed doctoral thesis gets an NDL JaLC DOI, which a master's thesis is refused", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await form.start("学位論文", "Thesis");
  await form.attach("博士論文.pdf");
  await page.getByLabel("エンバーゴ解除日").fill("2999-04-01");
  await form.box("タイトル", "Title").fill("湖沼の全層循環に関する研究");
  await form.box("姓名", "Name").first().fill("見本, 花子");
  await form.box("学位授与年月日", "Date granted").fill("2026-03-25");
  await form.box("学位授与機関名", "Degree grantor name").fill("見本大学");
  await page.getByRole("checkbox", { name: "見本大学人文学紀要" }).first().check();
  const apply = async (resourceType: string): Promise<void> => {
    await page.getByRole("combobox", { name: "資源タイプ" }).selectOption(resourceType);
    await form.next();
    await page.getByRole("radio", { name: "NDL JaLC DOI" }).check();
    await page.getByLabel("サフィックス").fill("thesis.1");
    await form.next();
  };
  await apply("master thesis");
  await expect(page.getByRole("alert")).toContainText("資源タイプは「doctoral thesis」である必要があります");
  await apply("doctoral thesis");
  await form.button("承認する", "Approve").click();
  await expect(page.getByRole("link", { name: "アイテムを見る" })).toBeVisible();

  const guest = await visitor(site, "guest");
  await open(guest, "/records/1");
  await expect(guest.locator(".permalink")).toHaveText("https://doi.org/10.5555/thesis.1");
  await expect(guest.locator(".files")).toContainText("2999年4月1日に公開");
  await expect(guest.locator(".files").getByRole("link")).toHaveCount(0);
  const harvest = await (await guest.request.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0")).text();
  expect(harvest).toContain('dateType="Available">2999-04-01<');
});

test("a corrected PDF keeps the item's DOI, address and history", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, await paper(site, "誤植のある論文"), "JaLC");
  const page = await visitor(site, "librarian");
  const form = new DepositForm(page);
  await open(page, "/records/1");
  await form.button("編集", "Edit").click();
  await page.getByLabel("差し替え").setInputFiles({ name: "訂正版.pdf", mimeType: "application/pdf", buffer: PDF });
  await expect(page.getByText("訂正版.pdf をアップロードしました")).toBeVisible();
  await page.getByRole("radio", { name: "新しいバージョンにする" }).check();
  await form.next();
  await form.expectStep("識別子付与", "Identifier Grant");
  await form.next();
  await form.button("承認する", "Approve").click();
  await page.getByRole("link", { name: "アイテムを見る" }).click();

  await expect(page.locator(".permalink")).toHaveText("https://doi.org/10.5555/0000000001");
  await expect(page.locator(".versions li")).toHaveCount(2);
  expect(await (await page.request.get("/record/1/files/paper.pdf")).body()).toEqual(PDF);
  expect(await (await page.request.get("/record/1.1/files/paper.pdf")).text()).toContain("誤植");
});

test("a duplicate is taken down once its DOI is withdrawn, and leaves a tombstone", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, await paper(site, "重複した論文"), "JaLC");
  await publish(site, await paper(site, "元の論文"));
  const page = await visitor(site, "librarian");
  await open(page, "/records/1");
  await page.getByRole("button", { name: "非公開にする" }).click();
  await expect(page.getByRole("alert")).toHaveText("アイテムにDOIが付与されているため、アイテムを非公開にすることはできません。");
  await page.getByRole("button", { name: "削除", exact: true }).click();
  await expect(page.getByRole("alert")).toHaveText("アイテムにDOIが付与されているため、アイテムを削除することはできません。");

  await open(page, "/admin/identifiers");
  await page.getByRole("button", { name: "DOIの取り下げ" }).click();
  await page.getByRole("dialog").getByLabel("パスワード").fill("DELETE");
  await page.getByRole("button", { name: "継続" }).click();
  await expect(page.getByText("DOIが取り下げられました")).toBeVisible();
  await open(page, "/records/1");
  await page.getByRole("button", { name: "削除", exact: true }).click();
  await page.getByLabel("理由").fill("重複登録のため");
  await page.getByLabel("代わりのアイテム").fill(`${site.url}/records/2`);
  await expectAccessible(page);
  await page.getByRole("button", { name: "削除する" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("このアイテムは削除されました");

  const guest = await visitor(site, "guest");
  await open(guest, "/records/1");
  await expect(guest.getByRole("article")).toContainText(/重複した論文.*10\.5555\/0000000001.*重複登録のため/);
  await expectAccessible(guest);
  await guest.getByRole("link", { name: "元の論文" }).click();
  await expect(guest.getByRole("heading", { level: 1 })).toHaveText("元の論文");
  expect(await (await guest.request.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc")).text()).toContain('status="deleted"');
});

test("an upload goes on after a lost connection without sending its first part again", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "contributor");
  const offsets: number[] = [];
  await page.route(/offset=/, (route) => {
    offsets.push(Number(new URL(route.request().url()).searchParams.get("offset")));
    return offsets.length === 2 ? route.abort() : route.continue();
  });
  const form = new DepositForm(page);
  await form.start();
  const bytes = Buffer.alloc(9 << 20, "観測値");
  const saved = page.waitForRequest((request) => request.postData()?.includes(createHash("sha256").update(bytes).digest("hex")) ?? false);
  await form.attach("data.bin", bytes);
  await saved;
  expect(offsets).toEqual([0, 8 << 20, 8 << 20]);
});

test("the year's downloads are reported by index, type and item, without robots", async ({ startSite, visitor }) => {
  const site = await startSite();
  for (const title of ["ときどき読まれる論文", "よく読まれる論文"]) await publish(site, await paper(site, title));
  for (const [id, agent] of [[1, BROWSER], [2, BROWSER], [2, `${BROWSER}.1`], [1, "Mozilla/5.0 (compatible; Googlebot/2.1)"]] as const) {
    await fetch(`${site.url}/record/${id}/files/paper.pdf`, { headers: { "user-agent": agent } });
  }
  const page = await visitor(site, "librarian");
  await open(page, "/admin/usage");
  await expect(page.getByLabel("開始日")).toHaveValue(/-04-01$/);
  await expect(page.getByLabel("終了日")).toHaveValue(/-03-31$/);
  for (const [by, name, downloads] of [["index", "見本大学人文学紀要", "3"], ["type", "紀要論文", "3"], ["item", "よく読まれる論文", "2"]]) {
    await page.getByLabel("集計単位").selectOption(by);
    await expect(page.getByRole("row", { name }).last().getByRole("cell").last()).toHaveText(downloads);
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "Excel でダウンロード" }).click();
    expect((await download).suggestedFilename()).toMatch(new RegExp(`^usage_${by}_.*\\.xlsx$`));
    expect(readFileSync(await (await download).path()).includes("xl/workbook.xml")).toBe(true);
  }
  await expectAccessible(page);
  await open(page, "/ranking");
  await expect(page.locator(".result-title")).toHaveText(["よく読まれる論文", "ときどき読まれる論文"]);
  await expectAccessible(page);
});

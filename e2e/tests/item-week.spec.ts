import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { BROWSER, paper, publish } from "../src/items";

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

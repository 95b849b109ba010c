import { expect, expectAccessible, open, test } from "../src/fixtures";

test("a screen leads to its chapter of the guide, which fits a phone", async ({ startSite, visitor }) => {
  const site = await startSite({ items: 40 });
  const page = await visitor(site, "admin", "en");
  await open(page, "/admin/import");
  const opened = page.context().waitForEvent("page");
  await page.getByRole("link", { name: "Help with this screen (in Japanese)" }).click();
  const guide = await opened;
  await expect(guide.locator("h2:target")).toHaveText("Excel でまとめて登録する");
  await guide.waitForLoadState();
  await expect(guide.getByRole("heading", { level: 1 })).toHaveText("図書館員の手引き");
  await expectAccessible(guide);
  await guide.setViewportSize({ width: 320, height: 640 });
  expect(await guide.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
});

import { deposited } from "../src/activities";
import { LANGUAGES, expect, expectAccessible, open, test } from "../src/fixtures";

const JAPANESE = /[ぁ-んァ-ン]/;
const FOR_GUESTS = ["/", "/c/letters", "/search?q=研究", "/search?advanced=1", "/search?search_type=2&q=1", "/records/1", "/records/999", "/authors/1", "/ranking", "/news", "/news/3", "/about/repository-policy", "/sign-in", "/sign-in/link", "/forgot-password", "/set-password"];

for (const lang of LANGUAGES) {
  test(`every screen passes axe, is in its language and fits a phone (${lang})`, async ({ startSite, visitor }) => {
    test.setTimeout(600_000);
    const site = await startSite({ items: 40 });
    await site.api("POST", "/items/1/doi", { agency: "JaLC" });
    await site.api("POST", "/authors", { names: [{ family: "見本", given: "花子", lang: "ja" }] });
    const linked = await site.api<{ metadata: { creator: object[] } }>("GET", "/items/2/deposit");
    Object.assign(linked.metadata.creator[0], { "bunko:authorId": "1" });
    await site.api("PUT", "/items/2", linked);
    await site.api("PUT", "/settings/tree", { personal_trees: true });
    await site.api("DELETE", "/items/40");
    const steps = [await deposited(site, "入力中の論文", 0, "admin"), await deposited(site, "識別子を選ぶ論文", 1, "admin"), await deposited(site, "承認待ちの論文", 2)];
    const [guest, admin] = [await visitor(site, "guest", lang), await visitor(site, "admin", lang)];
    await open(admin, "/admin");
    const menu = await admin.locator(".side-nav a").evaluateAll((links) => links.map((link) => link.getAttribute("href") ?? ""));
    expect(menu.length).toBeGreaterThan(20);
    const forStaff = ["/admin", "/admin/setup", ...menu, "/admin/pages?edit=new", "/admin/news?edit=new", "/account", "/my-works", "/deposit", "/deposit/quick", "/activities", "/personal-tree", "/records/1", "/records/40", ...steps];

    for (const [page, paths] of [[guest, FOR_GUESTS], [admin, forStaff]] as const) {
      for (const path of paths) {
        await test.step(path, async () => {
          await page.setViewportSize({ width: 1280, height: 800 });
          await open(page, path);
          await expect(page.getByRole("heading", { level: 1 })).toHaveCount(1);
          await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
          await expectAccessible(page);
          if (path.startsWith("/admin")) await expect(page.locator("a[href^='/guide#']")).toHaveCount(1);
          const folder = process.env.BUNKO_SCREENSHOTS;
          if (folder) await page.screenshot({ path: `${folder}/${lang}-${page === guest ? "guest" : "staff"}${path.replace(/\W+/g, "-")}.png`, fullPage: true });
          const controls = await page.locator("h2, legend, th, .hint, .button").allInnerTexts();
          if (lang === "en") expect.soft(controls.filter((text) => JAPANESE.test(text)), path).toEqual([]);
          await page.setViewportSize({ width: 320, height: 640 });
          expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(320);
        });
      }
    }
  });
}

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { LANGUAGES, chooseInMenu, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import type { Site } from "../src/site";

for (const lang of LANGUAGES) {
  test(`an administrator names the site, reads its state and keeps an account (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite({ items: 2 });
    site.run("verify");
    const page = await visitor(site, "librarian", lang);
    await open(page, "/admin");
    await expect(page.getByText(t("異常なし", "no fault"))).toBeVisible();
    await expectAccessible(page);

    await chooseInMenu(page, t("サイト情報", "The site"));
    await page.getByLabel(t("リポジトリ名 (日本語)", "Repository name (English)")).fill("Bunko 文庫");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("banner")).toContainText("Bunko 文庫");
    await open(page, "/admin/audit-log?q=librarian");
    await expect(page.getByText(t("設定を保存 setting:profile", "Saved a setting setting:profile"))).toBeVisible();
    await expectAccessible(page);

    await open(page, "/account");
    await page.getByLabel(t("現在のパスワード", "Current password")).fill(site.password("librarian"));
    await page.getByLabel(t("新しいパスワード", "New password")).fill("correct horse battery");
    await page.keyboard.press("Enter");
    await expect(page.getByText(t("パスワードを変更しました", "Your password is changed"))).toBeVisible();
    await page.getByLabel(t("用途", "What it is for")).fill("script");
    await page.keyboard.press("Enter");
    await expect(page.getByText(/^bk_/)).toBeVisible();
    await expectAccessible(page);
    await page.getByRole("button", { name: t("script を無効にする", "Revoke script") }).click();
    await page.getByRole("dialog").getByRole("button", { name: t("無効にする", "Revoke") }).click();
    await expect(page.getByText("script", { exact: true })).toHaveCount(0);
    const signIn = await page.request.post("/api/v1/session", { data: { name: "librarian", password: "correct horse battery" } });
    expect(signIn.status()).toBe(200);
  });
}

test("a live backup, restored elsewhere, is harvested whole while a crawler asks for pages", async ({ startSite }) => {
  const items = 250;
  const site = await startSite({ items });
  await site.api("POST", "/doi-grants", { agency: "JaLC", items: [{ item: 1 }, { item: 2 }] });
  const statuses = new Set<number>();
  const crawled = async <T>(target: Site, work: Promise<T>): Promise<T> => {
    const pages: Promise<unknown>[] = [];
    const crawler = setInterval(() => pages.push(fetch(`${target.url}/records/${1 + (pages.length % items)}`).then((page) => statuses.add(page.status) && page.text())), 10);
    const result = await work.finally(() => clearInterval(crawler));
    await Promise.all(pages);
    return result;
  };
  const harvest = async (target: Site) => {
    const records: string[] = [];
    for (let query: string | undefined = "metadataPrefix=jpcoar_2.0"; query; ) {
      const xml: string = await (await fetch(`${target.url}/oai?verb=ListRecords&${query}`)).text();
      records.push(...(xml.replaceAll(target.url, "").match(/<record>.*?<\/record>/gs) ?? []));
      query = /<resumptionToken[^>]*>([^<]+)</.exec(xml)?.[1].replace(/^/, "resumptionToken=");
    }
    return records;
  };

  const backup = test.info().outputPath("backup.zip");
  await crawled(site, promisify(execFile)(site.binary, ["backup", backup, "--data", site.data]));
  const copy = await startSite({ backup });
  const records = await crawled(copy, harvest(copy));
  expect(records).toHaveLength(items);
  expect(records).toEqual(await harvest(site));
  expect(records[1]).toContain("10.5555/0000000002");
  expect(copy.run("verify")).toMatchObject({ ok: true, files: site.run<{ files: number }>("verify").files });
  expect([...statuses]).toEqual([200]);
});

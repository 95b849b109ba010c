import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";

for (const lang of LANGUAGES) {
  test(`a system administrator starts a backup and downloads it, and a librarian only looks (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite({ items: 3 });
    const page = await visitor(site, "admin", lang);
    if (lang === "ja") await page.setViewportSize({ width: 375, height: 800 });
    await open(page, "/admin/backups");
    await expect(page.getByText(t("サイトと同じディスク", "on the same disk as the site"))).toBeVisible();
    const start = { name: t("今すぐバックアップ", "Back up now") };
    await page.getByRole("button", start).click();
    const link = page.getByRole("link", { name: t("バックアップ 1 をダウンロード", "Download backup 1") });
    await expect(link).toBeVisible({ timeout: 60_000 });
    await expect(page.getByText(t("復元できました", "Restored"), { exact: true })).toBeVisible();
    await expectAccessible(page);
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth)).toBe(true);
    await page.screenshot({ path: test.info().outputPath("backups.png"), fullPage: true });

    const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
    const copy = await startSite({ backup: await download.path() });
    expect((await fetch(`${copy.url}/records/3`)).status).toBe(200);

    const librarian = await visitor(site, "librarian", lang);
    await open(librarian, "/admin/backups");
    await expect(librarian.getByText(t("完全", "Sound"), { exact: true })).toBeVisible();
    await expect(librarian.getByRole("button", start)).toHaveCount(0);
    await expect(librarian.getByRole("link", { name: t("ダウンロード", "Download") })).toHaveCount(0);
  });
}

test("two nodes back up to a bucket, from which a lost site is restored", async ({ startCluster, startSite }) => {
  const cluster = await startCluster({ items: 3, env: { BUNKO_BACKUP_TO: "s3://bunko/backups", BUNKO_BACKUPS_KEPT: "1" } });
  const [one, other] = cluster.nodes;
  const status = () => other.api<{ stage: string | null }>("GET", "/backup-status");
  for (const node of [one, other]) {
    await node.api("POST", "/backups");
    await expect.poll(async () => (await status()).stage, { timeout: 60_000 }).toBeNull();
  }
  expect(await status()).toMatchObject({ failure: null, same_disk: true, last_trial: { faults: [] } });
  expect(await one.api("GET", "/backups")).toMatchObject([{ id: 2, new_files: 0, faults: [] }]);
  expect((await (await one.fetch("GET", "/backups/2/archive")).text()).includes("%PDF")).toBe(true);

  await Promise.all(cluster.nodes.map((node) => node.stop()));
  const restored = await startSite({ backup: "s3://bunko/backups", env: cluster.s3Settings });
  expect((await fetch(`${restored.url}/record/1/files/mihon_0001.pdf`)).status).toBe(200);
});

import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";

for (const lang of LANGUAGES) {
  test(`an administrator names the site, reads its state and keeps an account (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite({ items: 2 });
    site.run("verify");
    const page = await visitor(site, "librarian", lang);
    await open(page, "/admin");
    await expect(page.getByText(t("異常なし", "no fault"))).toBeVisible();
    await expectAccessible(page);

    await page.getByRole("link", { name: t("サイト情報", "The site") }).click();
    await page.getByLabel(t("リポジトリ名 (日本語)", "Repository name (English)")).fill("Bunko 文庫");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("banner")).toContainText("Bunko 文庫");
    await open(page, "/admin/audit-log?q=librarian");
    await expect(page.getByText("setting.save setting:profile")).toBeVisible();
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
    await expect(page.getByText("script", { exact: true })).toHaveCount(0);
    const signIn = await page.request.post("/api/v1/session", { data: { name: "librarian", password: "correct horse battery" } });
    expect(signIn.status()).toBe(200);
  });
}

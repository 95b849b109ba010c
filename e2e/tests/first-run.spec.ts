import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";

const PIXEL = Buffer.from("R0lGODlhAQABAIAAABtKfgAAACwAAAAAAQABAAACAkQBADs=", "base64");

for (const lang of LANGUAGES) {
  const w = wording(lang);
  test(`a new site is set up from its first link to its first index (${lang})`, async ({ startSite, visitor }) => {
    const site = await startSite({ empty: true });
    const page = await visitor(site, "guest", lang);
    await open(page, site.passwordLink);
    await page.getByLabel(w("新しいパスワード", "New password")).fill("a long first password");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(w("はじめの設定", "Set up the repository"));
    await expect(page.locator(".toast")).toHaveText(w("パスワードを設定しました", "Your password is set"));

    await page.getByLabel(w("リポジトリ名 (日本語)", "Repository name (Japanese)")).fill("湖畔大学リポジトリ");
    await page.getByLabel(w("リポジトリ名 (英語)", "Repository name (English)")).fill("Kohan Repository");
    await page.getByLabel(w("ロゴ", "Logo"), { exact: true }).setInputFiles({ name: "logo.gif", mimeType: "image/gif", buffer: PIXEL });
    await expect(page.locator(".site-name img")).toHaveJSProperty("naturalWidth", 1);
    await page.getByLabel(w("JaLC DOI のプレフィックス", "Prefix of JaLC DOI"), { exact: true }).fill("10.12345");
    const address = page.getByRole("textbox", { name: w("サイトのアドレス", "The site's address") });
    await expect(address).toHaveValue("");
    await address.fill(site.url);
    await page.getByLabel(w("インデックス名 (日本語)", "Index name (Japanese)")).fill("紀要");
    await page.reload();
    await expect(page.getByText(w("保存していない入力を復元しました", "What you had not saved is back"))).toBeVisible();
    await expect(address).toHaveValue(site.url);
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain("first password");
    await address.focus();
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alert")).toContainText(w("連絡先メールアドレス", "contact e-mail address"));
    await expectAccessible(page);
    await page.getByRole("textbox", { name: w("連絡先メールアドレス", "Contact e-mail address") }).fill("library@example.ac.jp");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alert")).toContainText(w("学外から接続できません", "cannot be reached from outside"));
    await address.fill("https://repo.example.ac.jp");
    await page.keyboard.press("Enter");

    await expect(page.getByRole("link", { name: w("0 件中 0 件", "0 of 0 records") })).toBeVisible();
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain("bunko:unsaved");
    expect(await site.api("GET", "/indexes")).toMatchObject([{ name: { ja: "紀要" }, public: true }]);
    const { prefixes } = await site.api<{ prefixes: { agencies: object[] } }>("GET", "/identifiers/settings");
    expect(prefixes.agencies[0]).toEqual({ agency: "JaLC", prefix: "10.12345", enabled: true });
    expect(site.run<{ password_link: string }>("password-link", "admin").password_link).toContain("https://repo.example.ac.jp/");
    const served = await (await fetch(site.url, { headers: { "accept-language": lang } })).text();
    expect(served).toMatch(new RegExp(`<img src="/logo.png\\?v=\\d+" alt="">${w("湖畔大学リポジトリ", "Kohan Repository")}`));
  });
}

import { paper } from "../src/activities";
import { LANGUAGES, type Lang, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import { OldSite } from "../src/old-site";

const WORK = { timeout: 120_000 };

test("a librarian goes from an empty folder and an address to a proved site, and switches", async ({ startSite, visitor }) => {
  test.setTimeout(360_000);
  const [site, old] = await Promise.all([startSite({ empty: true }), OldSite.start({ items: 6, broken: ["/summary.pdf"] })]);
  try {
    const page = await visitor(site, "guest", "ja");
    const looksRight = async (name: string): Promise<void> => {
      await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
      await expectAccessible(page);
      await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
      await page.setViewportSize({ width: 320, height: 640 });
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
      await page.screenshot({ path: test.info().outputPath(`${name}-phone.png`), fullPage: true });
      await page.setViewportSize({ width: 1280, height: 800 });
    };
    const pace = async (seconds: string): Promise<void> => {
      await page.getByText("エクスポートを添える、間隔を変える").click();
      await page.getByLabel("リクエストの間隔").fill(seconds);
    };
    await open(page, site.passwordLink);
    await page.getByLabel("新しいパスワード").fill("a long first password");
    await page.keyboard.press("Enter");
    await page.getByText("今あるリポジトリから移行する").click();
    await page.getByLabel("旧サイトのアドレス").fill("repo.example.ac.jp");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alert")).toContainText("の形式で入力してください");
    await page.getByLabel("旧サイトのアドレス").fill(old.url);
    await page.getByLabel("アクセストークン").fill(old.token);
    await pace("60");
    await looksRight("start");
    await page.getByRole("button", { name: "移行を始める" }).click();

    await expect(page.getByRole("heading", { name: "旧サイトから取得しています" })).toBeVisible();
    await looksRight("pulling");
    await page.getByRole("button", { name: "止める" }).click();
    await expect(page.getByLabel("アクセストークン")).toHaveValue("");
    await pace("0");
    await page.getByRole("button", { name: "続きから再開する" }).click();

    await expect(page.getByText("旧サイトと違うところがあります")).toBeVisible(WORK);
    const missing = page.locator(".move-cause", { hasText: "何も見つからないアドレス" });
    await missing.getByText("一覧", { exact: true }).click();
    await expect(missing).toContainText("/record/3/files/summary.pdf");
    await looksRight("differs");

    await old.set({ broken: [], items: 7 });
    await page.getByLabel("アクセストークン").fill(old.token);
    await page.getByRole("button", { name: "変更分を取得する" }).click();
    await expect(page.getByText("読者と IRDB には、旧サイトと同じものが見えます")).toBeVisible(WORK);
    const ticked = page.waitForResponse(/checklist\/users$/);
    await page.getByLabel("ユーザーとグループを作る").check();
    await ticked;
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "結果をダウンロード" }).click();
    expect((await download).suggestedFilename()).toBe("move-1.xlsx");
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain(old.token);

    const receiptIn = async (lang: Lang): Promise<void> => {
      const w = wording(lang);
      await open(page, `/admin/moving-in?lang=${lang}`);
      await expect(page.getByRole("row", { name: w("読者に見えるアイテム", "Items that readers see") }).getByRole("cell")).toHaveText(["5", "5", w("同じ", "Same")]);
      await expect(page.getByLabel(w("ユーザーとグループを作る", "Create the users and groups"))).toBeChecked();
      await looksRight(`proved-${lang}`);
    };
    for (const lang of LANGUAGES) await receiptIn(lang);
    await page.getByRole("button", { name: "Make this the live site" }).click();
    await page.getByRole("button", { name: "Go live" }).click();
    await expect(page.getByLabel("On the day: make this the live site")).toBeChecked();
    await expect(page.getByRole("button", { name: "Pull what has changed" })).toHaveCount(0);

    const reader = await visitor(site, "guest", "ja");
    await open(reader, "/records/1");
    await expect(reader.getByRole("heading", { level: 1 })).toHaveText("地域資料の研究 1");
    await expect(reader.getByText("10.15017/0000000001").first()).toBeVisible();
  } finally {
    await old.stop();
  }
});

test("a librarian says whether a DSpace's files were campus-only, and hides a trial at the switch", async ({ startSite, visitor }) => {
  test.setTimeout(240_000);
  const [site, old] = await Promise.all([startSite({ empty: true }), OldSite.start({ kind: "dspace", items: 2 })]);
  try {
    const page = await visitor(site, "guest", "en");
    await open(page, site.passwordLink);
    await page.getByLabel("New password").fill("a long first password");
    await page.keyboard.press("Enter");
    await page.getByText("Move in from a repository that you run now").click();
    await page.getByLabel("The old site's address").fill(old.url);
    await page.getByText("Join exports, or change the pace").click();
    await page.getByLabel("Seconds between requests").fill("0");
    await page.getByRole("button", { name: "Start the move" }).click();

    const files = page.getByRole("row", { name: "Files that readers get" }).getByRole("cell");
    await expect(files).toHaveText(["2", "2", "Same"], WORK);
    await page.getByLabel("No, or I am not sure").check();
    await expectAccessible(page);
    await page.screenshot({ path: test.info().outputPath("campus-files.png"), fullPage: true });
    await page.getByRole("button", { name: "Import again with this answer" }).click();
    await expect(files).toHaveText(["2", "0", "Differs"], WORK);
    await expect(page.getByLabel("Answer the question above")).toBeChecked();

    const index = await site.api<{ id: number }>("POST", "/indexes", { parent: 0, name: { ja: "試し", en: "Trials" }, public: true });
    const trial = await site.api<{ id: number }>("POST", "/items", { ...(await paper(site, "試しの論文")), indexes: [index.id] });
    await page.getByRole("button", { name: "Make this the live site" }).click();
    const hide = page.getByLabel("They were trials. Hide them");
    await page.getByLabel("Keep them public").check();
    await page.getByRole("button", { name: "Cancel" }).click();
    await page.getByRole("button", { name: "Make this the live site" }).click();
    await expect(hide).not.toBeChecked();
    await page.getByRole("button", { name: "Go live" }).click();
    await expect(page.getByRole("dialog")).toContainText("choose whether to hide or keep them");
    await hide.check();
    await expectAccessible(page);
    await page.getByRole("button", { name: "Go live" }).click();
    await expect(page.getByLabel("On the day: make this the live site")).toBeChecked();
    expect(await site.api("GET", `/items/${trial.id}`)).toMatchObject({ public: false });
  } finally {
    await old.stop();
  }
});

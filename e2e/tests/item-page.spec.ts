import type { Page } from "@playwright/test";
import { DepositForm } from "../src/deposit";
import { LANGUAGES, expect, expectAccessible, open, test, wording } from "../src/fixtures";
import { BROWSER, both, paper, publish, stored } from "../src/items";

/** Where the parts that both the server and the client draw are, measured from the top of the content. */
function layout(page: Page): Promise<number[][]> {
  return page.locator("main").evaluate((main: HTMLElement): number[][] =>
    [...main.querySelectorAll("h1, .item-creators li, .permalink, .files .button, .prose, .keywords, .metadata dt")].map((element) => {
      const { x, y, width } = element.getBoundingClientRect();
      return [x, y - main.getBoundingClientRect().y, width].map(Math.round);
    }),
  );
}

for (const lang of LANGUAGES) {
  test(`a reader finds the work, its creators, a citation and its files (${lang})`, async ({ startSite, visitor }) => {
    const t = wording(lang);
    const site = await startSite();
    const deposit = await paper(site, "");
    deposit.metadata.title = both("琵琶湖北湖における全層循環の遅れと湖底の溶存酸素", "Delayed overturn and oxygen at the bottom of Lake Biwa");
    deposit.metadata.creator.push({ "jpcoar:creatorName": both("例示, 太郎", "Reiji, Taro") });
    deposit.metadata.subject = both("全層循環", "overturn", { subjectScheme: "Other" });
    deposit.metadata.description = both(
      "暖冬の年には全層循環が遅れ、湖底の酸素が回復しないまま春を迎える。40年分の観測値から、その頻度と影響を調べた。".repeat(3),
      "After a mild winter the lake turns over late, and spring comes before the bottom has its oxygen back. ".repeat(3),
      { descriptionType: "Abstract" },
    );
    deposit.files.push(await stored(site, "観測値.csv", "1,2", { opens_on: "2999-04-01" }));
    await publish(site, deposit, "JaLC");
    await fetch(`${site.url}/record/1/files/paper.pdf`, { headers: { "user-agent": BROWSER } });

    const page = await visitor(site, "guest", lang);
    await page.route("**/*.wasm", () => {});
    await page.goto("/records/1", { waitUntil: "commit" });
    await expect(page.locator(".keywords")).toHaveCSS("display", "flex");
    const served = await layout(page);
    await page.unrouteAll();
    await open(page, "/records/1");
    expect(await layout(page)).toEqual(served);

    await expect(page.getByText(t("2999年4月1日に公開", "Opens on 1 April 2999"), { exact: true })).toBeVisible();
    await expect(page.locator(".metadata")).toContainText([t("巻 12, p. 34-57, 発行年 2026-03-31", "Volume 12, p. 34-57, Issued Date 2026-03-31")]);
    await expect(page.locator(".usage-totals dd").last()).toHaveText("1");
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await page.getByRole("button", { name: "IEEE" }).click();
    await page.getByRole("button", { name: t("引用をコピー", "Copy the citation") }).click();
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain("vol. 12");
    await expectAccessible(page);

    await page.getByRole("button", { name: t("見本, 花子", "Mihon, Hanako") }).click();
    const card = page.getByRole("dialog");
    await expect(card.getByRole("term")).toHaveText(lang === "ja" ? ["ja", "ja-Kana", "en"] : ["en", "ja", "ja-Kana"]);
    await expect(card.getByRole("link", { name: "0000-0002-1825-0097" })).toHaveAttribute("href", /orcid\.org/);
    await expect(card.getByRole("link", { name: t("リポジトリを検索する", "Search the repository") })).toHaveAttribute("href", /^\/search\?/);
    await expectAccessible(page);
    await page.keyboard.press("Escape");

    await page.setViewportSize({ width: 320, height: 640 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    await page.getByRole("button", { name: t("プレビュー", "Preview") }).click();
    await expect(page.getByTitle("paper.pdf")).toHaveAttribute("src", "/record/1/file_preview/paper.pdf");

    await page.emulateMedia({ media: "print" });
    const printed = await page.locator("main").innerText();
    expect(new Set(printed.match(/https?:\/\/\S+/g)?.map((url) => url.replace(/[.,]$/, "")))).toEqual(new Set(["https://doi.org/10.5555/0000000001"]));
  });
}

test("3,000 creators are folded until asked for", async ({ startSite, visitor }) => {
  const site = await startSite();
  const deposit = await paper(site, "大規模共同実験");
  deposit.metadata.creator = Array.from({ length: 3000 }, (_, n) => ({ "jpcoar:creatorName": [{ value: `Author${n + 1}, A.` }] }));
  await publish(site, deposit);
  const page = await visitor(site, "guest");
  await open(page, "/records/1");
  await expect(page.getByRole("link", { name: "ダウンロード" })).toBeInViewport();
  await expect(page.getByRole("button", { name: "さらに表示 (残り 2990 件)" })).toBeVisible();
  await expect(page.locator(".citation")).toContainText("Author1");
  await page.getByRole("button", { name: "ほか 2980 名" }).click();
  await expect(page.locator(".item-creators li")).toHaveCount(3000);
  await expect(page.locator(".item-creators button").nth(20)).toBeFocused();
});

test("an editor hides an item, compares versions and deletes the latest", async ({ startSite, visitor }) => {
  const site = await startSite();
  await publish(site, await paper(site, "初版の題"));
  await site.api("PUT", "/items/1?version=upgrade", await paper(site, "改訂版の題"));
  const page = await visitor(site, "librarian");
  await open(page, "/records/1");
  await page.getByRole("button", { name: "非公開にする" }).click();
  await expect(page.getByRole("button", { name: "公開する", exact: true })).toBeFocused();
  expect((await fetch(`${site.url}/records/1`)).status).toBe(404);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "非公開にする" })).toBeVisible();

  await page.getByRole("button", { name: "バージョンを比較" }).click();
  await expect(page.locator(".differences .added").first()).toContainText("改訂版の題");
  await expectAccessible(page);
  await page.keyboard.press("Escape");
  await page.getByRole("link", { name: "バージョン 1" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("初版の題");
  await page.getByRole("link", { name: "最新バージョンに戻る" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("改訂版の題");
  await page.getByRole("button", { name: "このバージョンを削除" }).click();
  await page.getByRole("button", { name: "削除する" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("初版の題");
});

test("an item type is copied, extended and ordered beside its form", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "librarian");
  await open(page, "/admin/item-types");
  await page.getByRole("link", { name: "紀要論文 をコピー" }).click();
  await page.getByLabel("名前 (日本語)").fill("教材");
  await page.getByLabel("追加するプロパティ").selectOption("bunko:text");
  await page.getByRole("button", { name: "項目を追加" }).click();
  const added = page.locator(".type-field", { hasText: "bunko:text" });
  await expect(added.getByLabel("表示名 (日本語)")).toBeFocused();
  await added.getByLabel("表示名 (日本語)").fill("科目");
  await added.getByLabel("必須").check();
  await expect(added.getByLabel("言語: 一覧に表示")).toBeDisabled();
  await expect(page.getByRole("region", { name: "登録フォームのプレビュー" }).getByRole("textbox", { name: /^科目/ })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "科目: 上へ" }).click();
  await expect(page.getByRole("button", { name: "科目: 上へ" })).toBeFocused();
  await page.getByRole("button", { name: "保存", exact: true }).click();
  await expect(page).toHaveURL(/edit=8/);
  const saved = await site.api<{ fields: object[] }>("GET", "/item-types/8");
  expect(saved.fields.at(-2)).toMatchObject({ id: "text", label: { ja: "科目" }, required: true });

  await page.getByRole("button", { name: "タイトル: 削除", exact: true }).click();
  await page.getByRole("button", { name: "保存", exact: true }).click();
  await expect(page.getByRole("alert")).toContainText("タイトルの項目を");
});

test("a depositor keeps a file for one group, on terms of their own", async ({ startSite, visitor }) => {
  const site = await startSite();
  const { id } = await site.api<{ id: number }>("POST", "/groups", { name: "湖沼研究室" });
  const page = await visitor(site, "contributor");
  const form = new DepositForm(page);
  await form.start();
  await form.attach("内部資料.pdf");
  await form.box("その他の利用条件", "Other terms of use").fill("学内利用に限る");
  await page.getByRole("combobox", { name: "アクセス", exact: true }).selectOption({ label: "ログインユーザーのみ" });
  const saved = page.waitForResponse((response) => response.request().postData()?.includes('"groups"') ?? false);
  await page.getByRole("checkbox", { name: "湖沼研究室" }).check();
  expect((await saved).request().postDataJSON().deposit.files).toMatchObject([{ access: "signed_in", groups: [id], licence: "学内利用に限る" }]);
  await expectAccessible(page);
});

test("a thumbnail keeps to its width, and a picture is previewed in the page", async ({ startSite, visitor }) => {
  const site = await startSite();
  const page = await visitor(site, "guest");
  const picture = await page.screenshot();
  const { token } = site.run<{ token: string }>("token", "create", "admin");
  const upload = await page.request.post("/api/v1/uploads", { data: picture, headers: { authorization: `Bearer ${token}` } });
  const { sha256 } = await upload.json();
  const deposit = await paper(site, "図のある論文");
  deposit.files = [{ name: "表紙.png", sha256, object_type: "thumbnail" }, { name: "図1.png", sha256 }];
  await publish(site, deposit);
  await open(page, "/records/1");
  const thumbnail = page.getByRole("figure", { name: "表紙.png" }).locator("img");
  await expect(thumbnail).toHaveJSProperty("naturalWidth", 1280);
  expect(await thumbnail.boundingBox()).toMatchObject({ width: 100, height: 56.25 });
  await page.getByRole("button", { name: "プレビュー" }).click();
  await expect(page.getByRole("img", { name: "図1.png" })).toHaveJSProperty("naturalWidth", 1280);
  await expectAccessible(page);
});

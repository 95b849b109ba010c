import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { chooseInMenu, expect, expectAccessible, open, test } from "../src/fixtures";

const CREST: Buffer = readFileSync("../backend/assets/demo-crest.png");

/** Checks a screen wide and on a phone, and keeps a picture of each. */
async function inspect(page: Page, name: string): Promise<void> {
  await expectAccessible(page);
  for (const width of [390, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
    await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`), fullPage: true });
  }
}

async function save(page: Page): Promise<void> {
  const saved = page.waitForResponse((answer) => answer.url().endsWith("/api/v1/site"));
  await page.getByRole("button", { name: "保存する" }).click();
  await saved;
}

test("a librarian writes a page and a banner, and gives the site its colour", async ({ startSite, visitor, browser }) => {
  const site = await startSite({ items: 6 });
  const page = await visitor(site, "librarian");
  await open(page, "/admin/pages");
  await page.getByRole("link", { name: "ページを追加" }).click();
  await page.getByLabel("タイトル (日本語)").fill("開館案内");
  await page.getByLabel("本文 (日本語)").fill("## 窓口\n**平日**に開いています。<script>go()</script>\n\n");
  const preview = page.locator(".markdown-preview").first();
  await expect(preview.locator("strong")).toHaveText("平日");
  await page.getByLabel("画像や文書を挿入").first().setInputFiles({ name: "地図.png", mimeType: "image/png", buffer: CREST });
  await expect(preview.getByAltText("地図.png")).toHaveJSProperty("naturalWidth", 160);
  await page.getByLabel("パス").fill("/oai");
  await page.getByLabel("公開する").check();
  await page.reload();
  await expect(page.getByText("保存していない入力を復元しました")).toBeVisible();
  await page.getByRole("button", { name: "保存する" }).click();
  await expect(page.locator(".field-error")).toContainText("Bunko 自身が使っています");
  await page.getByLabel("パス").fill("/案内");
  await save(page);
  await expect(page.getByRole("link", { name: "サイトで見る" })).toBeVisible();

  // What someone else saved meanwhile is kept.
  const stored = await site.api<{ title: object }>("GET", "/pages/4");
  await site.api("PUT", "/pages/4", { ...stored, title: { ...stored.title, en: "Opening hours" } });
  await page.getByLabel("パス").fill("/hours");
  await save(page);
  await expect(page.getByLabel("タイトル (英語)")).toHaveValue("Opening hours");
  await inspect(page, "page-editor");

  await chooseInMenu(page, "メニュー・紹介文・フッター");
  await page.getByRole("button", { name: "項目を追加" }).click();
  await page.getByLabel("リンク先").last().selectOption({ label: "開館案内" });
  await page.getByRole("button", { name: "上へ" }).last().click();
  await save(page);
  await expect(page.locator(".site-menu a").nth(-2)).toHaveText("開館案内");
  await inspect(page, "menu-editor");

  await chooseInMenu(page, "お知らせの編集");
  await page.getByRole("link", { name: "お知らせを追加" }).click();
  await page.getByLabel("タイトル (日本語)").fill("土曜日は保守のため停止します");
  await page.getByLabel("バナーとして表示する").check();
  await page.getByLabel("公開する").check();
  await save(page);
  await expect(page.locator(".site-banner")).toContainText("保守のため");

  await chooseInMenu(page, "外観とアクセス解析");
  await page.getByLabel("サイトの色").fill("#ffee00");
  await expect(page.getByText("明るすぎて")).toBeVisible();
  await page.getByLabel("サイトの色").fill("#d43900");
  await expect(page.locator(".colour-sample .site-strip")).toHaveCSS("background-color", "rgb(212, 57, 0)");
  await save(page);
  await expect(page.locator("header .site-strip")).toHaveCSS("background-color", "rgb(212, 57, 0)");
  await inspect(page, "appearance");

  const plain = await (await browser.newContext({ baseURL: site.url, javaScriptEnabled: false, locale: "ja" })).newPage();
  await plain.goto("/案内");
  await expect(plain.locator(".site-strip")).toHaveCSS("background-color", "rgb(212, 57, 0)");
  await expect(plain.locator("main")).toContainText("<script>go()</script>");
  await plain.getByRole("link", { name: "English" }).click();
  await plain.getByRole("link", { name: "Policy" }).click();
  await expect(plain.getByRole("heading", { name: "Who can deposit" })).toBeVisible();
  await plain.context().close();

  await site.api("PUT", "/site/appearance", { colour: "#0f5560" });
  const guest = await visitor(site, "guest");
  await open(guest, "/hours");
  await expect(guest.getByAltText("地図.png")).toHaveJSProperty("naturalWidth", 160);
  for (const name of ["運用方針", "登録の手引き", "お知らせ"]) {
    await guest.locator(".site-menu").getByRole("link", { name }).click();
    await expect(guest.getByRole("heading", { level: 1 })).toHaveText(name);
    await expect(guest.locator("[aria-busy=true]")).toHaveCount(0);
    if (name !== "登録の手引き") await inspect(guest, name);
  }
  await guest.getByRole("button", { name: "English" }).click();
  await guest.getByRole("link", { name: "A briefing on immediate open access" }).click();
  await expect(guest.getByText("There is no need to book")).toBeVisible();
  await inspect(guest, "news-entry");
  await guest.getByRole("link", { name: "Sign in" }).click();
  await expect(guest.getByLabel("Password")).toBeVisible();

  await open(page, "/hours");
  await page.getByRole("link", { name: "編集する" }).click();
  await page.getByRole("button", { name: "削除する" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "削除する" }).click();
  await expect(page.getByRole("link", { name: "ページを追加" })).toBeVisible();
  await expect(page.getByRole("link", { name: "開館案内" })).toHaveCount(0);
});

test("analytics runs only while a guest agrees, and never where the address holds a token", async ({ startSite, visitor }) => {
  const site = await startSite();
  const matomo = "http://127.0.0.1:9";
  await site.api("PUT", "/site/appearance", { analytics: { service: "matomo", id: "3", url: matomo } });
  const page = await visitor(site, "guest");
  const reported: string[] = [];
  // Stands in for Matomo. No request leaves the browser.
  await page.route(`${matomo}/**`, (route) => {
    const url = new URL(route.request().url());
    reported.push(url.searchParams.get("page") ?? url.pathname);
    const script = `document.cookie = "_pk_id=1; path=/";
      const run = ([name]) => name === "trackPageView" && (new Image().src = "${matomo}/matomo.php?page=" + location.pathname);
      _paq.forEach(run); _paq = { push: run };`;
    return route.fulfill({ contentType: "text/javascript", body: script });
  });
  const question = page.getByRole("region", { name: "アクセス解析" });
  await open(page, "/");
  await inspect(page, "consent");
  await question.getByRole("button", { name: "許可しない" }).click();
  await open(page, "/ranking");
  await expect(question).toBeHidden();
  expect(reported).toEqual([]);

  await page.getByRole("button", { name: "記録を許可する" }).click();
  await expect.poll(() => reported).toEqual(["/matomo.js", "/ranking"]);
  await page.locator(".site-menu").getByRole("link", { name: "お知らせ" }).click();
  await expect.poll(() => reported.at(-1)).toBe("/news");
  await open(page, "/set-password#secret");
  await expect(page.locator("script[src='/analytics.js']")).toHaveCount(0);
  await open(page, "/");
  await expect.poll(() => reported.slice(3)).toEqual(["/matomo.js", "/"]);

  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: "許可を取り消す" }).click()]);
  await expect(page.getByRole("button", { name: "記録を許可する" })).toBeVisible();
  await expect(page.locator("script[src='/analytics.js']")).toHaveCount(0);
  expect(await page.evaluate(() => document.cookie)).not.toContain("_pk_");
});

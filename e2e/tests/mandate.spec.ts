import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, open, test } from "../src/fixtures";

const ORCID = "0000-0002-1825-0097";
const TITLE = "Carp in Lake Biwa";
const WORK = {
  DOI: "10.5556/carp",
  type: "journal-article",
  title: [TITLE],
  "container-title": ["Journal of Lakes"],
  issued: { "date-parts": [[2026, 6, 1]] },
  author: [{ family: "Mihon", given: "Hanako", ORCID: `https://orcid.org/${ORCID}` }],
  funder: [{ name: "Lake Foundation", award: ["25K09999"] }],
};

/** In English and at a phone's width, now that the screen has something to show. */
async function inspect(page: Page): Promise<void> {
  await page.getByRole("button", { name: "English" }).click();
  await page.setViewportSize({ width: 320, height: 640 });
  await expectAccessible(page);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
  await page.setViewportSize({ width: 1280, height: 800 });
  await page.getByRole("button", { name: "日本語" }).click();
}

test("a missing paper is asked for, sent with no account, and ends under My works and in the report", async ({ startSite, visitor }) => {
  const crossref = createServer((request, response) => {
    const answer = request.url?.startsWith("/ra/") ? [{ RA: "Crossref" }] : { message: WORK };
    response.end(JSON.stringify(answer));
  }).listen(0, "127.0.0.1");
  await once(crossref, "listening");
  crossref.unref();
  const url = `http://127.0.0.1:${(crossref.address() as AddressInfo).port}`;
  const site = await startSite({ items: 20, env: { BUNKO_LOOKUP_DOI_URL: url, BUNKO_LOOKUP_CROSSREF_URL: url } });
  await site.api("POST", "/authors", { names: [{ family: "見本", given: "花子", lang: "ja" }], identifiers: [{ scheme: "ORCID", value: ORCID }] });
  const staff = await visitor(site, "admin");

  await open(staff, "/admin/users?q=general");
  await staff.getByText(/\(general\)/).click();
  await staff.getByRole("button", { name: "著者を選ぶ" }).click();
  await staff.getByRole("button", { name: /見本.*花子/ }).click();
  await expect(staff.getByRole("button", { name: "結び付けを解除" })).toBeVisible();

  await open(staff, "/admin/missing-papers");
  await staff.getByLabel(/論文を収集する/).check();
  await staff.getByRole("button", { name: "保存", exact: true }).click();
  await staff.getByText("DOI を貼り付けて追加する").click();
  await staff.getByLabel("DOI を含む文字列").fill("文献\nMihon (2026). https://doi.org/10.5556/CARP.");
  await staff.getByRole("button", { name: "追加", exact: true }).click();
  await expect(staff.getByLabel("DOI を含む文字列")).toHaveValue("文献");
  await expect(staff.getByRole("heading", { name: TITLE })).toBeVisible();
  await staff.getByRole("button", { name: "対象外にする" }).click();
  await expect(staff.getByRole("heading", { name: TITLE })).toHaveCount(0);
  await open(staff, "/admin/missing-papers?state=dismissed");
  await staff.getByRole("button", { name: "一覧に戻す" }).click();
  await expect(staff.getByRole("heading", { name: TITLE })).toHaveCount(0);
  await open(staff, "/admin/missing-papers");
  await staff.getByRole("button", { name: "著者に依頼する" }).click();
  await staff.getByLabel("著者へのメッセージ").fill("Thank you.");
  await staff.getByRole("button", { name: "リンクを作る" }).click();
  const link = await staff.locator(".secret-link").innerText();
  await staff.getByRole("button", { name: "閉じる" }).click();
  await inspect(staff);

  const author = await visitor(site, "guest");
  await open(author, link);
  await author.getByRole("button", { name: "図書館に送る" }).click();
  await expect(author.locator(".error-summary li")).toHaveCount(5);
  await author.getByLabel("原稿のファイル", { exact: true }).setInputFiles({ name: "carp.txt", mimeType: "text/plain", buffer: Buffer.from("Carp") });
  await author.getByRole("radio", { name: /著者最終稿/ }).check();
  await author.getByRole("radio", { name: "すぐに公開できる" }).check();
  await author.getByRole("combobox", { name: /ライセンス/ }).selectOption("CC-BY-4.0");
  await author.getByLabel("この条件に同意します").check();
  await expectAccessible(author);
  await inspect(author);
  await author.getByRole("button", { name: "図書館に送る" }).click();
  await expect(author.locator("#sent")).toBeVisible();
  await author.reload();
  await expect(author.getByText("既に受け取りました")).toBeVisible();

  await staff.reload();
  const activity = await staff.getByRole("link", { name: "原稿を確認する" }).getAttribute("href");
  await site.api("POST", `${activity}/decisions`, { indexes: [1] });
  const researcher = await visitor(site, "general");
  await open(researcher, "/");
  await researcher.setViewportSize({ width: 390, height: 800 });
  expect((await researcher.locator(".site-strip").boundingBox())?.height).toBeLessThan(45);
  await researcher.getByRole("button", { name: "その他" }).click();
  await researcher.screenshot({ path: test.info().outputPath("own-links.png") });
  await researcher.getByRole("link", { name: "自分の研究成果" }).click();
  await expect(researcher.locator(".work-list li", { hasText: TITLE })).toContainText(/から公開中[^]*10\.5556\/carp[^]*JP25K09999/);
  await inspect(researcher);
  const download = researcher.waitForEvent("download");
  await researcher.getByRole("link", { name: /報告用の表/ }).click();
  expect((await download).suggestedFilename()).toMatch(/^works_.*\.xlsx$/);

  await open(staff, "/admin/open-access");
  await staff.getByRole("link", { name: "研究課題", exact: true }).click();
  await expect(staff.getByRole("row", { name: /JP25K09999/ }).getByRole("cell").nth(1)).toHaveText("1");
  await staff.screenshot({ path: test.info().outputPath("report.png") });
  await inspect(staff);
  await open(staff, "/admin/open-access?from=2026-04-01&to=2026-03-01");
  await expect(staff.getByRole("alert")).toHaveText("「発行日 (まで)」には、「発行日 (から)」以降の日付を指定してください");

  await open(staff, "/admin/mail");
  await staff.getByRole("button", { name: "プレビュー" }).click();
  await expect(staff.getByText("表示するメールはありません")).toBeVisible();
  await staff.getByRole("group", { name: /^署名/ }).getByLabel("英語").fill("The library");
  await staff.getByRole("button", { name: "文面を保存" }).click();
  await expect.poll(() => site.api("GET", "/settings/mail")).toMatchObject({ signature: { en: "The library" } });

  // A usage mail goes out only when a month ends, so its link is put into the database.
  const rows = `INSERT INTO usage_mail_readers (id, stopped, queued_until) VALUES (1, false, 0);
    INSERT INTO usage_mail_links (token_hash, reader_id, created_at) VALUES ('${createHash("sha256").update("mailed").digest("hex")}', 1, ${Date.now()})`;
  execFileSync("python3", ["-c", "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])", join(site.data, "bunko.sqlite"), rows]);
  await author.setViewportSize({ width: 320, height: 640 });
  for (const [lang, stop, resume] of [["ja", "配信を止める", "配信を再開する"], ["en", "Stop the mail", "Get the mail again"]]) {
    await author.goto(`/stop-mail/mailed?lang=${lang}`);
    for (const name of [stop, resume]) {
      await expect(author.getByRole("button", { name })).toBeVisible();
      await expectAccessible(author);
      expect(await author.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
      await author.getByRole("button", { name }).click();
    }
    await expect(author.getByRole("button", { name: stop })).toBeVisible();
  }
  crossref.close();
});

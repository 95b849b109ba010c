import type { Page } from "@playwright/test";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { PAPER, approveInto, depositInThreeSteps, pdfOf, publishPaper } from "../src/quick-deposit";
import { OutsideServices } from "../src/researchmap";

const PHONE = { width: 320, height: 640 };
const FORBIDDEN = "この版をリポジトリで公開することは認められていません";
const ORCID = "0000-0002-1825-0097";

async function expectPlain(page: Page, name: string): Promise<void> {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  expect(`${await page.title()} ${await page.locator(".frame").textContent()}`).not.toMatch(/アクティビティ|PID|IRDB|ハーベスト/);
  expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(PHONE.width);
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath(`${name}.png`), fullPage: true });
}

test("a paper takes at most 10 clicks on a phone, comes back to the three steps, and is published with its data", async ({ startSite, visitor }) => {
  test.slow();
  const services = new OutsideServices();
  const [site, manuscript] = [await startSite({ env: await services.start() }), publishPaper(services)];
  await site.api("PUT", "/settings/deposit", { journal_policies: true, deletion_needs_approval: true });
  const page = await visitor(site, "contributor");
  await page.setViewportSize(PHONE);
  await open(page, "/");
  const look = async (screen: string): Promise<void> => {
    if (screen === "questions") {
      await expect(page.getByRole("radio", { name: /著者最終稿.*おすすめ/ })).toBeVisible();
      await expect(page.locator("input:checked")).toHaveCount(0);
      await expect(page.getByText(`${PAPER.funder} ${PAPER.award}`)).toBeVisible();
    }
    await expectPlain(page, screen);
  };
  expect(await depositInThreeSteps(page, manuscript, { embargo: true, look })).toBeLessThanOrEqual(10);
  await expect(page.getByText(`${new Date().getFullYear() + 2}年1月15日から公開`)).toBeVisible();

  const [address, librarian] = [new URL(page.url()).pathname, await visitor(site, "librarian")];
  await open(librarian, address);
  await librarian.getByRole("textbox", { name: "コメント" }).fill("データも添えてください");
  await librarian.getByRole("button", { name: "差し戻す" }).click();
  await expect(librarian.getByRole("heading", { level: 1 })).not.toHaveText("承認待ち");

  await open(page, address);
  await expect(page.locator(".notice").getByText("データも添えてください")).toBeVisible();
  await expectPlain(page, "returned");
  await page.getByRole("button", { name: "次へ" }).click();
  await expect(page.getByRole("radio", { name: /著者最終稿.*おすすめ/ })).toBeChecked();
  await expect(page.getByText("出版社の許可を得ていなければ")).toHaveCount(0);
  await page.getByRole("radio", { name: "ファイルは公開しない" }).check();
  await expect(page.locator("[name=licence]")).toHaveCount(0);
  await page.getByRole("radio", { name: "すぐに公開できる" }).check();
  await expect(page.locator("[name=licence]:checked")).toHaveCount(0);
  await page.getByRole("radio", { name: "CC BY:" }).check();
  await expect(page.getByText("この版を公開できるのは出版の 24 か月後からです")).toBeVisible();
  await page.getByRole("radio", { name: "出版社版" }).check();
  await expect(page.getByText(FORBIDDEN)).toBeVisible();
  await expectPlain(page, "against-policy");
  await expect(page.getByLabel("ファイルを選ぶか、ここにドロップしてください")).toBeVisible();
  await page.locator("#choose-dataset").setInputFiles({ name: "depths.csv", mimeType: "text/csv", buffer: Buffer.from("1,2") });
  await page.locator("[name=data-open]").first().check();
  await page.reload();
  await expect(page.locator("[name=data-open]").first()).toBeChecked();
  await page.getByRole("button", { name: "次へ" }).click();
  await expect(page.getByRole("alert")).toContainText("ライセンスを選んでください");
  await page.getByRole("radio", { name: "CC0" }).check();
  await expect(page.getByText("ライセンスを選んでください")).toHaveCount(0);
  await page.getByRole("button", { name: "次へ" }).click();
  await expect(page.getByRole("link", { name: "depths.csv" })).toBeVisible();
  await expect(page.getByText(FORBIDDEN)).toBeVisible();
  await page.goBack();
  await expect(page.getByRole("radio", { name: "CC0" })).toBeChecked();
  await page.goForward();
  const second = await page.context().newPage();
  await open(second, page.url());
  for (const tab of [page, second]) await tab.getByRole("checkbox", { name: "この条件に同意します" }).check();
  for (const tab of [page, second]) {
    await tab.getByRole("button", { name: "提出する" }).dblclick();
    await expect(tab.getByRole("heading", { level: 1 })).toHaveText("受け付けました");
  }

  await open(librarian, address);
  await expect(librarian.getByText("登録の条件に同意")).toHaveCount(2);
  await expect(librarian.getByRole("radio", { name: "JaLC DOI", exact: true })).toBeVisible();
  await expect(librarian.getByRole("region", { name: "雑誌の方針" })).toContainText("登録は認められていません");
  await expect(librarian.getByText(FORBIDDEN)).toHaveCount(2);
  await expect(librarian.locator(".file-role")).toHaveText(["全文", "データ"]);
  await librarian.screenshot({ path: test.info().outputPath("approval.png"), fullPage: true });
  await approveInto(librarian, undefined, "JaLC DOI");
  await open(page, address);
  await expect(page.locator(".item-links")).toHaveText(`根拠データ: Data for “${PAPER.title}”`);
  await page.getByRole("link", { name: `Data for “${PAPER.title}”` }).click();
  await expect(page.locator(".files + .item-links")).toHaveText(`このデータを使った論文: ${PAPER.title}`);
  await expect(page.locator("article a[href$='/records/1']")).toHaveCount(1);
  await page.screenshot({ path: test.info().outputPath("data.png"), fullPage: true });
  await page.getByRole("button", { name: "削除", exact: true }).click();
  await page.getByRole("button", { name: "削除する", exact: true }).click();
  await expect(page.getByText("削除の承認待ち")).toBeVisible();
  await open(librarian, "/activities");
  await librarian.getByRole("button", { name: "削除を承認する" }).click();
  await librarian.getByRole("dialog").getByRole("button", { name: "削除を承認する" }).click();
  await expect(librarian.getByText("削除の承認待ち")).toHaveCount(0);
  expect((await site.fetch("GET", "/items/2", undefined, "general")).status).toBe(410);
});

test("a PDF with no DOI gets a short form, a thesis its four places, a wrong PDF a warning, and the full form its hints", async ({ startSite, visitor }) => {
  test.slow();
  const services = new OutsideServices();
  const site = await startSite({ env: await services.start() });
  const page = await visitor(site, "contributor", "en");
  const form = new DepositForm(page, "en");
  await page.setViewportSize(PHONE);
  await open(page, "/deposit/quick");
  await page.locator("#choose-manuscript").setInputFiles({ name: "draft.pdf", mimeType: "application/pdf", buffer: pdfOf("Notes") });
  await expect(page.getByText("No DOI of its own was found")).toBeVisible({ timeout: 30_000 });
  await expect(page.getByRole("button", { name: "Remove draft.pdf" })).toBeVisible();
  await expectPlain(page, "short-form");
  await form.box("タイトル", "Title 2").fill("Notes on a lake");
  await form.next();
  await form.expectStep("いくつかの質問", "A few questions");
  await expectPlain(page, "questions");

  // The answers were for that file, so another is asked about afresh.
  for (const name of ["version", "open", "licence"]) await page.locator(`[name=${name}]`).first().check();
  await page.goBack();
  await page.getByRole("button", { name: "Remove draft.pdf" }).click();
  await page.locator("#choose-fulltext").setInputFiles({ name: "final.pdf", mimeType: "application/pdf", buffer: pdfOf("Final notes") });
  await expect(page.getByRole("button", { name: "Remove final.pdf" })).toBeVisible();
  await form.next();
  await form.expectStep("いくつかの質問", "A few questions");
  await expect(page.locator("input:checked")).toHaveCount(0);

  await open(page, "/deposit/quick");
  await form.button("博士論文を登録する", "Deposit a doctoral thesis").click();
  for (const name of ["Abstract", "Examiners' report", "Full text", "Summary"]) {
    await expect(page.getByRole("group", { name, exact: true }).locator("input[type=file]")).toBeVisible();
  }
  await expectPlain(page, "thesis");
  await form.next();
  const errors = page.locator(".error-summary li");
  await expect(errors).toHaveText([/full text/, /title/i, /author/]);
  await form.box("タイトル", "Title").pressSequentially("Lakes");
  await expect(errors).toHaveText([/full text/, /author/]);
  await expect(form.box("タイトル", "Title")).toBeFocused();
  await page.locator("#choose-fulltext").setInputFiles({ name: "thesis.pdf", mimeType: "application/pdf", buffer: pdfOf("Lakes") });
  await page.getByRole("textbox", { name: /^Name( \d)?$/ }).first().fill("見本, 花子");
  await expect(page.locator(".error-summary, .field-error")).toHaveCount(0);
  await form.next();
  await form.expectStep("いくつかの質問", "A few questions");
  for (const name of ["open", "licence"]) await page.locator(`[name=${name}]`).first().check();
  await form.next();
  await expect(page.locator(".notice", { hasText: "details of the degree" }).locator("li")).toHaveText([/number/, /name/, /granted/]);
  await expectPlain(page, "thesis-terms");

  // A paper that the library asks for starts from its DOI, so its PDF comes second.
  const manuscript = publishPaper(services, { family: "Mihon", given: "Hanako", ORCID: `https://orcid.org/${ORCID}` });
  const author = await site.api<{ id: number }>("POST", "/authors", { names: [{ family: "見本", given: "花子", lang: "ja" }], identifiers: [{ scheme: "ORCID", value: ORCID }] });
  const { user } = await site.api<{ user: { id: number } }>("GET", "/session", undefined, "contributor");
  await site.api("PUT", `/users/${user.id}/author`, { author: author.id });
  await site.api("PUT", "/settings/gathering", { ...(await site.api<object>("GET", "/settings/gathering")), enabled: true });
  await site.api("POST", "/missing-papers", { text: PAPER.doi });
  const wanted = async () => (await site.api<{ hits: { id: number; authors: unknown[] }[] }>("GET", "/missing-papers")).hits[0];
  await expect.poll(async () => (await wanted())?.authors.length, { timeout: 30_000 }).toBe(1);
  await site.api("POST", `/missing-papers/${(await wanted())?.id}/request`, {});
  await open(page, "/my-works");
  await expect(form.button("この論文を自分で登録する", "Deposit this paper yourself")).toBeVisible();
  await page.screenshot({ path: test.info().outputPath("my-works.png"), fullPage: true });
  await form.button("この論文を自分で登録する", "Deposit this paper yourself").click();
  await expect(page.getByRole("region", { name: "Is this your paper?" })).toContainText(PAPER.title);
  const another = pdfOf("Reeds of the northern shore", "Taro Reidai", "https://doi.org/10.5556/reeds");
  await page.locator("#choose-fulltext").setInputFiles({ name: "reeds.pdf", mimeType: "application/pdf", buffer: another });
  await expect(page.getByText(/reeds\.pdf may be another paper.*10\.5556\/reeds/)).toBeVisible({ timeout: 30_000 });
  await expectPlain(page, "another-paper");
  await page.getByRole("button", { name: "Remove reeds.pdf" }).click();
  const checked = page.waitForResponse(/manuscript-check/);
  await page.locator("#choose-fulltext").setInputFiles({ name: "own.pdf", mimeType: "application/pdf", buffer: manuscript });
  expect(await (await checked).json()).toEqual([]);
  await expect(page.getByText("may be another paper")).toHaveCount(0);

  const reader = await visitor(site, "general", "en");
  await open(reader, "/deposit/quick");
  await expect(reader.getByRole("heading", { level: 1 })).toHaveText("This account cannot deposit");
  await expect(reader.locator("main a[href^='mailto:']")).toBeVisible();
  await reader.screenshot({ path: test.info().outputPath("cannot-deposit.png") });

  await form.start();
  await expect(page.getByRole("group", { name: "Source identifier", exact: true })).toHaveAccessibleDescription(/ISSN/);
  const [panel, next] = [await page.locator("#doi-panel").boundingBox(), await form.button("次へ", "Next").boundingBox()];
  expect(panel?.y).toBeLessThan(next?.y ?? 0);
  await page.setViewportSize({ width: 1280, height: 800 });
  await page.screenshot({ path: test.info().outputPath("full-form.png") });
});

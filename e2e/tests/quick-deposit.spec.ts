import type { Page } from "@playwright/test";
import { DepositForm } from "../src/deposit";
import { expect, expectAccessible, open, test } from "../src/fixtures";
import { PAPER, approveInto, depositInThreeSteps, pdfOf, publishPaper } from "../src/quick-deposit";
import { OutsideServices } from "../src/researchmap";

const PHONE = { width: 320, height: 640 };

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
  await page.locator("#choose-dataset").setInputFiles({ name: "depths.csv", mimeType: "text/csv", buffer: Buffer.from("1,2") });
  await page.locator("[name=data-open]").first().check();
  await page.reload();
  await expect(page.locator("[name=data-open]").first()).toBeChecked();
  await page.getByRole("button", { name: "次へ" }).click();
  await expect(page.getByRole("alert")).toContainText("ライセンスを選んでください");
  await page.getByRole("radio", { name: "CC0" }).check();
  await page.getByRole("button", { name: "次へ" }).click();
  await expect(page.getByRole("link", { name: "depths.csv" })).toBeVisible();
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
  await librarian.screenshot({ path: test.info().outputPath("approval.png"), fullPage: true });
  await approveInto(librarian, undefined, "JaLC DOI");
  await open(page, address);
  await page.getByRole("link", { name: `Data for “${PAPER.title}”` }).click();
  await page.getByRole("button", { name: "削除", exact: true }).click();
  await page.getByRole("button", { name: "削除する", exact: true }).click();
  await expect(page.getByText("削除の承認待ち")).toBeVisible();
  await open(librarian, "/activities");
  await librarian.getByRole("button", { name: "削除を承認する" }).click();
  await librarian.getByRole("dialog").getByRole("button", { name: "削除を承認する" }).click();
  await expect(librarian.getByText("削除の承認待ち")).toHaveCount(0);
  expect((await site.fetch("GET", "/items/2", undefined, "general")).status).toBe(410);
});

test("a PDF with no DOI gets a short form, a thesis its four places, and the full form its hints", async ({ startSite, visitor }) => {
  const page = await visitor(await startSite({ env: await new OutsideServices().start() }), "contributor", "en");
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

  await form.start();
  await expect(page.getByRole("group", { name: "Source identifier", exact: true })).toHaveAccessibleDescription(/ISSN/);
  const [panel, next] = [await page.locator("#doi-panel").boundingBox(), await form.button("次へ", "Next").boundingBox()];
  expect(panel?.y).toBeLessThan(next?.y ?? 0);
  await page.setViewportSize({ width: 1280, height: 800 });
  await page.screenshot({ path: test.info().outputPath("full-form.png") });
});

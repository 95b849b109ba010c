import type { Locator, Page } from "@playwright/test";
import { type Lang, expect, wording } from "./fixtures";
import type { OutsideServices } from "./researchmap";

export const PAPER = { doi: "10.5556/lakes.12", title: "Seasonal mixing in Lake Biwa", funder: "Mihon Science Fund", award: "JP26K00001" };

/** A PDF of one page, with these lines of Latin text. */
export function pdfOf(...lines: string[]): Buffer {
  const content = `BT /F 12 Tf 18 TL 64 770 Td ${lines.map((line) => `(${line}) Tj T*`).join(" ")} ET`;
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
    "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R /Resources << /Font << /F 5 0 R >> >> >>",
    `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
    "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
  ];
  let [file, table] = ["%PDF-1.4\n", "xref\n0 6\n0000000000 65535 f \n"];
  for (const [position, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${position + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(`${file}${table}trailer\n<< /Size 6 /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`);
}

/** Has Crossref know `PAPER`, published this year, and SCPJ its journal. Gives its manuscript. */
export function publishPaper(services: OutsideServices, author: object = { family: "Mihon", given: "Hanako" }): Buffer {
  services.answers.set("/ra/10.5556", [{ RA: "Crossref" }]);
  services.answers.set(`/works/${PAPER.doi}`, {
    message: {
      DOI: PAPER.doi, type: "journal-article", title: [PAPER.title], author: [author], publisher: "Lake Society",
      "container-title": ["Lakes"], "issn-type": [{ type: "print", value: "1880-697X" }], volume: "3", page: "12-34",
      issued: { "date-parts": [[new Date().getFullYear(), 1, 15]] }, funder: [{ name: PAPER.funder, award: [PAPER.award] }],
    },
  });
  services.answers.set("/by_issn/1880-697X.json", {
    journal_title: "Lakes", published_location_ir: "FALSE", accepted_location_ir: "TRUE", accepted_embargo_general_months: "24",
  });
  return pdfOf(PAPER.title, Object.values(author).join(" "), `https://doi.org/${PAPER.doi}`);
}

export interface QuickOptions {
  lang?: Lang;
  /** Opens on the day that the journal's policy proposes, and not at once. */
  embargo?: boolean;
  /** The content of a file of data to add. */
  data?: string;
  /** Runs on each screen before anything there is pressed. */
  look?: (screen: string) => Promise<void>;
}

/** A signed-in researcher deposits from any page, with no typing. Gives the number of clicks, of which choosing a file is one. */
export async function depositInThreeSteps(page: Page, manuscript: Buffer, { lang = "ja", embargo, data, look }: QuickOptions = {}): Promise<number> {
  const t = wording(lang);
  let clicks = 0;
  const click = async (control: Locator): Promise<void> => {
    clicks++;
    await control.click();
  };
  const choose = async (input: string, name: string, buffer: Buffer): Promise<void> => {
    const chooser = page.waitForEvent("filechooser");
    await click(page.locator(input));
    await (await chooser).setFiles({ name, mimeType: "application/octet-stream", buffer });
  };
  const press = (ja: string, en: string): Promise<void> => click(page.getByRole("button", { name: t(ja, en), exact: true }));
  const answer = (group: string, name: string): Promise<void> => click(page.getByRole("radio", { name }).and(page.locator(`[name=${group}]`)));
  const arrive = async (screen: string, ja: string, en: string): Promise<void> => {
    await expect(page.getByRole("heading", { name: t(ja, en), exact: true })).toBeVisible({ timeout: 30_000 });
    await look?.(screen);
  };

  await click(page.getByRole("link", { name: t("登録する", "Deposit"), exact: true }));
  await arrive("start", "原稿", "Your work");
  await choose("#choose-manuscript", "manuscript.pdf", manuscript);
  await arrive("work", "この論文で間違いありませんか", "Is this your paper?");
  await press("次へ", "Next");
  await arrive("questions", "いくつかの質問", "A few questions");
  await answer("version", t("著者最終稿", "Accepted manuscript"));
  await answer("open", embargo ? t("決まった日から", "from a later day") : t("すぐに公開", "open now"));
  await answer("licence", "CC BY:");
  if (data) {
    await choose("#choose-dataset", "data.csv", Buffer.from(data));
    await answer("data-open", t("すぐに公開", "open now"));
    await answer("data-licence", "CC0");
  }
  await press("次へ", "Next");
  await arrive("terms", "確認と提出", "Read over and submit");
  await click(page.getByRole("checkbox", { name: t("この条件に同意します", "I agree to these terms") }));
  await press("提出する", "Submit");
  await arrive("received", "受け付けました", "We have your deposit");
  return clicks;
}

/** Approves the deposit that is open in a librarian's page, into one of the demo's indexes. */
export async function approveInto(page: Page, index: string = "見本大学人文学紀要", agency?: string): Promise<void> {
  await page.getByRole("checkbox", { name: index }).first().check();
  if (agency) await page.getByRole("radio", { name: agency, exact: true }).check();
  await page.getByRole("button", { name: "承認する", exact: true }).click();
  await expect(page.getByText("登録が完了しました。")).toBeVisible();
}

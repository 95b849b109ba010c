import type { Locator, Page } from "@playwright/test";
import { type Lang, expect, open, wording } from "./fixtures";

export const PDF: Buffer = Buffer.from("%PDF-1.4\n% 琵琶湖の水質変動\n%%EOF\n");

/** The deposit form, as a user of one language finds it. */
export class DepositForm {
  private readonly t: (ja: string, en: string) => string;

  constructor(
    readonly page: Page,
    lang: Lang = "ja",
  ) {
    this.t = wording(lang);
  }

  async start(ja: string = "紀要論文", en: string = "Bulletin paper"): Promise<void> {
    await open(this.page, "/deposit");
    await this.button(ja, en).click();
    await this.expectStep("アイテム登録", "Item Registration");
  }

  box(ja: string, en: string): Locator {
    return this.page.getByRole("textbox", { name: this.t(ja, en), exact: true });
  }

  button(ja: string, en: string): Locator {
    return this.page.getByRole("button", { name: this.t(ja, en), exact: true });
  }

  async attach(name: string, buffer: Buffer = PDF): Promise<void> {
    await this.page.locator("#choose-files").setInputFiles({ name, mimeType: "application/pdf", buffer });
    await expect(this.page.getByRole("group", { name, exact: true })).toBeVisible();
  }

  /** All that a JaLC DOI asks of a bulletin paper, except the start page. */
  async fillPaper(title: string): Promise<void> {
    await this.attach("紀要 第1号.pdf");
    await this.box("タイトル", "Title").fill(title);
    await this.box("姓名", "Name").first().fill("見本, 花子");
    await this.box("収録物名", "Source title").fill("見本大学人文学紀要");
    await this.box("巻", "Volume").fill("12");
    await this.box("日付", "Date").first().fill("２０２６/3/31");
    await this.box("出版者", "Publisher").fill("見本大学");
    await this.page.getByRole("checkbox", { name: this.t("見本大学人文学紀要", "Mihon Bulletin of the Humanities") }).first().check();
  }

  async next(): Promise<void> {
    await this.button("次へ", "Next").click();
  }

  async expectStep(ja: string, en: string): Promise<void> {
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(this.t(ja, en));
  }
}

import type { Locator, Page } from "@playwright/test";
import { type Lang, expect, open, wording } from "./fixtures";
import type { Site } from "./site";

/** Indexes and items made through the API. */
export class Shelves {
  constructor(private readonly site: Site) {}

  async index(parent: number, name: string, settings: object = {}): Promise<number> {
    const index = { parent, name: { ja: name, en: name }, public: true, ...settings };
    return (await this.site.api<{ id: number }>("POST", "/indexes", index)).id;
  }

  /** A bulletin paper that qualifies for a JaLC DOI. */
  async paper(title: string, indexes: number[], firstPage: string = "1"): Promise<number> {
    const metadata = {
      title: [{ value: title, "xml:lang": "ja" }],
      creator: [{ "jpcoar:creatorName": [{ value: "見本, 花子", "xml:lang": "ja" }] }],
      type: [{ value: "departmental bulletin paper" }],
      publisher: [{ value: "見本大学", "xml:lang": "ja" }],
      bibliographic: [
        {
          "jpcoar:sourceTitle": [{ value: "湖沼研究", "xml:lang": "ja" }],
          "jpcoar:volume": [{ value: "1" }],
          "jpcoar:pageStart": [{ value: firstPage }],
          "datacite:date": [{ value: "2026-03-31", dateType: "Issued" }],
        },
      ],
      file: [{ "jpcoar:URI": [{ value: "https://archive.example.ac.jp/paper.pdf" }] }],
    };
    return (await this.site.api<{ id: number }>("POST", "/items", { item_type: 2, indexes, metadata })).id;
  }

  /** Copies a branch into itself, which doubles it each time. */
  async double(top: number, times: number): Promise<void> {
    for (let round = 0; round < times; round++) await this.site.api("POST", `/indexes/${top}/copies`, { parent: top });
  }

  async expectChildren(parent: number, names: string[]): Promise<void> {
    const children = async (): Promise<string[]> => {
      const tree = await this.site.api<{ parent: number; name: { ja: string } }[]>("GET", "/indexes");
      return tree.filter((index) => index.parent === parent).map((index) => index.name.ja);
    };
    await expect.poll(children).toEqual(names);
  }
}

/** The tree's editor, as a user of one language finds it. */
export class TreeEditor {
  readonly tree: Locator;
  readonly dialog: Locator;
  private readonly t: (ja: string, en: string) => string;

  constructor(
    readonly page: Page,
    lang: Lang = "ja",
  ) {
    this.t = wording(lang);
    this.tree = page.getByRole("tree");
    this.dialog = page.getByRole("dialog");
  }

  async open(index: number): Promise<void> {
    await open(this.page, `/admin/indexes?index=${index}`);
    await expect(this.row(index)).toHaveAttribute("aria-selected", "true");
  }

  row(index: number): Locator {
    return this.page.locator(`#index-${index}`);
  }

  button(ja: string, en: string = ja): Locator {
    return this.page.getByRole("button", { name: this.t(ja, en), exact: true });
  }

  field(ja: string, en: string = ja): Locator {
    return this.page.getByLabel(this.t(ja, en), { exact: true });
  }

  /** Drags with the mouse onto the top edge or the middle of a row. */
  async drag(from: number, to: number, where: "before" | "inside"): Promise<void> {
    await this.row(from).dragTo(this.row(to), { targetPosition: { x: 120, y: where === "before" ? 3 : 16 } });
  }

  async expectNews(ja: string, en: string = ja): Promise<void> {
    await expect(this.page.locator(".toast")).toContainText(this.t(ja, en));
  }
}

import type { Site } from "./site";

export const BROWSER: string = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";

export interface Paper {
  item_type: number;
  indexes: number[];
  metadata: Record<string, object[]>;
  files: object[];
}

export function both(ja: string, en: string, attributes: object = {}): object[] {
  return [
    { value: ja, "xml:lang": "ja", ...attributes },
    { value: en, "xml:lang": "en", ...attributes },
  ];
}

/** An entry for a deposit's `files`. Its bytes are `content` as JSON. */
export async function stored(site: Site, name: string, content: string = name, settings: object = {}): Promise<object> {
  const { sha256 } = await site.api<{ sha256: string }>("POST", "/uploads", content);
  return { name, sha256, ...settings };
}

/** A bulletin paper that qualifies for a JaLC DOI. */
export async function paper(site: Site, title: string): Promise<Paper> {
  const indexes = await site.api<{ id: number; name: { ja: string } }[]>("GET", "/indexes");
  return {
    item_type: 2,
    indexes: indexes.filter(({ name }) => name.ja === "見本大学人文学紀要").map(({ id }) => id),
    files: [await stored(site, "paper.pdf", title, { object_type: "fulltext", licence: "CC-BY-4.0" })],
    metadata: {
      title: [{ value: title, "xml:lang": "ja" }],
      creator: [
        {
          "jpcoar:nameIdentifier": [{ value: "0000-0002-1825-0097", nameIdentifierScheme: "ORCID" }],
          "jpcoar:creatorName": [...both("見本, 花子", "Mihon, Hanako"), { value: "ミホン, ハナコ", "xml:lang": "ja-Kana" }],
          "jpcoar:affiliation": [{ "jpcoar:affiliationName": both("見本大学", "Mihon University") }],
        },
      ],
      type: [{ value: "departmental bulletin paper" }],
      publisher: both("見本大学", "Mihon University"),
      bibliographic: [
        {
          "jpcoar:sourceTitle": both("見本大学人文学紀要", "Mihon Bulletin of the Humanities"),
          "jpcoar:volume": [{ value: "12" }],
          "jpcoar:pageStart": [{ value: "34" }],
          "jpcoar:pageEnd": [{ value: "57" }],
          "datacite:date": [{ value: "2026-03-31", dateType: "Issued" }],
        },
      ],
    },
  };
}

export async function publish(site: Site, deposit: Paper, agency?: string): Promise<number> {
  const { id } = await site.api<{ id: number }>("POST", "/items", deposit);
  if (agency) await site.api("POST", `/items/${id}/doi`, { agency });
  return id;
}

/** A table of new items as WEKO exports them, spread over 50 new indexes. */
export function wekoTable(rows: number): string {
  const keys = [
    "#.id", ".pos_index[0]", ".publish_status", ".metadata.pubdate",
    ".metadata.item_30002_title0[0].subitem_title",
    ".metadata.item_30002_title0[0].subitem_title_language",
    ".metadata.item_30002_creator2[0].creatorNames[0].creatorName",
    ".metadata.item_30002_description9[0].subitem_description",
    ".metadata.item_30002_description9[0].subitem_description_type",
    ".metadata.item_30002_resource_type13.resourcetype",
  ];
  const summary = "過去二十年分の資料を整理し、三つの地点の違いを調べた。".repeat(4);
  const row = (n: number): string[] => ["", `Imported///Part ${n % 50}`, "public", "2026-04-01", `水質の記録 第${n}報`, "ja", "見本, 花子", summary, "Abstract", "journal article"];
  const head = [["#ItemType", "Full(30002)", "https://repo.example.ac.jp/items/jsonschema/30002"], keys, ["#ID"], ["#"], ["#"]];
  return [...head, ...Array.from({ length: rows }, (_, n) => row(n))].map((cells) => cells.join("\t")).join("\n");
}

import type { Site, User } from "./site";

/** A bulletin paper that qualifies for a JaLC DOI, in an index that may hold one. */
export async function paper(site: Site, title: string): Promise<object> {
  const tree = await site.api<{ id: number; name: { ja: string } }[]>("GET", "/indexes");
  const index = tree.find(({ name }) => name.ja === "見本大学人文学紀要");
  const metadata = {
    title: [{ value: title, "xml:lang": "ja" }],
    type: [{ value: "departmental bulletin paper" }],
    publisher: [{ value: "見本大学" }],
    bibliographic: [{ "jpcoar:pageStart": [{ value: "1" }], "datacite:date": [{ value: "2026-03-31", dateType: "Issued" }] }],
    file: [{ "jpcoar:URI": [{ value: "https://archive.example.ac.jp/paper.pdf" }] }],
  };
  return { item_type: 2, indexes: [index?.id], metadata };
}

/** Deposits a paper and takes it through so many steps. Gives the activity's address, in the API and in the client. */
export async function deposited(site: Site, title: string, steps: number, user: User = "contributor"): Promise<string> {
  const { id } = await site.api<{ id: string }>("POST", "/activities", { workflow: 2 }, user);
  const path = `/activities/${id}`;
  await site.api("PUT", `${path}/draft`, { deposit: await paper(site, title) }, user);
  for (let step = 0; step < steps; step++) await site.api("POST", `${path}/decisions`, {}, user);
  return path;
}

// What ten times the input costs, for each kind of input that users can make large.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Site } from "../src/site";
import { wekoTable } from "../src/weko-table";
import { seconds, whole } from "./measure";
import { report } from "./table";
import { deposit } from "./writing";

const NAMESPACES: string = 'xmlns:jpcoar="https://github.com/JPCOAR/schema/blob/master/2.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"';

function many<T>(count: number, make: (number: number) => T): T[] {
  return Array.from({ length: count }, (_, number) => make(number));
}

export async function growth(site: Site): Promise<void> {
  const publish = async (metadata: object): Promise<void> => {
    const { id } = await site.api<{ id: number }>("POST", "/items", deposit([], metadata));
    await (await fetch(`${site.url}/records/${id}`)).text();
  };
  const check = async (name: string, content: string): Promise<void> => {
    writeFileSync(join(site.data, name), content);
    site.run("import", join(site.data, name), "--dry-run", "--index", "Checked", "--new-indexes", "public");
  };
  const xmlCreator = (number: number): string => `<jpcoar:creator><jpcoar:creatorName>見本 ${number}</jpcoar:creatorName></jpcoar:creator>`;
  const cases: [string, number, (size: number) => Promise<unknown>][] = [
    ["creators in a deposit and its page", 1000, (size) => publish({ creator: many(size, (number) => ({ "jpcoar:creatorName": [{ value: `見本 ${number}` }] })) })],
    ["characters of an abstract", 100_000, (size) => publish({ description: [{ value: "湖".repeat(size), descriptionType: "Abstract" }] })],
    ["creators in an XML record", 1000, (size) => check("a.xml", `<jpcoar:jpcoar ${NAMESPACES}><dc:title>題</dc:title>${many(size, xmlCreator).join("")}<dc:type>book</dc:type></jpcoar:jpcoar>`)],
    ["rows of a table", 500, (size) => check("a.tsv", wekoTable(size))],
    ["words of a search", 10, (size) => site.api("GET", `/search?q=${many(size, (number) => ["研究", "実態", "議論"][number % 3]).join(" OR ")}`)],
  ];
  for (const [name, size, run] of cases) {
    const fastest = async (size: number): Promise<number> => Math.min(await seconds(() => run(size)), await seconds(() => run(size)), await seconds(() => run(size)));
    const ratio = (await fastest(10 * size)) / (await fastest(size));
    report(`From ${whole(size)} to ${whole(10 * size)} ${name}`, `${ratio.toFixed(1)} times the time`, "about 10, under 15", ratio < 15);
  }
}

// Groonga, the engine that Japanese sites choose, on the same texts as a site.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import type { Site } from "../src/site";
import { childSeconds } from "./measure";

const SCHEMA: string = `table_create Texts TABLE_NO_KEY
column_create Texts body COLUMN_SCALAR LongText
table_create Terms TABLE_PAT_KEY ShortText --default_tokenizer TokenBigram --normalizer NormalizerAuto
load --table Texts`;
const INDEX: string = "column_create Terms bodies COLUMN_INDEX|WITH_POSITION Texts body";
/** Writes the commands that load each file's text as Bunko has read it. */
const LOAD: string = `
import itertools, json, sqlite3, sys
rows = sqlite3.connect(sys.argv[1]).execute("SELECT item_id, text FROM file_passages ORDER BY item_id, sha256, number")
with open(sys.argv[2], "w") as out:
    out.write(sys.argv[3] + '\\n[["body"]')
    for _, passages in itertools.groupby(rows, lambda row: row[0]):
        out.write(",\\n" + json.dumps(["".join(text for _, text in passages)], ensure_ascii=False))
    out.write("]\\n" + sys.argv[4] + "\\n")`;

/** The number of hits for each word, and the mean cost of a search with 20 snippets. */
export function groonga(site: Site, words: string[]): { totals: number[]; milliseconds: number } {
  const [commands, database] = [join(site.data, "texts.grn"), join(site.data, "groonga")];
  execFileSync("python3", ["-c", LOAD, join(site.data, "bunko.sqlite"), commands, SCHEMA, INDEX]);
  execFileSync("groonga", ["-n", "--log-level", "0", "--file", commands, database]);
  const select = (word: string): string =>
    `select Texts --match_columns body --query ${word} --limit 20 --cache no --output_columns '_id,snippet_html(body)' --command_version 2\n`;
  const run = (input: string): string => execFileSync("groonga", ["--log-level", "0", database], { input, maxBuffer: 1 << 28 }).toString();
  const searches = words.map(select).join("");
  const totals = run(searches).trim().split("\n").map((line): number => JSON.parse(line)[1][0][0][0]);
  const spent = childSeconds(() => run(searches)) - childSeconds(() => run(""));
  return { totals, milliseconds: (1000 * spent) / words.length };
}

/** Notes a figure, and marks it if it misses its target. */
export type Report = (name: string, measured: string, target?: string, isMet?: boolean) => void;

const rows = new Map<string, { target: string; cells: [string, string] }>();

function column(position: 0 | 1): Report {
  return (name, measured, target = "", isMet = true) => {
    const row = rows.get(name) ?? { target, cells: ["", ""] };
    row.cells[position] = isMet ? measured : `${measured} **(missed)**`;
    rows.set(name, row);
    console.error(`${name}: ${row.cells[position]}`);
  };
}

export const report: Report = column(0);
export const reportCluster: Report = column(1);

export function printTable(): void {
  console.log("| Case | Target | One machine | Cluster |\n|---|---|---|---|");
  for (const [name, { target, cells }] of rows) console.log(`| ${name} | ${target} | ${cells.join(" | ")} |`);
}

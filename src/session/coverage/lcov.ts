// lcov's tracefile format. It knows only lines, so address ranges go by their lines in a listing of them.
import { escapeText, hex } from "../../base/text.js";
import type { FileCoverage, ModuleCoverage } from "./results.js";

/** @internal */
export function lcovRecord({ path, ran, missed, functions }: FileCoverage): string {
  const used = new Set<string>();
  const named = functions.map(({ name, line, ran }) => {
    // lcov ends a name at a comma, and takes overloads for one function.
    const plain = escapeText(name).replaceAll(",", ";");
    const unique = used.has(plain) ? `${plain}:${line}` : plain;
    used.add(unique);
    return { name: unique, line, ran };
  });
  const hits = new Set(ran);
  const lines = [...ran, ...missed].sort((a, b) => a - b);
  return [
    "TN:",
    `SF:${escapeText(path)}`,
    ...named.map(({ name, line }) => `FN:${line},${name}`),
    ...named.map(({ name, ran }) => `FNDA:${Number(ran)},${name}`),
    `FNF:${named.length}`,
    `FNH:${named.filter(({ ran }) => ran).length}`,
    ...lines.map((line) => `DA:${line},${Number(hits.has(line))}`),
    `LF:${lines.length}`,
    `LH:${ran.length}`,
    "end_of_record\n",
  ].join("\n");
}

/**
 * The text of a module's listing, with a line for each block, and the coverage of that as a file at `path`.
 * @internal
 */
export function listingOf({ blocks }: ModuleCoverage, path: string): { text: string; file: FileCoverage } {
  const rows = blocks.map(({ start, end, function: name = "" }) =>
    `${hex(start)}-${hex(end)} ${escapeText(name)}`.trim(),
  );
  const linesThat = (ran: boolean): number[] => blocks.flatMap((block, index) => (block.ran === ran ? index + 1 : []));
  return {
    text: `${rows.join("\n")}\n`,
    file: { path, ran: linesThat(true), missed: linesThat(false), functions: [] },
  };
}

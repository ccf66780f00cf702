import { attempt } from "../../base/errors.js";
import { escapeText, hex, plural } from "../../base/text.js";
import type { BlockCoverage, Coverage, FileCoverage, ModuleCoverage, SourceFiles } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import { joinLines, styled, table } from "../style.js";

export const MAX_ROWS = 200;

/** Rounded down, so that only all is 100%. */
const share = (ran: number, all: number): string => `${(Math.floor((1000 * ran) / all) / 10).toFixed(1)}%`;
const countRan = (items: readonly { ran: boolean }[]): number => items.filter(({ ran }) => ran).length;
const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

function limited(rows: readonly string[], showsAll: boolean): string {
  const more = showsAll ? 0 : rows.length - MAX_ROWS;
  if (more <= 0) return rows.join("\n");
  return joinLines(rows.slice(0, MAX_ROWS).join("\n"), styled("dim", `and ${more} more; --all lists them.`));
}

/** Neighbouring blocks of one function that have fared alike, as one range. */
function rangesOf({ blocks }: ModuleCoverage, ran: boolean): BlockCoverage[] {
  const ranges: BlockCoverage[] = [];
  for (const block of blocks.filter((each) => each.ran === ran)) {
    const last = ranges.at(-1);
    if (last?.end === block.start && last.function === block.function)
      ranges[ranges.length - 1] = { ...last, end: block.end };
    else ranges.push(block);
  }
  return ranges;
}

function fieldsOf(coverage: Coverage, files: readonly FileCoverage[], modules: readonly ModuleCoverage[]) {
  const json = ({ start, end, function: name }: BlockCoverage) => ({
    start: hex(start),
    end: hex(end),
    function: name,
  });
  return {
    active: coverage.isActive,
    files,
    modules: modules.map((module) => ({
      path: module.path,
      blocks: module.blocks.length,
      blocksRan: countRan(module.blocks),
      ran: rangesOf(module, true).map(json),
      missed: rangesOf(module, false).map(json),
    })),
  };
}

const NOTHING = "No code that was chosen has been loaded.";

export function startedResult(coverage: Coverage): CommandResult {
  const [files, modules] = [coverage.files(), coverage.modules()];
  const lines = sum(files.map(({ ran, missed }) => ran.length + missed.length));
  const blocks = sum(modules.map((module) => module.blocks.length));
  const parts = [
    lines > 0 && `${plural(lines, "line")} in ${plural(files.length, "file")}`,
    blocks > 0 && `${plural(blocks, "block")} in ${escapeText(modules.map(({ name }) => name).join(", "))}`,
  ].filter(Boolean);
  return {
    text:
      parts.length > 0 ? `Covering ${parts.join(", and ")}.` : `${NOTHING} Any that is loaded later will be covered.`,
    fields: () => ({ lines, blocks }),
  };
}

export function summaryResult(coverage: Coverage, pattern: string | undefined, showsAll: boolean): CommandResult {
  const [files, modules] = [coverage.files(pattern), coverage.modules(pattern)];
  const cells = (ran: number, all: number): string[] => [share(ran, all), `${ran}/${all}`];
  const rowOf = (some: readonly FileCoverage[], name: string): string[] => {
    const functions = some.flatMap((file) => file.functions);
    const ran = sum(some.map((file) => file.ran.length));
    const all = ran + sum(some.map((file) => file.missed.length));
    return [...cells(ran, all), `${countRan(functions)}/${functions.length}`, name];
  };
  const fileRows = files.map((file) => rowOf([file], styled("file", file.path)));
  if (files.length > 1) fileRows.unshift(rowOf(files, styled("heading", `all ${files.length} files`)));
  const moduleRows = modules.map(({ blocks, path }) => [
    ...cells(countRan(blocks), blocks.length),
    styled("file", path),
  ]);
  const text = joinLines(
    files.length > 0 && limited(table(fileRows, ["Ran", "Lines", "Functions", "File"]).split("\n"), showsAll),
    modules.length > 0 && table(moduleRows, ["Ran", "Blocks", "Module"]),
  );
  return { text: text || NOTHING, fields: () => fieldsOf(coverage, files, modules) };
}

/** The lines and the address ranges that have run, or those that have not. */
export function listResult(
  coverage: Coverage,
  sources: SourceFiles,
  { pattern, ran, showsAll }: { pattern: string | undefined; ran: boolean; showsAll: boolean },
): CommandResult {
  const [files, modules] = [coverage.files(pattern), coverage.modules(pattern)];
  const rows: string[] = [];
  for (const file of files) {
    const numbers = ran ? file.ran : file.missed;
    if (numbers.length === 0) continue;
    const source = showsAll || rows.length < MAX_ROWS ? attempt(() => sources.read(file.path).lines) : undefined;
    rows.push(styled("file", file.path));
    for (const line of numbers) {
      const text = escapeText((source?.[line - 1] ?? "").replaceAll("\t", "    "));
      rows.push(`${styled("dim", `${line}`.padStart(6))}  ${text}`.trimEnd());
    }
  }
  for (const module of modules) {
    const ranges = rangesOf(module, ran);
    if (ranges.length > 0) rows.push(styled("file", module.path));
    for (const { start, end, function: name } of ranges)
      rows.push(`  ${styled("address", `${hex(start)}-${hex(end)}`)}${name ? `  ${styled("function", name)}` : ""}`);
  }
  const none = files.length + modules.length === 0 ? NOTHING : ran ? "Nothing has run." : "Everything has run.";
  return { text: limited(rows, showsAll) || none, fields: () => fieldsOf(coverage, files, modules) };
}

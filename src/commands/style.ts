// Commands mark their text with styles, and the front end turns the marks into colour or drops them. The marks are
// C1 control characters, which `escapeText` escapes, so text from a target can carry neither a mark nor a control.
import { escapeCharacter, escapeText } from "../base/text.js";

const COLOURS = {
  heading: "1",
  dim: "2",
  function: "33",
  file: "32",
  variable: "36",
  address: "34",
  current: "1;32",
  warning: "33",
  error: "31",
  keyword: "35",
  type: "36",
  string: "32",
  number: "33",
  comment: "2",
} as const;

export type StyleName = keyof typeof COLOURS;

const NAMES = Object.keys(COLOURS) as StyleName[];
const FIRST_MARK = 0x80;
const END_MARK = "\x9f";
const MARKS = Object.fromEntries(NAMES.map((name, index) => [name, String.fromCharCode(FIRST_MARK + index)]));
const ANY_MARK = /[\x80-\x9f]/g;
/** The other controls but the tab and the line feed, and bytes that are not UTF-8. */
const UNPRINTABLE = /[^\t\n -~\x80-\u{d7ff}\u{e000}-\u{10ffff}]/gu;

/** Escapes one line of text, and marks it with a style. */
export function styled(style: StyleName, text: string): string {
  return MARKS[style] + escapeText(text) + END_MARK;
}

export function render(marked: string, inColour: boolean): string {
  const colourOf = (mark: string): string => `\x1b[${COLOURS[NAMES[mark.charCodeAt(0) - FIRST_MARK]] ?? "0"}m`;
  const safe = marked.replace(UNPRINTABLE, escapeCharacter);
  return inColour ? safe.replace(ANY_MARK, colourOf) : safe.replace(ANY_MARK, "");
}

export function visibleLength(marked: string): number {
  let { length } = marked;
  for (let at = 0; at < marked.length; at++) if (marked.charCodeAt(at) >> 5 === FIRST_MARK >> 5) length--;
  return length;
}

/** Lines up the cells of each row. The last column is not padded. */
export function table(rows: readonly (readonly string[])[], headings?: readonly string[]): string {
  const all = headings ? [headings.map((heading) => styled("heading", heading)), ...rows] : rows;
  const widths: number[] = [];
  for (const row of all)
    for (let column = 0; column < row.length - 1; column++)
      widths[column] = Math.max(widths[column] ?? 0, visibleLength(row[column]));
  const pad = (cell: string, column: number): string =>
    column < widths.length ? cell + " ".repeat(Math.max(widths[column] - visibleLength(cell), 0)) : cell;
  return all.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

export const joinLines = (...parts: readonly (string | false | undefined)[]): string =>
  parts.filter(Boolean).join("\n");

/** Points at the current line, instruction, frame or thread. */
export const CURRENT_MARK: string = styled("current", "=>");

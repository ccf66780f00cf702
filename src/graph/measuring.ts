// Sets a box's parts out in cells. The font is monospaced, so sizes are known without a browser.
import { escapeText } from "../base/text.js";
import type { Theme } from "./design.js";
import type { Draft } from "./gathering.js";
import { type Part, themesFor } from "./parts.js";
import { type Box, type Cell, CHARACTER_WIDTH, PADDING, ROW_HEIGHT, TITLE_HEIGHT } from "./scene.js";

const MAX_CHARACTERS = { value: 44, text: 120, label: 28, title: 36 };
const INDENT = 12;
const INDEX_HEIGHT = 14;
const SLOTS_ACROSS = 16;
const MAX_STRIP_WIDTH = 640;
const DOT_WIDTH = 14;
const SMALL = 0.6;
const PLOT_SIZE = { width: 340, height: 170 };
/** Drawn two columns wide. */
const WIDE = /[\p{Script=Han}\p{Script=Hangul}\p{Script=Hiragana}\p{Script=Katakana}\p{Extended_Pictographic}]/gu;

const widthOf = (text: string): number => Math.ceil(CHARACTER_WIDTH * (text.length + (text.match(WIDE)?.length ?? 0)));
const cut = (text: string, most: number): string =>
  text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;

/** The type and the braces say nothing that the box does not. A variant's name or a size does. */
const headingOf = ({ text, datum }: Part): string => {
  const words = text.replace(/\s*[{([]\s*\.\.\.,?\s*[})\]]$/, "");
  return datum?.type.includes(words) || datum?.type.endsWith(words.replace(/^.*\./, ".")) ? "" : words;
};

type OpenCell = { -readonly [Key in keyof Cell]: Cell[Key] };

/** It has every field from the start, as adding to a spread object is many times slower. */
function cellOf(part: Part, form: Cell["form"], x = 0, y = 0, width = 0): OpenCell {
  const { key, role, link, colour, children, isList } = part;
  const isFolded = role === "group" && !children;
  const whole =
    role === "group" && !isFolded ? headingOf(part) : link === "null" ? part.text.replace(/^0x0\b/, "null") : part.text;
  // The last digits of an address tell it from its neighbours, and a string's says nothing.
  const brief =
    link === "open" || link === "closed"
      ? whole.replace(/^0x\w{3,}(\w{4})$/, "…$1")
      : whole.replace(/^0x\w+ (?=\w?")/, "");
  const text = cut(brief, MAX_CHARACTERS[role === "text" ? role : "value"]);
  return {
    key,
    role,
    text,
    full: text === whole ? undefined : whole,
    link,
    colour,
    isFolded: isFolded || undefined,
    isList: isList || undefined,
    form,
    label: undefined,
    indent: undefined,
    textX: undefined,
    x,
    y,
    width,
    height: ROW_HEIGHT,
  };
}

const isSlot = ({ role, text }: Part): boolean => role !== "group" && text.length <= 24;
const isStrip = ({ isList, children }: Part): boolean => isList === true && children?.every(isSlot) === true;

class Sheet {
  readonly cells: OpenCell[] = [];
  y = TITLE_HEIGHT;
  /** Of the widest grid. */
  width = 0;

  put(part: Part, indent: number, hasHeading: boolean): void {
    const { children, isRotated } = part;
    if (hasHeading || !children) this.row(part, indent);
    if (!children) return;
    const inner = hasHeading && part.key !== "" ? indent + 1 : indent;
    const rows = children.filter(({ role }) => role !== "more");
    const isTable =
      part.isList && rows.length > 0 && rows.every((row) => row.children?.every(isSlot) && sameLabels(row, rows[0]));
    if (isStrip(part) && !isRotated) this.strip(children, inner);
    else if (isTable) this.table(rows, inner, isRotated === true);
    for (const child of isStrip(part) && !isRotated ? [] : children)
      if (!isTable || child.role === "more")
        this.put(part.isList && child.label ? { ...child, label: `[${child.label}]` } : child, inner, true);
  }

  private row(part: Part, indent: number): void {
    const cell = cellOf(part, "row", 0, this.y);
    cell.label = cut(part.label, MAX_CHARACTERS.label) || undefined;
    cell.indent = indent * INDENT || undefined;
    this.cells.push(cell);
    this.y += ROW_HEIGHT;
  }

  private index(key: string, text: string, x: number, width: number, height = INDEX_HEIGHT): void {
    this.cells.push({ key: `#${key}`, form: "index", role: "text", text, x, y: this.y, width, height });
  }

  private slot(part: Part, x: number, width: number): void {
    this.cells.push(cellOf(part, "slot", x, this.y, width));
    this.width = Math.max(this.width, x + width + PADDING);
  }

  private strip(parts: readonly Part[], indent: number): void {
    const left = PADDING + indent * INDENT;
    const usual = Math.max(0, ...parts.filter(({ role }) => role === "value" || role === "link").map(slotWidth));
    const across = Math.max(Math.min(SLOTS_ACROSS, Math.floor(MAX_STRIP_WIDTH / (usual || 1))), 1);
    for (let start = 0; start < parts.length; start += across) {
      let x = left;
      const line = parts.slice(start, start + across).map((part) => {
        const width = Math.max(usual, slotWidth(part));
        x += width;
        return { part, width, x: x - width };
      });
      for (const each of line) this.index(each.part.key, each.part.label, each.x, each.width);
      this.y += INDEX_HEIGHT;
      for (const each of line) this.slot(each.part, each.x, each.width);
      this.y += ROW_HEIGHT + 2;
    }
    this.y += PADDING - 2;
  }

  /** Elements that all have the same plain parts: a matrix, or an array of small structs. */
  private table(elements: readonly Part[], indent: number, isTransposed: boolean): void {
    const fields = elements[0].children ?? [];
    const [down, across] = isTransposed ? [fields, elements] : [elements, fields];
    const at = (row: number, column: number): Part =>
      (isTransposed ? elements[column].children?.[row] : elements[row].children?.[column]) as Part;
    const widths = across.map(({ label }, column) =>
      Math.max(widthOf(label) + 4, ...down.map((_, row) => slotWidth(at(row, column)))),
    );
    const margin = Math.max(...down.map(({ label }) => widthOf(label))) + 6;
    const lefts = [PADDING + indent * INDENT + margin];
    for (const width of widths) lefts.push(lefts[lefts.length - 1] + width);
    for (const [column, { key, label }] of across.entries())
      this.index(`^${key}`, label, lefts[column], widths[column]);
    this.y += INDEX_HEIGHT;
    for (const [row, { key, label }] of down.entries()) {
      this.index(key, label, lefts[0] - margin, margin, ROW_HEIGHT);
      for (const column of across.keys()) this.slot(at(row, column), lefts[column], widths[column]);
      this.y += ROW_HEIGHT;
    }
    this.y += PADDING;
  }
}

const sameLabels = (a: Part, b: Part): boolean =>
  a.children?.length === b.children?.length &&
  (a.children ?? []).every(({ label }, index) => label === b.children?.[index].label);

function slotWidth(part: Part): number {
  const { text, link } = cellOf(part, "slot");
  return Math.max(widthOf(text) + (link === "closed" ? DOT_WIDTH : 0), widthOf(part.label) * 0.8, 14) + 12;
}

export function measure({ id, titles, displays, owner, root, plot }: Draft, themes: readonly Theme[]): Box {
  const sheet = new Sheet();
  const isFolded = root?.role === "group" && !root.children;
  if (root && !isFolded)
    sheet.put(root, 0, root.role === "group" && root.text !== "" && headingOf(root) !== "" && !root.isList);
  const rows = sheet.cells.filter(({ form }) => form === "row");
  const labelEnd = ({ label, indent = 0, role }: Cell): number =>
    label ? indent + widthOf(label) + (role === "group" ? 22 : 12) : indent;
  const column = PADDING + rows.reduce((widest, row) => Math.max(widest, row.label ? labelEnd(row) : 0), 0);
  const textX = (row: Cell): number => (row.label ? column : PADDING + (row.indent ?? 0));
  const rowEnd = (row: Cell): number =>
    textX(row) + widthOf(row.text) + (row.link === "closed" ? DOT_WIDTH : 0) + PADDING;
  const title = cut(titles.join(", "), MAX_CHARACTERS.title);
  const least = Math.max(plot ? PLOT_SIZE.width : 56, sheet.width, widthOf(title) + 2 * PADDING + (isFolded ? 14 : 0));
  const width = rows.reduce((widest, row) => Math.max(widest, rowEnd(row)), least);
  for (const row of rows) [row.width, row.textX] = [width, textX(row)];
  const type = root?.datum && escapeText(root.datum.type);
  const own = themes.length > 0 ? themesFor(themes, type, title) : [];
  const scale = own.some(({ action }) => action === "shrink") ? SMALL : 1;
  return {
    id,
    title,
    type,
    address: root?.datum?.address,
    displays,
    owner: owner.id,
    cells: sheet.cells,
    plot,
    colour: own.findLast(({ action }) => action === "colour")?.colour,
    isFolded: isFolded || undefined,
    scale,
    x: 0,
    y: 0,
    width: width * scale,
    height: (sheet.y + (plot ? PLOT_SIZE.height : 0)) * scale,
  };
}

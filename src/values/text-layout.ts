/** A value's text before it is broken into lines. */
export type TextNode = string | TextGroup;

export interface Brackets {
  /** With whatever comes before the bracket, and any space that it has after it on one line. */
  readonly open: string;
  readonly close: string;
}

export interface TextGroup extends Brackets {
  readonly items: readonly TextItem[];
  /** Whether short items may share a line, as an array's do. */
  readonly isList: boolean;
}

export interface TextItem {
  readonly prefix: string;
  readonly node: TextNode;
  readonly suffix?: string;
}

const INDENT = "  ";

export function prefixed(prefix: string, node: TextNode): TextNode {
  return typeof node === "string" ? prefix + node : { ...node, open: prefix + node.open };
}

export function onOneLine(node: TextNode): string {
  return typeof node === "string" ? node : node.open + node.items.map(flatItem).join(", ") + node.close;
}

function flatItem({ prefix, node, suffix = "" }: TextItem): string {
  return prefix + onOneLine(node) + suffix;
}

/** Keeps on one line whatever fits in the width, given that `used` columns of the first are taken. */
export function layOut(node: TextNode, width: number, used = 0, indent = ""): string {
  const flat = onOneLine(node);
  if (typeof node === "string" || used + flat.length <= width || node.items.length === 0) return flat;
  // `Some(Point {` reads better than a level of its own for `Some(`.
  const [only] = node.items;
  if (node.items.length === 1 && node.open.endsWith("(") && typeof only.node !== "string")
    return node.open + layOut(only.node, width, used + node.open.length, indent) + node.close;
  const inner = indent + INDENT;
  const lines: string[] = [];
  const shareLines = node.isList && node.items.every((item) => typeof item.node === "string");
  for (const item of node.items) {
    const text =
      item.prefix + layOut(item.node, width, inner.length + item.prefix.length + 1, inner) + (item.suffix ?? "");
    const last = lines.length - 1;
    if (shareLines && last >= 0 && lines[last].length + text.length + 3 <= width) lines[last] += `, ${text}`;
    else lines.push(inner + text);
  }
  return `${node.open.trimEnd()}\n${lines.join(",\n")}\n${indent}${node.close.trimStart()}`;
}

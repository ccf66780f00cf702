// SVG as data. Text is only ever a child or an attribute's value, so whoever writes a shape out can keep it text.
export interface Shape {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | number | undefined>>;
  readonly children: readonly (Shape | string)[];
}

export const shape = (
  tag: string,
  attributes: Shape["attributes"],
  ...children: (Shape | string | false | undefined)[]
): Shape => ({
  tag,
  attributes,
  children: children.filter((child): child is Shape | string => Boolean(child)),
});

export const classes = (...names: (string | false | undefined)[]): string => names.filter(Boolean).join(" ");

/** XML cannot hold most controls, or half a surrogate pair, even as references. */
const escapeXml = (text: string): string =>
  text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\t\n -\u{d7ff}\u{e000}-\u{fffd}\u{10000}-\u{10ffff}]/gu, "\ufffd");

export function toXml(node: Shape | string): string {
  if (typeof node === "string") return escapeXml(node);
  const attributes = Object.entries(node.attributes).map(([name, value]) =>
    value === undefined ? "" : ` ${name}="${escapeXml(`${value}`)}"`,
  );
  return `<${node.tag}${attributes.join("")}>${node.children.map(toXml).join("")}</${node.tag}>${node.tag === "g" ? "\n" : ""}`;
}

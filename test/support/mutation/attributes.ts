// Damage that leaves DWARF well formed but absurd: types that contain themselves, and sizes that cannot be.
// Bytes changed at random seldom get that far.
import { run } from "../programs.js";
import { pick, sectionsOf } from "./mutators.js";

const NUMBERS = /_(size|bound|count|location|offset|encoding|value|pc|file|line|alignment|discr|stride)$/;
const LINE = /^ *(?:<(\d+)>)?<([\da-f]+)>:? +(?:Abbrev|(DW_AT_\w+) *: (?:<0x([\da-f]+)>)?)/gm;
const known = new Map();

/** As readelf lists them. `related` are the entry that has the attribute, those around it and those that refer to it. */
function attributesOf(file) {
  const [attributes, parents, referrers] = [[], [], new Map()];
  let previous: { at: number; size?: number; owners: number[]; target?: number } | undefined;
  for (const [, depth, offset, name, target] of run("readelf", ["--debug-dump=info", file]).matchAll(LINE)) {
    const at = Number.parseInt(offset, 16);
    if (previous) previous.size = at - previous.at;
    previous = undefined;
    if (depth) parents.splice(Number(depth), parents.length, at);
    else if (target || NUMBERS.test(name)) {
      previous = { at, owners: [...parents], target: target ? Number.parseInt(target, 16) : undefined };
      attributes.push(previous);
      if (target) referrers.set(previous.target, parents.at(-1));
    }
  }
  return attributes
    .filter(({ size }) => [1, 2, 4, 8].includes(size))
    .map((each) => ({ ...each, related: each.owners.flatMap((owner) => [owner, referrers.get(owner) ?? owner]) }));
}

export function mutateAttributes(original, below, file) {
  if (!known.has(file)) known.set(file, attributesOf(file));
  const attributes = known.get(file);
  const bytes = Buffer.from(original);
  const { start } = sectionsOf(bytes).find(({ name }) => name === ".debug_info");
  for (let left = 1 + (attributes.length >> (2 + below(6))); left > 0; left--) {
    const { at, size, target, related } = pick(attributes, below);
    const width = Math.min(size, 4);
    const range = 2 ** (8 * width);
    const other = pick(below(2) ? related.slice(-4) : pick(attributes, below).related, below);
    // A reference is counted from the start of its unit, so it is moved by the distance between the two entries.
    const value = target
      ? bytes.readUIntLE(start + at, width) + other - target
      : pick([0, 1, 3, range / 2 - 1, range / 2, range - 1, below(range)], below);
    bytes.writeUIntLE(((value % range) + range) % range, start + at, width);
  }
  return { bytes, what: "attributes" };
}

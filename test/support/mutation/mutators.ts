// Seeded damage to a file, aimed at the parts that have structure.

/** Mulberry32. Gives a function that gives a whole number below its argument. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
}

export const pick = (items, below) => items[below(items.length)];
const wide = (bytes, at) => Number(bytes.readBigUInt64LE(at));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const nonEmpty = (parts) => parts.filter(({ size }) => size > 0);

function elfTables(bytes) {
  return [
    { name: "header", start: 0, size: 64 },
    { name: "program headers", start: wide(bytes, 32), size: 56 * bytes.readUInt16LE(56) },
    { name: "section headers", start: wide(bytes, 40), size: 64 * bytes.readUInt16LE(60) },
  ];
}

export function sectionsOf(bytes) {
  const header = (index) => wide(bytes, 40) + 64 * index;
  const names = wide(bytes, header(bytes.readUInt16LE(62)) + 24);
  return times(bytes.readUInt16LE(60), (index) => {
    const name = names + bytes.readUInt32LE(header(index));
    const [start, size] = [24, 32].map((field) => wide(bytes, header(index) + field));
    return { name: bytes.toString("latin1", name, bytes.indexOf(0, name)), start, size };
  });
}

export function elfParts(bytes) {
  const isStructured = ({ name }) => /^\.(note|dyn|sym|str|shstr|gnu|rela|interp|eh_frame|plt|got)/.test(name);
  const tables = elfTables(bytes);
  return nonEmpty([...tables, ...tables, ...tables, ...sectionsOf(bytes).filter(isStructured)]);
}

export function dwarfParts(bytes) {
  const sections = sectionsOf(bytes).filter(({ name }) => /^\.(debug_|eh_frame$)/.test(name));
  const entries = sections.filter(({ name }) => /_(info|abbrev)$/.test(name));
  return nonEmpty([...sections, ...entries, ...entries]);
}

/** Each note is a part of its own, or the vector registers would take most of the damage. */
export function coreParts(bytes) {
  const tables = elfTables(bytes).slice(0, 2);
  const segments = times(bytes.readUInt16LE(56), (index) => {
    const at = tables[1].start + 56 * index;
    const [type, start, size] = [bytes.readUInt32LE(at), wide(bytes, at + 8), wide(bytes, at + 32)];
    return { name: `segment ${index}`, isNotes: type === 4, start, size };
  });
  const notes = [];
  const padded = (at) => (bytes.readUInt32LE(at) + 3) & ~3;
  for (const { start, size } of segments.filter(({ isNotes }) => isNotes))
    for (let at = start; at < start + size; at += notes.at(-1).size)
      notes.push({ name: `note ${bytes.readUInt32LE(at + 8)}`, start: at, size: 12 + padded(at) + padded(at + 4) });
  return nonEmpty([...tables, ...tables, tables[1], ...notes, ...notes, ...notes, ...segments]);
}

export function minidumpParts(bytes) {
  const directory = { name: "directory", start: bytes.readUInt32LE(12), size: 12 * bytes.readUInt32LE(8) };
  const streams = times(directory.size / 12, (index) => {
    const [type, size, start] = times(3, (field) => bytes.readUInt32LE(directory.start + 12 * index + 4 * field));
    return { name: `stream ${type}`, start, size };
  });
  // Contexts, names and stacks lie outside the streams that point to them.
  const whole = { name: "anywhere", start: 0, size: bytes.length };
  return nonEmpty([{ name: "header", start: 0, size: 32 }, directory, ...streams, whole, whole, whole]);
}

const EXTREMES = [0n, 1n, 0x7fn, 0x80n, 0xffn, 0xffffn, 2n ** 31n - 1n, 2n ** 31n, 2n ** 32n - 1n, 2n ** 53n, -1n, -8n];

function putNumber(bytes, at, value, below) {
  const width = pick([1, 2, 4, 4, 8], below);
  const word = Buffer.alloc(8);
  word.writeBigUInt64LE(BigInt.asUintN(64, value));
  word.copy(bytes, below(2) ? at - (at % width) : at, 0, width);
}

const BYTE_EDITS = [
  (bytes, at, below) => bytes.writeUInt8(bytes[at] ^ (1 << below(8)), at),
  (bytes, at, below) => bytes.writeUInt8(below(256), at),
  (bytes, at, below) => bytes.writeUInt8((bytes[at] + below(9) - 4) & 0xff, at),
  (bytes, at, below) => putNumber(bytes, at, pick(EXTREMES, below), below),
  (bytes, at, below) => bytes.fill(pick([0, 0x80, 0xff], below), at, Math.min(at + 1 + below(16), bytes.length)),
  // What is nearby is often a valid offset or pointer, which makes cycles.
  (bytes, at, below) => {
    const from = Math.max(at + 4 * (below(33) - 16), 0);
    if (from < bytes.length) bytes.copy(bytes, at, from, from + pick([1, 4, 8], below));
  },
];

/** Half of the places are near the start of the part, where its header or the program's own unit is. */
function placeIn(bytes, { start, size }, below) {
  const reach = below(2) ? size : Math.min(size, 64 << (2 * below(5)));
  const places = times(8, () => start + below(reach));
  return places.find((at) => bytes.subarray(Math.max(at - 4, 0), at + 4).some(Boolean)) ?? places[0];
}

export const binaryMutator = (partsOf) => (original, below) => {
  const bytes = Buffer.from(original);
  const parts = partsOf(original);
  const chosen = times(1 + below(2), () => pick(parts, below));
  const what = chosen.map(({ name }) => name).join(" and ");
  if (below(25) === 0) return { bytes: bytes.subarray(0, placeIn(bytes, chosen[0], below)), what: `cut in ${what}` };
  for (const part of chosen)
    for (let left = Math.min(1 << below(6), 1 + (part.size >> 6)); left > 0; left--)
      pick(BYTE_EDITS, below)(bytes, placeIn(bytes, part, below), below);
  return { bytes, what };
};

const ODD_WORDS = [
  "",
  "0",
  "-1",
  "ffffffff",
  "ffffffffffffffff",
  "9".repeat(40),
  "^",
  "/",
  "%",
  "@",
  "=",
  ".cfa",
  "\xff",
];

const LINE_EDITS = [
  () => [],
  (words) => [words, words],
  (words, below) => [words.slice(0, below(words.length))],
  (words, below) => [words.with(below(words.length), pick(ODD_WORDS, below))],
  (words, below) => [words.with(below(words.length), below(1 << below(24)).toString(pick([10, 16], below)))],
  (words, below, other) => [words.with(below(words.length), pick(other, below))],
  (words, below, other) => [[...words.slice(0, below(words.length)), ...other.slice(below(other.length))]],
  (words, _, other) => [other, words],
];

export function mutateLines(original, below) {
  const lines = original
    .toString("latin1")
    .split("\n")
    .map((line) => line.split(" "));
  for (let left = 1 << below(4); left > 0 && lines.length > 1; left--) {
    const at = below(lines.length);
    const edited = pick(LINE_EDITS, below)(lines[at], below, pick(lines, below));
    lines.splice(at, 1, ...edited.filter((words) => words.length > 0));
  }
  const bytes = Buffer.from(lines.map((words) => words.join(" ")).join("\n"), "latin1");
  return below(25) === 0 ? { bytes: bytes.subarray(0, below(bytes.length)), what: "cut" } : { bytes, what: "lines" };
}

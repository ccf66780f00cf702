import fc from "fast-check";
import { expect, test } from "vitest";
import { atOnce } from "../src/base/slices.js";
import { comparisonFor } from "../src/session/search/comparisons.js";
import { anything, BytePattern, FloatRange } from "../src/session/search/matcher.js";
import { narrow, search } from "../src/session/search/passes.js";
import { PieceReader } from "../src/session/search/pieces.js";

const [BASE, PAGE, PAGES] = [0x7f00_0000_0000, 4096, 4];
const SIZE = PAGE * PAGES;
const OPTIONS = { seed: Number(process.env.SEED ?? 1), numRuns: 300 };

/** Few different bytes, in stretches, so that matches overlap and come in runs. */
const byte = fc.constantFrom(0, 0, 1, 0x3f, 0xff);
const position = fc.oneof(
  fc.nat(SIZE - 1),
  fc.tuple(fc.nat(SIZE / 1024), fc.integer({ min: -9, max: 9 })).map(([border, by]) => Math.max(border * 1024 + by, 0)),
);
const stretch = fc.record({
  at: position,
  length: fc.oneof(fc.nat(9), fc.nat(3000)),
  unit: fc.array(byte, { minLength: 1, maxLength: 5 }),
});
const stretches = fc.array(stretch, { maxLength: 8 });
const unreadable = fc.option(fc.nat(PAGES - 1), { freq: 2 });
const pattern = fc.array(fc.tuple(byte, fc.constantFrom(0xff, 0xff, 0xff, 0x0f, 0)), { minLength: 1, maxLength: 9 });

function painted(old, all) {
  const bytes = Buffer.from(old);
  for (const { at, length, unit } of all)
    bytes.fill(Uint8Array.from(unit), Math.min(at, SIZE), Math.min(at + length, SIZE));
  return bytes;
}

/** A page of zeros counts as untouched. */
function readerOf(bytes, badPage, width) {
  const isUntouched = (page) =>
    page !== badPage && bytes.subarray(page * PAGE, (page + 1) * PAGE).every((each) => !each);
  const memory = {
    readAvailable(address, length) {
      const at = Number(address) - BASE;
      const stop = badPage !== null && at < (badPage + 1) * PAGE ? badPage * PAGE : SIZE;
      return bytes.subarray(at, Math.min(at + length, stop));
    },
    untouchedUpTo(address, end) {
      let at = Number(address) - BASE;
      while (at < SIZE && isUntouched(Math.floor(at / PAGE))) at += PAGE - (at % PAGE);
      return BigInt(Math.min(BASE + at, Number(end)));
    },
  };
  return new PieceReader(memory, width - 1, 1024);
}

const AREAS = [
  { start: BASE, end: BASE + PAGE, limit: BASE + SIZE, isAnonymous: true },
  { start: BASE + PAGE, end: BASE + SIZE, limit: BASE + SIZE, isAnonymous: true },
];

const isReadable = (at, width, badPage) =>
  badPage === null || at + width <= badPage * PAGE || at >= (badPage + 1) * PAGE;
const offsets = (width, align) =>
  Array.from({ length: SIZE - width + 1 }, (_, at) => at).filter((at) => (BASE + at) % align === 0);
const fits = (bytes, at, parts) => parts.every(([value, mask], index) => ((bytes[at + index] ^ value) & mask) === 0);
const patternOf = (parts) =>
  new BytePattern(
    Uint8Array.from(parts, ([value]) => value),
    Uint8Array.from(parts, ([, mask]) => mask),
  );

function expectPlaces(found, expected, bytes, width) {
  const all = [...found.from(0)];
  expect(all.map(({ address }) => address - BASE).join()).toBe(expected.join());
  expect(
    all.every((each) => bytes.compare(each.bytes, 0, width, each.address - BASE, each.address - BASE + width) === 0),
  ).toBe(true);
  expect(found.count).toBe(expected.length);
}

test("a search and its narrowing keep the places that a test of each offset does", () => {
  const change = fc.constantFrom("changed", "unchanged", "increased", "decreased", "equal");
  const inputs = fc.record({
    first: stretches,
    second: stretches,
    bad: unreadable,
    laterBad: unreadable,
    parts: pattern,
    change,
    align: fc.constantFrom(1, 2, 3, 4, 8, 32),
    isUnknown: fc.boolean(),
  });
  const property = fc.property(inputs, ({ first, second, bad, laterBad, parts, change, align, isUnknown }) => {
    const width = parts.length;
    const before = painted(Buffer.alloc(SIZE), first);
    const found = atOnce(
      search(readerOf(before, bad, width), AREAS, isUnknown ? anything(width) : patternOf(parts), align),
    );
    const places = offsets(width, align).filter(
      (at) => isReadable(at, width, bad) && (isUnknown || fits(before, at, parts)),
    );
    expectPlaces(found, places, before, width);

    const after = painted(before, second);
    const other = parts.toReversed();
    const order = (at) => {
      const top = parts.findLastIndex((_, index) => after[at + index] !== before[at + index]);
      return top < 0 ? 0 : after[at + top] - before[at + top];
    };
    const stays = {
      changed: (at) => order(at) !== 0,
      unchanged: (at) => order(at) === 0,
      increased: (at) => order(at) > 0,
      decreased: (at) => order(at) < 0,
      equal: (at) => fits(after, at, other),
    }[change];
    const how = change === "equal" ? patternOf(other) : comparisonFor(change, width, "unsigned");
    const kept = atOnce(narrow(readerOf(after, laterBad, width), AREAS, found, how));
    expectPlaces(
      kept,
      places.filter((at) => isReadable(at, width, laterBad) && stays(at)),
      after,
      width,
    );
  });
  fc.assert(property, OPTIONS);
});

test("floats within bounds are the ones that reading each gives", () => {
  const property = fc.property(
    stretches,
    fc.constantFrom(4, 8),
    fc.constantFrom(1, 4, 8),
    fc.constantFrom(0, 1e-9),
    (all, width, align, low) => {
      const bytes = painted(Buffer.alloc(SIZE), all);
      const found = atOnce(search(readerOf(bytes, null, width), AREAS, new FloatRange(width, low, 0.75), align));
      const numberAt = (at) => (width === 4 ? bytes.readFloatLE(at) : bytes.readDoubleLE(at));
      expectPlaces(
        found,
        offsets(width, align).filter((at) => numberAt(at) >= low && numberAt(at) <= 0.75),
        bytes,
        width,
      );
    },
  );
  fc.assert(property, { ...OPTIONS, numRuns: 60 });
});

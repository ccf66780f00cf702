// The inner loops of a search, which test 16 offsets at a time. Loops in JavaScript take 5 to 14 times as long as
// reading the memory does, and so does `indexOf` when the bytes that it looks for are common.
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { assemble, type ValueType, type WasmFunction } from "./wasm.js";

/** Small enough to be in the processor's cache still when it is scanned. */
export const PIECE_BYTES = 256 << 10;
/** How many bytes of a pattern `nextBytes` tests. */
export const ANCHORS = 4;

type Variables = Record<string, ValueType>;

/**
 * Each kernel takes `at`, `end` and `lanes`, and gives the first offset from `at` on that passes its test, and whose bit
 * in `lanes` is set, counting from `at` in sixteens. With none before `end`, it gives one that is not before `end`.
 */
const kernel = (parameters: Variables, locals: Variables, setUp: string, test: string): WasmFunction => ({
  parameters: { at: "i32", end: "i32", lanes: "i32", ...parameters },
  locals: { passed: "i32", ...locals },
  code: `${setUp}
    loop
      ${test} i8x16.bitmask $lanes i32.and =passed
      $passed if $at $passed i32.ctz i32.add return end
      $at i32.const:16 i32.add =at
      $at $end i32.lt_u br_if:0
    end
    $at`,
});

const eachAnchor = <T>(make: (n: number) => T): T[] => Array.from({ length: ANCHORS }, (_, n) => make(n));

/** For each anchor, the byte at an offset has a value in the bits of a mask. */
const nextBytes = kernel(
  Object.assign({}, ...eachAnchor((n) => ({ [`offset${n}`]: "i32", [`mask${n}`]: "i32", [`byte${n}`]: "i32" }))),
  Object.assign({}, ...eachAnchor((n) => ({ [`masks${n}`]: "v128", [`bytes${n}`]: "v128" }))),
  eachAnchor((n) => `$mask${n} i8x16.splat =masks${n} $byte${n} i8x16.splat =bytes${n}`).join(" "),
  eachAnchor(
    (n) => `$at $offset${n} i32.add v128.load $masks${n} v128.and $bytes${n} i8x16.eq ${n > 0 ? "v128.and" : ""}`,
  ).join(" "),
);

/** A number lies from `low` to `high`. */
const nextBetween = (type: ValueType, shape: string): WasmFunction =>
  kernel(
    { low: type, high: type },
    { lows: "v128", highs: "v128" },
    `$low ${shape}.splat =lows $high ${shape}.splat =highs`,
    `$at v128.load $lows ${shape}.ge $at v128.load $highs ${shape}.le v128.and`,
  );

/** A byte differs from the one at a distance after it. */
const nextChange = kernel({ distance: "i32" }, {}, "", "$at v128.load $at $distance i32.add v128.load i8x16.ne");

export const kernels = lazy(() =>
  assemble(
    { nextBytes, nextFloat: nextBetween("f32", "f32x4"), nextDouble: nextBetween("f64", "f64x2"), nextChange },
    PIECE_BYTES + 2 * LIMITS.searchPatternBytes,
  ),
);

/** What the kernels look at. All searches share it, so what is put here lasts only until the event loop runs. */
export const workspace = lazy(() => Buffer.from(kernels().memory.buffer));

export const ALL_LANES = 0xffff;
const ALIGNED_LANES: Readonly<Record<number, number>> = { 2: 0x5555, 4: 0x1111, 8: 0x0101, 16: 0x0001 };

/** At least those of the offsets that are multiples of an alignment. */
export const lanesFor = (align: number): number => ALIGNED_LANES[Math.min(align & -align, 16)] ?? ALL_LANES;

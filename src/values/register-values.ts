import type { RegisterInfo, RegisterType } from "../arch/architecture.js";
import { AbsentValueError, attempt } from "../base/errors.js";
import { FLOAT_FORMATS } from "../base/floats.js";
import { cached } from "../base/lazy.js";
import type { FrameContext } from "../symbols/location.js";
import { arrayOf, C, integerType, pointerTo, type Type } from "../symbols/types.js";
import { AbsentHome, RegisterHome } from "./homes.js";
import { TargetValue, type ValueHost } from "./value.js";

const sized = (size: number, signed: boolean): Type =>
  integerType(`${signed ? "" : "u"}int${8 * size}_t`, size, signed);

/** The ways to read a vector register, by the names that `vector-format` and its members use. */
export const LANE_TYPES = {
  i8: sized(1, true),
  u8: sized(1, false),
  i16: sized(2, true),
  u16: sized(2, false),
  i32: sized(4, true),
  u32: sized(4, false),
  i64: sized(8, true),
  u64: sized(8, false),
  i128: sized(16, true),
  u128: sized(16, false),
  float: C.float,
  double: C.double,
} as const satisfies Record<string, Type>;

export type VectorFormat = keyof typeof LANE_TYPES;

const HALF: Type = { kind: "float", name: "_Float16", size: 2, format: FLOAT_FORMATS.half };

const CODE_POINTER = pointerTo({
  kind: "function",
  size: 0,
  result: C.void,
  parameters: [],
  isVariadic: false,
  isPrototyped: false,
});

/** The union that gdb users know: `$xmm0.v4_float[0]`. */
function vectorType(size: number): Type {
  const lanes = {
    float: C.float,
    double: C.double,
    int8: LANE_TYPES.i8,
    int16: LANE_TYPES.i16,
    int32: LANE_TYPES.i32,
    int64: LANE_TYPES.i64,
  };
  const views: [string, Type][] = Object.entries(lanes).map(([name, lane]) => [
    `v${size / lane.size}_${name}`,
    arrayOf(lane, size / lane.size),
  ]);
  views.push(
    size === 16 ? ["uint128", LANE_TYPES.u128] : [`v${size / 16}_int128`, arrayOf(LANE_TYPES.i128, size / 16)],
  );
  const members = views.map(([name, type]) => ({ name, type, bitOffset: 0, bitSize: 0, isBase: false }));
  return { kind: "struct", keyword: "union", name: `vec${8 * size}`, size, isComplete: true, members };
}

function flagsType({ name, size, flags = {} }: RegisterInfo): Type {
  const enumerators = Object.entries(flags).map(([bit, flag]) => ({ name: flag, value: 1n << BigInt(bit) }));
  return { kind: "enum", name, size, signed: false, enumerators };
}

const TYPES: Readonly<Record<RegisterType, (register: RegisterInfo) => Type>> = {
  integer: ({ size }) => sized(size, true),
  unsigned: ({ size }) => sized(size, false),
  "data-pointer": ({ size }) => ({ ...pointerTo(C.void), size }),
  "code-pointer": ({ size }) => ({ ...CODE_POINTER, size }),
  flags: flagsType,
  float: ({ size }) => (size === 8 ? C.double : size === 4 ? C.float : HALF),
  extended: () => C.longDouble,
  vector: ({ size }) => vectorType(size),
};

const knownTypes = new Map<RegisterInfo, Type>();
const NOT_SAVED = new AbsentValueError("unavailable", "the register was not saved across the call");

export function registerValue(register: RegisterInfo, frame: FrameContext, host: ValueHost): TargetValue {
  const type = cached(knownTypes, register, () => TYPES[register.type](register));
  const { preservedFloats } = host.architecture;
  const isPartlyLost =
    preservedFloats?.registers.includes(register.number) &&
    register.size > preservedFloats.size &&
    attempt(() => frame.registerBytes(register.number).length) === preservedFloats.size;
  const home =
    isPartlyLost || frame.isClobbered(register.number)
      ? new AbsentHome(NOT_SAVED)
      : new RegisterHome(frame, register.number);
  return new TargetValue(host, type, home, 8 * register.offset);
}

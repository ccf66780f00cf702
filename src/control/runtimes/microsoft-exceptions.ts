// C++ exceptions under Microsoft's ABI, on x86-64.
import { attempt } from "../../base/errors.js";
import { readString, readUnsigned } from "../../base/memory.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { demangleType } from "../../symbols/names/demangle.js";
import { TargetValue } from "../../values/value.js";
import type { Incident } from "../stops.js";
import { typeNamed } from "./cpp-exceptions.js";
import { integerArgument, MAX_MESSAGE, type RuntimeHook } from "./hook.js";

/** In a ThrowInfo, in one of the types that it can be caught as, and in a `type_info`. */
const [TYPES_AT, DESCRIPTOR_AT, OFFSET_AT, NAME_AT] = [12n, 4n, 8n, 16n];
/** In a `std::exception`, after its vtable pointer. */
const WHAT_AT = 8n;
const MAX_TYPES = 16;

export const MICROSOFT_THROW: RuntimeHook = {
  symbolsIn: ({ file }) => file.symbolsNamed("_CxxThrowException").filter(({ kind }) => kind === "function"),
  // A rethrow has neither argument.
  inspect: (thread) =>
    attempt(() => describe(thread.space, integerArgument(thread, 0), integerArgument(thread, 1))) ?? { kind: "throw" },
};

function describe(space: AddressSpace, object: bigint, info: bigint): Incident | undefined {
  const { memory } = space;
  const base = space.moduleAt(info)?.image.start;
  if (base === undefined) return undefined;
  const follow = (address: bigint): bigint => base + readUnsigned(memory, address, 4);
  const list = follow(info + TYPES_AT);
  const count = Math.min(Number(readUnsigned(memory, list, 4)), MAX_TYPES);
  const types = Array.from({ length: count }, (_, index) => {
    const entry = follow(list + BigInt(4 + 4 * index));
    const name = demangleType(readString(memory, follow(entry + DESCRIPTOR_AT) + NAME_AT, MAX_MESSAGE));
    return { name, offset: readUnsigned(memory, entry + OFFSET_AT, 4) };
  });
  const [name, ...bases] = types.map((each) => each.name);
  const standard = types.find((each) => each.name === "std::exception");
  const message =
    standard &&
    attempt(() => readString(memory, readUnsigned(memory, object + standard.offset + WHAT_AT), MAX_MESSAGE));
  const type = name === undefined ? undefined : typeNamed(space, name);
  return { kind: "throw", type: name, bases, message, value: type && TargetValue.at(space, type, object) };
}

// Exceptions under the Itanium C++ ABI, which libstdc++ and libc++abi share.

import { attempt } from "../../base/errors.js";
import { readString, readUnsigned } from "../../base/memory.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import { demangleType } from "../../symbols/names/demangle.js";
import { nativeType } from "../../symbols/native-types.js";
import { C, pointerTo, type Type } from "../../symbols/types.js";
import { findType } from "../../values/dynamic-types.js";
import { TargetValue } from "../../values/value.js";
import type { Incident } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { integerArgument, MAX_MESSAGE, type RuntimeHook } from "./hook.js";

/** The unwinder's header comes just before the thrown object, and the `type_info` pointer this far before the header. */
const HEADER_SIZE = 32n;
const TYPE_BEFORE_HEADER = 80n;
const MAX_BASES = 16;
/** In the vtable of `std::exception`, after the two destructors. */
const WHAT_SLOT = 16n;
const MAX_WHAT_INSTRUCTIONS = 8;

const symbolsFor = (name: string) => (module: Module) => (module.isRuntime ? [] : module.file.symbolsNamed(name));

export const THROW_HOOKS: readonly RuntimeHook[] = [
  {
    symbolsIn: symbolsFor("__cxa_throw"),
    inspect: (thread) => describe("throw", thread.space, integerArgument(thread, 0), integerArgument(thread, 1)),
  },
  // A rethrow does not come by `__cxa_throw`, and only the unwinder is told which exception it is.
  ...["_Unwind_Resume_or_Rethrow", "_Unwind_RaiseException"].map(
    (name): RuntimeHook => ({
      symbolsIn: symbolsFor(name),
      inspect: (thread) =>
        /rethrow(_exception|_primary_exception)?$/.test(thread.stack.top.caller?.location.symbolName ?? "")
          ? fromHeader("throw", thread)
          : undefined,
    }),
  ),
];

export const CATCH_HOOKS: readonly RuntimeHook[] = [
  { symbolsIn: symbolsFor("__cxa_begin_catch"), inspect: (thread) => fromHeader("catch", thread) },
];

const fromHeader = (kind: "throw" | "catch", thread: ThreadControl): Incident =>
  incidentAt(kind, thread.space, integerArgument(thread, 0));

export function incidentAt(kind: "throw" | "catch", space: AddressSpace, header: bigint): Incident {
  const { memory } = space;
  const read = (): Incident | undefined => {
    // The class ends in "C++" and a byte that is 1 if this is a second header for an object thrown before.
    const exceptionClass = readUnsigned(memory, header);
    if (((exceptionClass >> 8n) & 0xffffffn) !== 0x432b2bn) return undefined;
    const isLlvm = exceptionClass >> 32n === 0x434c4e47n;
    const object =
      exceptionClass & 1n
        ? readUnsigned(memory, header - TYPE_BEFORE_HEADER - (isLlvm ? 8n : 0n))
        : header + HEADER_SIZE;
    return describe(kind, space, object, readUnsigned(memory, object - HEADER_SIZE - TYPE_BEFORE_HEADER));
  };
  return attempt(read) ?? { kind };
}

function describe(kind: "throw" | "catch", space: AddressSpace, object: bigint, typeInfo: bigint): Incident {
  const names = attempt(() => lineage(space, typeInfo)) ?? [];
  const [name] = names;
  const type = name === undefined ? undefined : typeNamed(space, name);
  // Both libraries keep the text of these after the vtable pointer.
  const hasText = names.some((each) => /^std::(runtime|logic)_error$/.test(each));
  const message = attempt(() => {
    const literal = names.includes("std::exception") ? attempt(() => constantWhat(space, object)) : undefined;
    if (literal !== undefined || !hasText) return literal;
    return readString(space.memory, readUnsigned(space.memory, object + 8n), MAX_MESSAGE);
  });
  return { kind, type: name, bases: names.slice(1), message, value: type && TargetValue.at(space, type, object) };
}

/** The text of a `what()` that does nothing but give the address of a literal, so that it need not be run. */
function constantWhat({ architecture, memory }: AddressSpace, object: bigint): string | undefined {
  let address = readUnsigned(memory, readUnsigned(memory, object) + WHAT_SLOT);
  let literal: bigint | undefined;
  for (let count = 0; count < MAX_WHAT_INSTRUCTIONS; count++) {
    const code = memory.readAvailable(address, architecture.maxInstructionLength);
    const instruction = architecture.decode(code, address);
    if (instruction?.flow === "return")
      literal ??= architecture.splitAddresses?.heldIn(architecture.integerResult, address, memory);
    if (instruction?.flow === "return" && literal !== undefined) return readString(memory, literal, MAX_MESSAGE);
    if (instruction?.flow !== "next") return undefined;
    if (instruction.dataAddress !== undefined && /^lea +rax,/.test(architecture.format(code, address, "intel")))
      literal = instruction.dataAddress;
    else if (instruction.dataAddress !== undefined) return undefined;
    address += BigInt(instruction.length);
  }
  return undefined;
}

/** A type's name, and those of its bases for as long as each has only one. */
function lineage(space: AddressSpace, first: bigint): string[] {
  const { memory } = space;
  const names: string[] = [];
  for (let info = first; names.length < MAX_BASES; info = readUnsigned(memory, info + 16n)) {
    names.push(demangleType(readString(memory, readUnsigned(memory, info + 8n), MAX_MESSAGE)));
    if (!space.locate(readUnsigned(memory, info)).symbol()?.name.includes("__si_class_type_info")) break;
  }
  return names;
}

export function typeNamed(space: AddressSpace, name: string): Type | undefined {
  if (name === "char const*") return pointerTo(nativeType(C.char, space.architecture));
  const basic = Object.values(C).find((type) => "name" in type && type.name === name);
  return basic ? nativeType(basic, space.architecture) : findType(space, `::${name}`);
}

import { attempt } from "../../base/errors.js";
import { readString, readUnsigned } from "../../base/memory.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { MAX_MESSAGE } from "./hook.js";

/** glibc keeps what it printed before it aborted, after its size: a failed `assert`, or a complaint of `malloc`'s. */
export function abortMessage(space: AddressSpace): string | undefined {
  const { memory, modules, architecture } = space;
  // A static program does not export it.
  const [own] = modules[0]?.file.symbolsNamed("__abort_msg") ?? [];
  const [slot] = own ? [{ module: modules[0], found: own }] : space.findExports("__abort_msg");
  const record =
    slot && attempt(() => readUnsigned(memory, slot.module.toRuntime(slot.found.address), architecture.pointerSize));
  return (record && attempt(() => readString(memory, record + 4n, MAX_MESSAGE).trim())) || undefined;
}

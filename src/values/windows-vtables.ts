// The classes of vtables in Windows programs. Symbols there have no sizes, and a local class may have none at all, so
// what the program keeps for its own `typeid` comes first.
import { attempt } from "../base/errors.js";
import { readUnsigned } from "../base/memory.js";
import { decodeBytes } from "../base/text.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { demangleType, sourceName } from "../symbols/names/demangle.js";
import { splitOutsideBrackets } from "../symbols/names/parts.js";

const WORD = 8n;
const MAX_NAME_BYTES = 4096;
const VFTABLE = "??_7";
/** Offsets in the record that Microsoft's ABI points to from just before a vtable. */
const LOCATOR = { signature: 0n, offset: 4n, displacementOffset: 8n, typeDescriptor: 12n, self: 20n };

export interface ObjectLocator {
  /** Where the class's mangled name is. */
  readonly name: bigint;
  /** The start of the whole object, from the address of its pointer to this vtable. */
  startFrom(address: bigint): bigint;
}

/** Undefined under MinGW's ABI, and in a program that was built without run-time type information. */
export function objectLocator(space: AddressSpace, table: bigint): ObjectLocator | undefined {
  const { memory } = space;
  const image = space.moduleAt(table)?.image;
  if (!image || image.open) return undefined;
  return attempt(() => {
    const record = readUnsigned(memory, table - WORD);
    const field = (offset: bigint): bigint => readUnsigned(memory, record + offset, 4);
    if (field(LOCATOR.signature) !== 1n || image.start + field(LOCATOR.self) !== record) return undefined;
    return {
      name: image.start + field(LOCATOR.typeDescriptor) + 2n * WORD,
      startFrom(address) {
        // While it is being constructed, a virtual base may be elsewhere than the record says.
        const back = field(LOCATOR.displacementOffset);
        const displacement = back === 0n ? 0n : BigInt.asIntN(32, readUnsigned(memory, address - back, 4));
        return address - field(LOCATOR.offset) - displacement;
      },
    };
  });
}

/** The class that the type information before a vtable names, under either ABI. */
export function recordedOwner(space: AddressSpace, table: bigint): string | undefined {
  const { memory } = space;
  const image = space.moduleAt(table)?.image;
  if (!image || image.open || (isMicrosoftTable(space, table) && !objectLocator(space, table))) return undefined;
  return attempt(() => {
    const at = objectLocator(space, table)?.name ?? readUnsigned(memory, readUnsigned(memory, table - WORD) + WORD);
    const bytes = memory.readAvailable(at, MAX_NAME_BYTES);
    const mangled = decodeBytes(bytes, 0, Math.max(bytes.indexOf(0), 0));
    const name = /^(\.\?A|\*?[\dNSZ])/.test(mangled) ? demangleType(mangled) : mangled;
    // The function around a local class is named with its parameters.
    const parts = splitOutsideBrackets(name, "::").map((part) => part.replace(/(?<=^\w+)\(.*/s, ""));
    return name === mangled ? undefined : parts.join("::");
  });
}

export function isMicrosoftTable(space: AddressSpace, table: bigint): boolean {
  const location = space.locate(table);
  const symbol = location.symbol();
  return symbol?.address === location.offset && symbol.name.startsWith(VFTABLE);
}

/** By its symbol. The linker may have made one table of those that are alike, and then nothing tells whose it is. */
export function microsoftOwner(space: AddressSpace, table: bigint): string | undefined {
  const { module, offset } = space.locate(table);
  const symbols = module && isMicrosoftTable(space, table) ? module.file.symbolsContaining(VFTABLE) : [];
  const [only, other] = new Set(symbols.flatMap(({ address, name }) => (address === offset ? sourceName(name) : [])));
  return other === undefined ? only?.replace(/^vtable for /, "") : undefined;
}

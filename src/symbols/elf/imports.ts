import { asBuffer } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { ElfFile, Section } from "../../formats/elf/elf-file.js";
import { readDynamicRelocations } from "../../formats/elf/relocations.js";
import type { SymbolTable } from "../../formats/elf/symbol-table.js";
import type { LinkerSymbol } from "../symbol-file.js";

const R_X86_64 = { GLOB_DAT: 6, JUMP_SLOT: 7, IRELATIVE: 37 } as const;
const JUMP_THROUGH_SLOT = Buffer.of(0xff, 0x25);

export const STUB_SECTION = /^\.i?plt(\.|$)/;

const stubSize = ({ entrySize, size }: Section): number => (entrySize === 8 || size % 16 !== 0 ? 8 : 16);

/** The slots that the loader fills with the addresses of functions, and the stubs that jump through them. */
export class Imports {
  constructor(
    private readonly elf: ElfFile,
    private readonly dynamicSymbols: () => SymbolTable | undefined,
    private readonly nameAt: (address: number) => string | undefined,
  ) {}

  private readonly slots = lazy(() => {
    const relocations = attempt(() => readDynamicRelocations(this.elf, Object.values(R_X86_64))) ?? [];
    return new Map(relocations.map((relocation) => [relocation.address, relocation]));
  });

  nameInSlot(slot: number): string | undefined {
    const relocation = this.slots().get(slot);
    if (relocation?.type === R_X86_64.IRELATIVE) return this.nameAt(relocation.addend);
    return relocation && this.dynamicSymbols()?.nameOf(relocation.symbol);
  }

  slotsFor(nameOrResolver: string | number): number[] {
    const matching = [...this.slots().values()].filter(({ type, addend, address }) =>
      type === R_X86_64.IRELATIVE ? addend === nameOrResolver : this.nameInSlot(address) === nameOrResolver,
    );
    return matching.map((relocation) => relocation.address);
  }

  stubsFor(name: string): LinkerSymbol[] {
    const tables =
      this.slotsFor(name).length > 0 ? this.elf.sections.filter((section) => STUB_SECTION.test(section.name)) : [];
    return tables.flatMap((section) => {
      const size = stubSize(section);
      const stubs = Array.from({ length: section.size / size }, (_, index) =>
        this.stubAt(section, section.address + index * size),
      );
      return stubs.flatMap((stub) => (stub?.name === `${name}@plt` ? [stub] : []));
    });
  }

  /** Linkers give stubs no symbols, so each is named after the slot that it jumps through. */
  stubAt(section: Section, address: number): LinkerSymbol | undefined {
    const size = stubSize(section);
    const start = address - ((address - section.address) % size);
    const code = asBuffer(attempt(() => this.elf.contentsAt(start, size)) ?? new Uint8Array());
    const jump = code.indexOf(JUMP_THROUGH_SLOT);
    const name = jump >= 0 && jump + 6 <= code.length && this.nameInSlot(start + jump + 6 + code.readInt32LE(jump + 2));
    return name ? { name: `${name}@plt`, address: start, size, kind: "stub", isGlobal: false } : undefined;
  }
}

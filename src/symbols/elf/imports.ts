import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { ElfFile, Section } from "../../formats/elf/elf-file.js";
import { readDynamicRelocations } from "../../formats/elf/relocations.js";
import type { SymbolTable } from "../../formats/elf/symbol-table.js";
import { findCpu } from "../../targets/elf-cpu.js";
import type { Linkage, Stub } from "../../targets/linux-abi/stubs.js";
import type { LinkerSymbol } from "../symbol-file.js";

export const STUB_SECTION = /^\.i?plt(\.|$)/;

/** The slots that the loader fills with the addresses of functions, and the stubs that jump through them. */
export class Imports {
  private readonly linkage: Linkage | undefined;

  constructor(
    private readonly elf: ElfFile,
    private readonly dynamicSymbols: () => SymbolTable | undefined,
    private readonly nameAt: (address: number) => string | undefined,
  ) {
    this.linkage = findCpu(elf)?.linkage;
  }

  private readonly slots = lazy(() => {
    const types = this.linkage ? [...this.linkage.byName, this.linkage.byResolver] : [];
    const relocations = attempt(() => readDynamicRelocations(this.elf, types)) ?? [];
    return new Map(relocations.map((relocation) => [relocation.address, relocation]));
  });

  nameInSlot(slot: number): string | undefined {
    const relocation = this.slots().get(slot);
    if (relocation && relocation.type === this.linkage?.byResolver) return this.nameAt(relocation.addend);
    return relocation && this.dynamicSymbols()?.nameOf(relocation.symbol);
  }

  slotsFor(nameOrResolver: string | number): number[] {
    const matching = [...this.slots().values()].filter(({ type, addend, address }) =>
      type === this.linkage?.byResolver ? addend === nameOrResolver : this.nameInSlot(address) === nameOrResolver,
    );
    return matching.map((relocation) => relocation.address);
  }

  stubsFor(name: string): LinkerSymbol[] {
    const tables =
      this.slotsFor(name).length > 0 ? this.elf.sections.filter((section) => STUB_SECTION.test(section.name)) : [];
    const found: LinkerSymbol[] = [];
    for (const section of tables)
      for (let address = section.address; this.linkage && address < section.address + section.size; ) {
        const stub = this.linkage.stubAt(this.elf, section, address);
        const symbol = this.symbolFor(stub);
        if (symbol?.name === `${name}@plt`) found.push(symbol);
        address = stub.start + stub.size;
      }
    return found;
  }

  /** Linkers give stubs no symbols, so each is named after the slot that it jumps through. */
  stubAt(section: Section, address: number): LinkerSymbol | undefined {
    return this.linkage && this.symbolFor(this.linkage.stubAt(this.elf, section, address));
  }

  private symbolFor({ start, size, slot }: Stub): LinkerSymbol | undefined {
    const name = slot !== undefined && this.nameInSlot(slot);
    return name ? { name: `${name}@plt`, address: start, size, kind: "stub", isGlobal: false } : undefined;
  }
}

// Linkers put their stubs among the functions, with no section or table of their own, so each is known by its code.
import { asBuffer } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { Range } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import { SCN } from "../../formats/pe/constants.js";
import type { Import } from "../../formats/pe/imports.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { LinkerSymbol } from "../symbol-file.js";

export interface StubHost {
  imports(): readonly Import[];
  /** The name of the symbol that starts at an address, be it a stub's. */
  nameAt(address: number): string | undefined;
  /** Whether the address is in a function with unwinding tables, or starts one that is exported. */
  isFunction(address: number): boolean;
}

const JUMP_THROUGH_SLOT = Buffer.of(0xff, 0x25);
const LOAD_RAX = Buffer.of(0x48, 0x8d, 0x05);
const [JUMP, REX_W, TRAP] = [0xe9, 0x48, 0xcc];
const SIZE = { jump: 5, throughSlot: 6, load: 7, delayed: 12 } as const;
const SLOT_PREFIX = "__imp_";
const MAX_JUMP_TABLE_BYTES = 16 << 20;

export class ImportStubs {
  constructor(
    private readonly pe: PeFile,
    private readonly host: StubHost,
  ) {}

  private readonly names = lazy(() => new Map(this.host.imports().map(({ slot, name }) => [slot, name])));

  /** With /INCREMENTAL, Microsoft's linker starts the code with five traps and a jump to each function. */
  private readonly jumpTable = lazy((): Range | undefined => {
    const [section] = this.codeSections;
    const start = section && attempt(() => this.pe.contentsAt(section.address, SIZE.jump + 1));
    if (start?.[SIZE.jump] !== JUMP || start.findIndex((byte) => byte !== TRAP) !== SIZE.jump) return undefined;
    const code = attempt(() => this.pe.contentsAt(section.address, MAX_JUMP_TABLE_BYTES)) ?? start;
    let end = SIZE.jump;
    while (code[end] === JUMP) end += SIZE.jump;
    return { start: section.address + SIZE.jump, end: section.address + end };
  });

  /** GNU's linker does not list the functions that are loaded on first use, but their slots have symbols. */
  nameInSlot(slot: number): string | undefined {
    const listed = this.names().get(slot);
    const symbol = listed === undefined ? this.host.nameAt(slot) : undefined;
    return symbol?.startsWith(SLOT_PREFIX) && this.isGnuDelayed(slot) ? symbol.slice(SLOT_PREFIX.length) : listed;
  }

  slotsFor(name: string | number): number[] {
    return this.host.imports().flatMap((entry) => (entry.name === name ? [entry.slot] : []));
  }

  stubAt(address: number): LinkerSymbol | undefined {
    const table = this.jumpTable();
    if (table && address >= table.start && address < table.end)
      return this.tableEntry(address - ((address - table.start) % SIZE.jump));
    if (!this.pe.is64Bit || !this.pe.isCode(address) || this.host.isFunction(address)) return undefined;
    return this.throughSlot(address) ?? this.delayed(address) ?? this.delayed(address - SIZE.load);
  }

  stubsFor(name: string): LinkerSymbol[] {
    const slots = this.slotsFor(name);
    const found: LinkerSymbol[] = [];
    for (const section of slots.length > 0 ? this.codeSections : []) {
      const code = asBuffer(attempt(() => this.pe.contents(section)) ?? new Uint8Array());
      const last = code.length - SIZE.throughSlot;
      for (
        let at = code.indexOf(JUMP_THROUGH_SLOT);
        at >= 0 && at <= last;
        at = code.indexOf(JUMP_THROUGH_SLOT, at + 1)
      ) {
        const address = section.address + at;
        const stub = slots.includes(address + SIZE.throughSlot + code.readInt32LE(at + 2)) && this.stubAt(address);
        if (stub) found.push(stub);
      }
    }
    return found;
  }

  private get codeSections(): PeFile["sections"] {
    return this.pe.sections.filter(({ characteristics }) => characteristics & SCN.MEM_EXECUTE);
  }

  private codeAt(address: number, length: number): Buffer | undefined {
    const bytes = attempt(() => this.pe.contentsAt(address, length));
    return bytes?.length === length ? asBuffer(bytes) : undefined;
  }

  /** `jmp [slot]`. A compiler's own tail call has a prefix. */
  private throughSlot(address: number): LinkerSymbol | undefined {
    const code = this.codeAt(address, SIZE.throughSlot);
    if (!code?.subarray(0, 2).equals(JUMP_THROUGH_SLOT) || this.codeAt(address - 1, 1)?.[0] === REX_W) return undefined;
    return stub(this.nameInSlot(address + SIZE.throughSlot + code.readInt32LE(2)), address, SIZE.throughSlot);
  }

  /** What a slot leads to until its library is loaded: `lea rax, [slot]`, and a jump to the code that loads it. */
  private delayed(address: number): LinkerSymbol | undefined {
    const slot = this.slotLoadedAt(address);
    return slot === undefined ? undefined : stub(this.nameInSlot(slot), address, SIZE.delayed);
  }

  private slotLoadedAt(address: number): number | undefined {
    const code = this.codeAt(address, SIZE.delayed);
    const isLoad = code?.subarray(0, 3).equals(LOAD_RAX) && code[SIZE.load] === JUMP;
    return code && isLoad ? address + SIZE.load + code.readInt32LE(3) : undefined;
  }

  private isGnuDelayed(slot: number): boolean {
    const first = attempt(() => this.pe.readerAt(slot, 8).u64());
    return first !== undefined && this.slotLoadedAt(first) === slot;
  }

  private tableEntry(address: number): LinkerSymbol | undefined {
    const code = this.codeAt(address, SIZE.jump);
    const target = code && address + SIZE.jump + code.readInt32LE(1);
    return target === undefined ? undefined : stub(this.host.nameAt(target) ?? hex(target), address, SIZE.jump);
  }
}

/** They are named as ELF's are, so that one spelling serves on every system. */
function stub(name: string | undefined, address: number, size: number): LinkerSymbol | undefined {
  return name === undefined ? undefined : { name: `${name}@plt`, address, size, kind: "stub", isGlobal: false };
}

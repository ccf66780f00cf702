import { asBuffer, stringAt } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import { SHF, SHN, STB, STT } from "./constants.js";
import type { ElfFile, Section } from "./elf-file.js";

export interface ElfSymbol {
  readonly name: string;
  /** A link-time address; for a thread-local variable, its offset in the module's block. */
  readonly address: number;
  readonly size: number;
  readonly kind: "function" | "indirect-function" | "data" | "thread-local";
  readonly isGlobal: boolean;
}

// An entry is six 32-bit words: name; info, other and section; value; size.
const WORDS = 6;
const AT_SIGN = 0x40;

/** A `.symtab` or `.dynsym`, searched in place. Only the symbols that are found become objects. */
export class SymbolTable {
  private readonly words: Uint32Array;
  private readonly names: Buffer;
  private byAddress: Uint32Array | undefined;

  constructor(
    private readonly elf: ElfFile,
    section: Section,
  ) {
    const { buffer, length } = elf.contents(section);
    this.words = new Uint32Array(buffer, 0, Math.floor(length / (4 * WORDS)) * WORDS);
    const strings = elf.sections[section.link];
    this.names = asBuffer(strings ? elf.contents(strings) : new Uint8Array());
  }

  get count(): number {
    return this.words.length / WORDS;
  }

  /** The name of any entry, defined here or not, without its `@VERSION`. */
  nameOf(index: number): string {
    return (attempt(() => stringAt(this.names, this.words[index * WORDS])) ?? "").split("@")[0];
  }

  named(name: string): ElfSymbol[] {
    const wanted = encodeBytes(name);
    const { names, words } = this;
    // A linker may store a name as the tail of a longer one, so any occurrence that ends a string counts.
    const offsets: number[] = [];
    for (const ending of [0, AT_SIGN]) {
      const needle = Buffer.concat([wanted, Buffer.of(ending)]);
      for (let at = names.indexOf(needle); at >= 0; at = names.indexOf(needle, at + 1)) offsets.push(at);
    }
    if (offsets.length === 0 || name === "") return [];
    const candidates = new Set(offsets);
    const [lowest, highest] = [offsets.reduce((a, b) => Math.min(a, b)), offsets.reduce((a, b) => Math.max(a, b))];
    const found: ElfSymbol[] = [];
    for (let index = 0; index < this.count; index++) {
      const offset = words[index * WORDS];
      if (offset < lowest || offset > highest || !candidates.has(offset)) continue;
      if (this.isDefinition(index)) found.push(this.symbol(index));
    }
    return found;
  }

  /** The symbol that covers an address. One without a size reaches to the next symbol in its section. */
  at(address: number): ElfSymbol | undefined {
    this.byAddress ??= this.sortByAddress();
    const order = this.byAddress;
    const last = lastAtOrBelow(order.length, (at) => this.addressOf(order[at]), address);
    if (last < 0) return undefined;
    // Labels inside a function have no size, so look a little way back for a symbol that has one.
    for (let at = last; at >= 0 && at > last - 32; at--) {
      if (address < this.addressOf(order[at]) + this.sizeOf(order[at])) return this.bestAlias(order, at);
    }
    const section = this.elf.sections[this.sectionOf(order[last])];
    const reaches = this.sizeOf(order[last]) === 0 && address < section.address + section.size;
    return reaches ? this.bestAlias(order, last) : undefined;
  }

  *all(): Iterable<ElfSymbol> {
    for (let index = 0; index < this.count; index++) if (this.isDefinition(index)) yield this.symbol(index);
  }

  /** Of several names for one address, the one that programs use: exported, with the fewest leading underscores. */
  private bestAlias(order: Uint32Array, last: number): ElfSymbol {
    const rank = (symbol: ElfSymbol): number => (symbol.isGlobal ? 0 : 100) + symbol.name.search(/[^_]|$/);
    let best = this.symbol(order[last]);
    for (let at = last - 1; at >= 0 && this.addressOf(order[at]) === best.address; at--) {
      const alias = this.symbol(order[at]);
      if (alias.size >= best.size && rank(alias) <= rank(best)) best = alias;
    }
    return best;
  }

  private sortByAddress(): Uint32Array {
    const indexes: number[] = [];
    for (let index = 0; index < this.count; index++) {
      if (this.isDefinition(index) && this.typeOf(index) !== STT.TLS) indexes.push(index);
    }
    return Uint32Array.from(indexes.sort((a, b) => this.addressOf(a) - this.addressOf(b)));
  }

  private isDefinition(index: number): boolean {
    const section = this.sectionOf(index);
    if (section === SHN.UNDEF || section >= SHN.LORESERVE || this.words[index * WORDS] === 0) return false;
    if (!((this.elf.sections[section]?.flags ?? 0) & SHF.ALLOC)) return false;
    const type = this.typeOf(index);
    return type <= STT.FUNC || type === STT.TLS || type === STT.GNU_IFUNC;
  }

  private symbol(index: number): ElfSymbol {
    return {
      name: this.nameOf(index),
      address: this.addressOf(index),
      size: this.sizeOf(index),
      kind: this.kindOf(index),
      isGlobal: ((this.words[index * WORDS + 1] >> 4) & 0xf) !== STB.LOCAL,
    };
  }

  private kindOf(index: number): ElfSymbol["kind"] {
    const type = this.typeOf(index);
    if (type === STT.GNU_IFUNC) return "indirect-function";
    if (type === STT.TLS) return "thread-local";
    const isLabel = type === STT.NOTYPE && this.elf.sections[this.sectionOf(index)].flags & SHF.EXECINSTR;
    return type === STT.FUNC || isLabel ? "function" : "data";
  }

  private typeOf(index: number): number {
    return this.words[index * WORDS + 1] & 0xf;
  }

  private sectionOf(index: number): number {
    return this.words[index * WORDS + 1] >>> 16;
  }

  private addressOf(index: number): number {
    return this.words[index * WORDS + 2] + this.words[index * WORDS + 3] * 2 ** 32;
  }

  private sizeOf(index: number): number {
    return this.words[index * WORDS + 4] + this.words[index * WORDS + 5] * 2 ** 32;
  }
}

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
const DOLLAR = 0x24;
const { LORESERVE } = SHN;
const { NOTYPE, FUNC, GNU_IFUNC } = STT;

/** An entry of a 32-bit file is four words: name; value; size; info, other and section. */
function widened(narrow: Uint32Array): Uint32Array {
  const words = new Uint32Array((narrow.length >>> 2) * WORDS);
  for (let from = 0, to = 0; to < words.length; from += 4, to += WORDS)
    words.set([narrow[from], narrow[from + 3], narrow[from + 1], 0, narrow[from + 2]], to);
  return words;
}

/** A `.symtab` or `.dynsym`, searched in place. Only the symbols that are found become objects. */
export class SymbolTable {
  private readonly words: Uint32Array;
  private readonly names: Buffer;
  /** Keys, each of which gives an index modulo the count. */
  private byAddress: Float64Array | undefined;

  constructor(
    private readonly elf: ElfFile,
    section: Section,
  ) {
    const { buffer, length } = elf.contents(section);
    const words = new Uint32Array(buffer, 0, length >>> 2);
    this.words = elf.wordSize === 8 ? words.subarray(0, words.length - (words.length % WORDS)) : widened(words);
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
    const found: ElfSymbol[] = [];
    for (
      let offset = name === "" ? -1 : names.indexOf(wanted);
      offset >= 0;
      offset = names.indexOf(wanted, offset + 1)
    ) {
      const next = names[offset + wanted.length];
      if (next !== 0 && next !== AT_SIGN) continue;
      for (let word = words.indexOf(offset); word >= 0; word = words.indexOf(offset, word + 1)) {
        if (word % WORDS === 0 && this.isDefinition(word / WORDS)) found.push(this.symbol(word / WORDS));
      }
    }
    return found;
  }

  containing(text: string): ElfSymbol[] {
    const wanted = encodeBytes(text);
    const { names, words } = this;
    const starts = new Set<number>();
    for (let at = names.indexOf(wanted); at >= 0; at = names.indexOf(wanted, at + wanted.length))
      starts.add(names.lastIndexOf(0, at) + 1);
    const found: ElfSymbol[] = [];
    for (let index = 0; starts.size > 0 && index < this.count; index++)
      if (starts.has(words[index * WORDS]) && this.isDefinition(index)) found.push(this.symbol(index));
    return found;
  }

  /** The symbol that covers an address. One without a size reaches to the next symbol in its section. */
  at(address: number): ElfSymbol | undefined {
    this.byAddress ??= this.sortByAddress();
    const { byAddress, count } = this;
    const order = (at: number): number => byAddress[at] % count;
    const last = lastAtOrBelow(byAddress.length, (at) => this.addressOf(order(at)), address);
    if (last < 0) return undefined;
    // Labels inside a function have no size, so look a little way back for a symbol that has one.
    for (let at = last; at >= 0 && at > last - 32; at--) {
      if (address < this.addressOf(order(at)) + this.sizeOf(order(at))) return this.bestAlias(order, at);
    }
    const section = this.elf.sections[this.sectionOf(order(last))];
    const reaches = this.sizeOf(order(last)) === 0 && address < section.address + section.size;
    return reaches ? this.bestAlias(order, last) : undefined;
  }

  threadLocals(): ElfSymbol[] {
    const found: ElfSymbol[] = [];
    for (let index = 0; index < this.count; index++)
      if (this.typeOf(index) === STT.TLS && this.isDefinition(index)) found.push(this.symbol(index));
    return found;
  }

  *all(): Iterable<ElfSymbol> {
    for (let index = 0; index < this.count; index++) if (this.isDefinition(index)) yield this.symbol(index);
  }

  /** Of several names for one address, the one that programs use: exported, with the fewest leading underscores. */
  private bestAlias(order: (at: number) => number, last: number): ElfSymbol {
    const rank = (symbol: ElfSymbol): number => (symbol.isGlobal ? 0 : 100) + symbol.name.search(/[^_]|$/);
    let best = this.symbol(order(last));
    for (let at = last - 1; at >= 0 && this.addressOf(order(at)) === best.address; at--) {
      const alias = this.symbol(order(at));
      if (alias.size >= best.size && rank(alias) <= rank(best)) best = alias;
    }
    return best;
  }

  private sortByAddress(): Float64Array {
    const { count } = this;
    // With the index packed under the address, the sort is native and needs no callback. A double holds both for a
    // module of 4 GB with two million symbols, or of 1 TB with eight thousand.
    let lowest = Number.POSITIVE_INFINITY;
    for (const load of this.elf.loadSegments) lowest = Math.min(lowest, load.address);
    const { words, names } = this;
    const isLoaded = this.elf.sections.map(({ flags }, index) => index !== SHN.UNDEF && (flags & SHF.ALLOC) !== 0);
    const keys = new Float64Array(count);
    let used = 0;
    // This is `isDefinition` without thread-local variables. It makes no calls, as it runs before the compiler warms up.
    for (let index = 0, word = 0; index < count; index++, word += WORDS) {
      const type = words[word + 1] & 0xf;
      const section = words[word + 1] >>> 16;
      if (!isLoaded[section] || section >= LORESERVE || words[word] === 0 || (type > FUNC && type !== GNU_IFUNC))
        continue;
      if (type === NOTYPE && names[words[word]] === DOLLAR) continue;
      const key = (words[word + 2] + words[word + 3] * 2 ** 32 - lowest) * count + index;
      if (key >= 0 && key < 2 ** 53) keys[used++] = key;
    }
    return keys.subarray(0, used).sort();
  }

  private isDefinition(index: number): boolean {
    const section = this.sectionOf(index);
    if (section === SHN.UNDEF || section >= SHN.LORESERVE || this.words[index * WORDS] === 0) return false;
    if (!((this.elf.sections[section]?.flags ?? 0) & SHF.ALLOC)) return false;
    const type = this.typeOf(index);
    // On Arm, `$x` and `$d` only mark where code and data start.
    if (type === NOTYPE && this.names[this.words[index * WORDS]] === DOLLAR) return false;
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

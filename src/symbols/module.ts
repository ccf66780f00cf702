import { basename } from "node:path";
import { matchesGlob } from "../base/glob.js";
import { anyOf } from "../base/patterns.js";
import type { ModuleImage } from "../targets/target.js";
import type { Scope, Variable } from "./debug-info.js";
import { isMangled, sourceName } from "./names/demangle.js";
import { manglingsOf } from "./names/manglings.js";
import { nameMatches } from "./names/matching.js";
import { baseName } from "./names/parts.js";
import type { LinkerSymbol, SymbolFile } from "./symbol-file.js";

const RUNTIME_NAME = anyOf(
  [
    /^(ld-linux|ld-musl|lib(c|m|dl|pthread|rt)[.-])/,
    /^(ntdll|kernel32|kernelbase|win32u|msvcr(t|\d+d?)|ucrtbased?|vcruntime\w+|libwinpthread-1)\.dll$/,
  ],
  "i",
);
/** On Linux, on Windows, and under Wine. */
const SYSTEM_PATH = anyOf(
  [/^(\[|\/usr\/lib|\/lib)/, /^[a-z]:[\\/]windows[\\/](system32|winsxs)[\\/]/, /[\\/]x86_64-windows[\\/][^\\/]+$/],
  "i",
);

/** A program or library at its place in a process. */
export class Module {
  readonly path: string;
  readonly name: string;
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  /** Whether it is part of the C library, which every program has and few users are debugging. */
  readonly isRuntime: boolean;
  /** Whether it is a library that came with the system. */
  readonly isSystem: boolean;

  constructor(
    readonly image: ModuleImage,
    /** It is replaced when better symbols arrive. */
    public file: SymbolFile,
  ) {
    this.path = image.path;
    this.name = basename(image.path);
    this.bias = image.bias;
    this.isRuntime = image.role !== "program" && RUNTIME_NAME.test(this.name);
    this.isSystem = this.isRuntime || (image.role !== "program" && SYSTEM_PATH.test(image.path));
  }

  /** By a pattern, which may leave out the extension. Windows takes either case for the same. */
  isCalled(pattern: string): boolean {
    const fold = (text: string): string => (/\.(dll|exe)$/i.test(this.name) ? text.toLowerCase() : text);
    return [pattern, `${pattern}.*`].some((each) => matchesGlob(fold(each), fold(this.name)));
  }

  contains(address: bigint): boolean {
    return address >= this.image.start && address < this.image.end;
  }

  toRuntime(address: number): bigint {
    return BigInt(address) + this.bias;
  }

  toLinkTime(address: bigint): number {
    return Number(address - this.bias);
  }

  /** The symbols with this name, or with a mangled name that stands for it. */
  symbolsMatching(name: string): readonly LinkerSymbol[] {
    const exact = this.file.symbolsNamed(name.replace(/^::/, ""));
    return exact.length > 0 ? exact : this.symbolsMangling(name);
  }

  /** The symbols with a mangled name that stands for this one. */
  symbolsMangling(name: string): readonly LinkerSymbol[] {
    const base = baseName(name);
    if (this.isRuntime || !/^\w+$/.test(base)) return [];
    // Microsoft's mangling, which no ELF file has, ends each part of a name. Every other has its length before it.
    const parts = [`${base.length}${base}`, ...(this.image.open ? [] : [`${base}@`])];
    return parts
      .flatMap((part) => this.file.symbolsContaining(part))
      .filter(
        (symbol) =>
          isMangled(symbol.name) && !symbol.name.endsWith(".cold") && nameMatches(name, sourceName(symbol.name)),
      );
  }

  /**
   * In a large module, what the symbol table has under a whole name: a global symbol, or else the only one. That is what
   * the name means there, and it is the same whether or not there is an index yet.
   */
  linkedDefinition(name: string): Scope | Variable | undefined {
    const { file } = this;
    if (!file.debugInfo?.isLarge) return undefined;
    const bare = name.replace(/^::/, "");
    const mangled = manglingsOf(bare);
    const symbols = [
      ...file.symbolsNamed(bare),
      ...(mangled ? file.symbolsContaining(mangled.part).filter((symbol) => mangled.pattern.test(symbol.name)) : []),
    ];
    const symbol = symbols.find(({ isGlobal }) => isGlobal) ?? (symbols.length === 1 ? symbols[0] : undefined);
    return symbol && file.debugInfo.definitionOf(symbol, `::${bare}`);
  }

  /** Whether a lookup by name could find anything here, so that an index need not be built to learn that. */
  mayDefine(name: string): boolean {
    const { debugInfo } = this.file;
    if (!debugInfo) return false;
    return (this.image.role === "program" && !debugInfo.isSlowToOpen) || debugInfo.mayDefine(name);
  }
}

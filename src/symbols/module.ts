import { basename } from "node:path";
import type { ModuleImage } from "../targets/target.js";
import { isMangled, sourceName } from "./names/demangle.js";
import { nameMatches } from "./names/matching.js";
import { baseName } from "./names/parts.js";
import type { LinkerSymbol, SymbolFile } from "./symbol-file.js";

const RUNTIME_NAME = /^(ld-linux|ld-musl|lib(c|m|dl|pthread|rt)[.-])/;

/** A program or library at its place in a process. */
export class Module {
  readonly path: string;
  readonly name: string;
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  /** Whether it is part of the C library, which every program has and few users are debugging. */
  readonly isRuntime: boolean;

  constructor(
    readonly image: ModuleImage,
    readonly file: SymbolFile,
  ) {
    this.path = image.path;
    this.name = basename(image.path);
    this.bias = image.bias;
    this.isRuntime = image.role !== "program" && RUNTIME_NAME.test(this.name);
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
    const base = baseName(name);
    if (exact.length > 0 || this.isRuntime || !/^\w+$/.test(base)) return exact;
    // Every mangling has each part of a name after its length.
    return this.file
      .symbolsContaining(`${base.length}${base}`)
      .filter(
        (symbol) =>
          isMangled(symbol.name) && !symbol.name.endsWith(".cold") && nameMatches(name, sourceName(symbol.name)),
      );
  }

  /** Whether a lookup by name could find anything here, so that a library's index need not be built to learn that. */
  mayDefine(name: string): boolean {
    const { debugInfo } = this.file;
    return debugInfo !== undefined && (this.image.role === "program" || debugInfo.mayDefine(name));
  }
}

import { basename } from "node:path";
import type { ModuleImage } from "../targets/target.js";
import type { SymbolFile } from "./symbol-file.js";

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

  /** Whether a lookup by name could find anything here, so that a library's index need not be built to learn that. */
  mayDefine(name: string): boolean {
    const { debugInfo } = this.file;
    return debugInfo !== undefined && (this.image.role === "program" || debugInfo.mayDefine(name));
  }
}

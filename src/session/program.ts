import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readBytes } from "../base/memory.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { Viewpoint } from "../expr/lookup.js";
import type { MemoryRegion, Target } from "../targets/target.js";
import { ExpressionContext } from "./context.js";
import {
  type DisassembledInstruction,
  type DisassemblyRequest,
  disassemble,
  instructionsBefore,
} from "./disassembly.js";
import { type FindOptions, findInMemory, type MemorySearch } from "./search/memory-search.js";
import type { FindQuery } from "./search/query.js";
import { type AnalysedWord, analyseWords } from "./stack-memory.js";
import { Symbols } from "./symbols.js";
import type { Thread } from "./thread.js";

/** The memory, code and symbols of a program, whether it is a file on disk or a process. */
export abstract class Program extends ExpressionContext {
  /** @internal */
  abstract get target(): Target;
  /** @internal */
  abstract get host(): BindingHost;

  get path(): string {
    return this.target.programPath();
  }

  get symbols(): Symbols {
    return new Symbols(this.host.symbols, this.engine.sources);
  }

  /** @internal */
  get viewpoint(): Viewpoint {
    return { space: this.host.symbols };
  }

  regions(): MemoryRegion[] {
    return this.target.regions();
  }

  /** The program's own bytes, without breakpoints. With `partial`, as many as can be read; otherwise all, or an error. */
  readMemory(address: bigint, length: number, options?: { readonly partial?: boolean }): Uint8Array {
    if (!Number.isSafeInteger(length) || length < 0 || length > LIMITS.memoryDumpBytes) {
      throw new HaltpointError(`Cannot read ${length} bytes at once; the limit is ${LIMITS.memoryDumpBytes}.`);
    }
    const { memory } = this.host.symbols;
    return Uint8Array.from(
      options?.partial ? memory.readAvailable(address, length) : readBytes(memory, address, length),
    );
  }

  /**
   * Searches mapped memory for a value, text or bytes, without blocking. The result can be narrowed as the program runs.
   *
   * @example
   * const lives = await process.find({ type: "i32", value: 3 }, { in: ["writable"] });
   * await session.continue();
   * const [{ address }] = await lives.narrow("decreased");
   */
  find(query: FindQuery, options: FindOptions = {}): Promise<MemorySearch> {
    return findInMemory(this, query, options);
  }

  /** Words of memory, each with what lives there and what it points to. A stopped thread's frames are marked too. */
  analyseMemory(address: bigint, words: number, thread?: Thread): AnalysedWord[] {
    const { pointerSize } = this.host.symbols.architecture;
    this.readMemory(address, pointerSize);
    const bytes = this.readMemory(address, pointerSize * words, { partial: true });
    return analyseWords(
      this.host.symbols,
      this.regions(),
      address,
      bytes,
      thread?.state === "stopped" ? thread.control : undefined,
    );
  }

  writeMemory(address: bigint, bytes: Uint8Array): void {
    this.host.symbols.memory.write(address, bytes);
    this.engine.noteWrite();
  }

  /** The addresses of up to `count` instructions before the one at an address. */
  instructionsBefore(address: bigint, count: number): bigint[] {
    return instructionsBefore(this.host.symbols, address, count);
  }

  disassemble(request: DisassemblyRequest): DisassembledInstruction[] {
    return disassemble(this.host.symbols, request, this.engine.sources);
  }
}

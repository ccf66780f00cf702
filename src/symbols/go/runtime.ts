// Reads the Go runtime's own records. Their layouts change between versions, so every offset is from the program's
// debug information.
import { type Formula, load, plus } from "../../arch/formula.js";
import { toBigInt } from "../../base/byte-reader.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { readBytes, readUnsigned } from "../../base/memory.js";
import { decodeBytes } from "../../base/text.js";
import type { AddressSpace } from "../address-space.js";
import type { Module } from "../module.js";
import type { StoppedThread } from "../stack/stopped-thread.js";
import { concrete, type Type } from "../types.js";

/** One of the runtime's structs, as it was when it was read. */
export class RuntimeRecord {
  private readonly bytes: Uint8Array;

  constructor(
    private readonly layout: Layout,
    readonly address: bigint,
    space: AddressSpace,
  ) {
    this.bytes = readBytes(space.memory, address, layout.type.size);
  }

  /** A number or a pointer, by a path such as `sched.pc`. It is 0 if this version of Go has no such field. */
  get(path: string): bigint {
    const place = this.layout.place(path);
    return place ? toBigInt(this.bytes, place.offset, place.size) : 0n;
  }
}

class Layout {
  private readonly places = new Map<string, { offset: number; size: number } | undefined>();

  constructor(readonly type: Type) {}

  place(path: string): { offset: number; size: number } | undefined {
    return cached(this.places, path, () => {
      let { type } = this;
      let offset = 0;
      for (const name of path.split(".")) {
        const shape = concrete(type);
        const member = shape.kind === "struct" ? shape.members.find((each) => each.name === name) : undefined;
        if (!member) return undefined;
        offset += member.bitOffset / 8;
        type = member.type;
      }
      return { offset, size: Math.min(type.size, 8) };
    });
  }
}

type Struct = "g" | "m" | "_defer";

const WORD = 8n;

export class GoRuntime {
  private static readonly runtimes = new WeakMap<object, GoRuntime | undefined>();
  private readonly layouts = new Map<string, Layout>();
  private readonly waitReasons = new Map<number, string>();

  /** Undefined unless the process has Go code with debug information. */
  static of(space: AddressSpace): GoRuntime | undefined {
    return cached(GoRuntime.runtimes, space.modules, () => {
      const module = space.modules.find(({ file }) => file.hasRuntime("go") && file.debugInfo);
      return module && new GoRuntime(space, module);
    });
  }

  private constructor(
    readonly space: AddressSpace,
    readonly module: Module,
  ) {}

  private readonly threadSlot = lazy(
    () => ["runtime.tlsg", "runtime.tls_g"].flatMap((name) => this.module.file.symbolsNamed(name))[0],
  );

  read(struct: Struct, address: bigint): RuntimeRecord {
    return new RuntimeRecord(this.layoutOf(struct), address, this.space);
  }

  hasField(struct: Struct, path: string): boolean {
    return this.layoutOf(struct).place(path) !== undefined;
  }

  /** Reads a word of a record, in compiled code. */
  field(struct: Struct, record: Formula, path: string): Formula {
    const place = this.layoutOf(struct).place(path);
    if (!place) throw new HaltpointError(`This version of Go has no ${struct}.${path}.`);
    return load(plus(record, place.offset), place.size);
  }

  /** A function's entry or a variable's address. Assembly functions have a suffix in the symbol table. */
  addressOf(name: string): bigint | undefined {
    const { file } = this.module;
    const symbol = file.symbolsNamed(name)[0] ?? file.symbolsNamed(`${name}.abi0`)[0];
    return symbol && this.module.toRuntime(symbol.address);
  }

  /** Where the runtime keeps one of the settings of `GODEBUG`. */
  debugSetting(name: string): { address: bigint; size: number } | undefined {
    const [found] = this.module.file.debugInfo?.find("::runtime.debug", ["variable"]) ?? [];
    const place = found?.kind === "variable" ? new Layout(found.type).place(name) : undefined;
    const start = this.addressOf("runtime.debug");
    return place && start !== undefined ? { address: start + BigInt(place.offset), size: place.size } : undefined;
  }

  /** The goroutine that a thread is running, or is doing the runtime's work for. */
  goroutineOf(thread: StoppedThread): RuntimeRecord | undefined {
    return attempt(() => {
      const own = thread.goroutine ?? this.currentIn(thread);
      const g = this.read("g", own);
      // The scheduler and the signal handler run on stacks of their own, whose records have no id.
      return g.get("goid") === 0n ? this.read("g", this.read("m", g.get("m")).get("curg")) : g;
    });
  }

  /** All that were ever made, dead ones too. */
  allGoroutines(): RuntimeRecord[] {
    const { memory } = this.space;
    const list = this.addressOf("runtime.allgs") ?? 0n;
    const count = Number(readUnsigned(memory, list + WORD));
    if (count > LIMITS.goroutines)
      throw new HaltpointError(`The program has ${count} goroutines, and the limit is ${LIMITS.goroutines}.`);
    const pointers = readBytes(memory, readUnsigned(memory, list), 8 * count);
    return Array.from({ length: count }, (_, index) => this.read("g", toBigInt(pointers, 8 * index, 8)));
  }

  waitReason(code: number): string {
    return cached(this.waitReasons, code, () => {
      const { memory } = this.space;
      const [table] = this.module.file.symbolsNamed("runtime.waitReasonStrings");
      if (!table || 16 * code >= table.size) return `wait reason ${code}`;
      const entry = this.module.toRuntime(table.address + 16 * code);
      return decodeBytes(
        readBytes(memory, readUnsigned(memory, entry), Math.min(Number(readUnsigned(memory, entry + WORD)), 100)),
      );
    });
  }

  private layoutOf(struct: Struct): Layout {
    return cached(this.layouts, struct, () => {
      const [found] = this.module.file.debugInfo?.find(`::runtime.${struct}`, ["type"]) ?? [];
      if (found?.kind !== "type")
        throw new HaltpointError(`${this.module.name} does not describe the Go runtime's ${struct}.`);
      return new Layout(found.type);
    });
  }

  private currentIn(thread: StoppedThread): bigint {
    const { architecture, memory } = this.space;
    const { threadPointer, go, pc } = architecture;
    const { registers } = thread;
    const symbol = this.threadSlot();
    // Where the register is never given up in Go's own code, the slot is written only on the way into C.
    const isInRegister = go.slotOffset === undefined && this.space.locate(registers.get(pc)).isGo;
    if (symbol?.kind === "thread-local" && !isInRegister) {
      const read = (): bigint => readUnsigned(memory, thread.threadLocalAddress(this.module, BigInt(symbol.address)));
      return go.slotOffset === undefined ? attempt(read) || registers.get(go.goroutine) : read();
    }
    if (go.slotOffset === undefined) return registers.get(go.goroutine);
    return readUnsigned(memory, toBigInt(registers.read(threadPointer) ?? new Uint8Array()) + go.slotOffset);
  }
}

export const isOnStackOf = (g: RuntimeRecord, address: bigint): boolean =>
  address >= g.get("stack.lo") && address <= g.get("stack.hi");

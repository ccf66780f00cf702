// The small functions through which a process makes its system calls. They are the same in every process.
import { attempt } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { readExports } from "../../formats/pe/exports.js";
import type { ModuleImage } from "../target.js";
import type { DebuggedThread } from "./debugged-thread.js";

/** `mov r10, rcx` and the start of `mov eax, NUMBER`. */
const STUB_START = Buffer.of(0x4c, 0x8b, 0xd1, 0xb8);
/** Windows may call by `syscall` or by `int 0x2e`, and Wine calls through a pointer. Each has a `ret` after it. */
const CALLS = [Buffer.of(0x0f, 0x05, 0xc3), Buffer.of(0xcd, 0x2e, 0xc3), Buffer.of(0x00, 0x10, 0xfe, 0x7f, 0xc3)];
const STUB_SIZE = 32;
const LIBRARIES = /[\\/](ntdll|win32u)\.dll$/i;

export interface Stub {
  readonly name: string;
  readonly entry: bigint;
  readonly returns: readonly bigint[];
}

export class SystemCalls {
  private readonly byModule = new WeakMap<ModuleImage, Map<bigint, Stub>>();

  constructor(private readonly modules: () => readonly ModuleImage[]) {}

  /** The entry and the returns of every stub. */
  addresses(): bigint[] {
    return this.modules().flatMap((module) => [...this.stubsOf(module).keys()]);
  }

  /** The stub that starts or returns at an address. */
  at(address: bigint): Stub | undefined {
    const module = this.modules().find(({ start, end }) => address >= start && address < end);
    return module && this.stubsOf(module).get(address);
  }

  /** The call that a stopped thread has yet to come back from. */
  currentIn(thread: DebuggedThread): Stub | undefined {
    const stub = thread.isAtException ? undefined : this.at(thread.pc);
    return stub && stub.entry !== thread.pc ? stub : undefined;
  }

  private stubsOf(module: ModuleImage): Map<bigint, Stub> {
    return cached(this.byModule, module, () => {
      const stubs = new Map<bigint, Stub>();
      const pe = LIBRARIES.test(module.path) ? attempt(() => module.openPe?.()) : undefined;
      if (!pe) return stubs;
      for (const { name, target } of attempt(() => readExports(pe)) ?? []) {
        if (typeof target !== "number" || !name?.startsWith("Nt")) continue;
        const code = Buffer.from(attempt(() => pe.contentsAt(target, STUB_SIZE)) ?? []);
        if (!code.subarray(0, STUB_START.length).equals(STUB_START)) continue;
        const entry = BigInt(target) + module.bias;
        const ends = CALLS.filter((call) => code.includes(call)).map((call) => code.indexOf(call) + call.length - 1);
        const stub = { name, entry, returns: ends.map((end) => entry + BigInt(end)) };
        for (const address of [entry, ...stub.returns]) stubs.set(address, stub);
      }
      pe.source.close();
      return stubs;
    });
  }
}

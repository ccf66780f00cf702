// A thread's registers at the moment of the history that is being looked at.
import type { RegisterFile } from "../../../arch/architecture.js";
import { X64 } from "../../../arch/x64/registers.js";
import { SLOT } from "../../../arch/x64/simulation/machine.js";
import { fromBigInt } from "../../../base/byte-reader.js";
import { RESTART_CODES } from "../../linux-abi/system-calls.js";
import { GENERAL_ORDER, joinSpans, SLOTS, spansOf } from "../../linux-abi/x64-registers.js";
import type { ThreadRegisters } from "../thread-registers.js";
import { componentOffset } from "../xsave-layout.js";

/** Our numbers, in the order that the simulator wants. */
const ORDER: readonly number[] = [
  ...new Set([
    ...Array(SLOT.rip + 1).keys(),
    X64.eflags,
    X64.fs_base,
    X64.gs_base,
    ...GENERAL_ORDER.map((name) => X64[name]),
  ]),
];
const PLACES: ReadonlyMap<number, number> = new Map(ORDER.map((register, place) => [register, place]));
const CALL_PLACE = ORDER.indexOf(X64.orig_rax);
const RESUME_FLAG = 1 << 16;

export class ThreadState implements Pick<RegisterFile, "get" | "read"> {
  readonly registers = new BigUint64Array(ORDER.length);
  readonly words = new Uint32Array(this.registers.buffer);
  /** Its XSAVE area. */
  extended: Buffer;
  exists = true;
  /** Whether the real thread has yet to be given what was simulated. */
  isAhead = false;
  /** Whether it has begun the instruction that it is at, which is a repeated one. */
  isMidway = false;
  /** Whether a signal may be due before its next instruction, which only a real step can deliver. */
  mayHaveSignal = true;

  constructor(
    readonly id: number,
    /** Its number in the log. */
    readonly index: number,
    real: ThreadRegisters,
  ) {
    this.loadGeneral(real);
    this.extended = Buffer.from(real.extendedArea());
  }

  get pc(): bigint {
    return this.registers[SLOT.rip];
  }

  get sp(): bigint {
    return this.registers[X64.rsp];
  }

  /** The number of the system call that it will start again, if there is one. */
  get restartedCall(): number | undefined {
    const number = this.words[2 * CALL_PLACE] | 0;
    return number >= 0 && RESTART_CODES.includes(BigInt.asIntN(64, this.registers[X64.rax])) ? number : undefined;
  }

  get(register: number): bigint {
    return this.registers[PLACES.get(register) ?? -1];
  }

  read(register: number): Uint8Array | undefined {
    if (PLACES.has(register)) return fromBigInt(this.get(register), 8);
    return joinSpans(this.extended, spansOf(register, this.extended, componentOffset));
  }

  /** Leaves what the CPU and the kernel do after any instruction. A call's number must not outlast it, or it could restart. */
  noteSimulated(): void {
    this.isAhead = true;
    this.words.fill(0xffffffff, 2 * CALL_PLACE, 2 * CALL_PLACE + 2);
  }

  clearResumeFlag(): void {
    this.words[2 * SLOT.eflags] &= ~RESUME_FLAG;
  }

  loadGeneral(real: ThreadRegisters): void {
    const general = real.saveGeneral();
    for (let place = 0; place < ORDER.length; place++) this.registers[place] = general[SLOTS[ORDER[place]]];
  }

  storeGeneral(real: ThreadRegisters): void {
    if (!this.isAhead) return;
    const general = new BigUint64Array(ORDER.length);
    for (let place = 0; place < ORDER.length; place++) general[SLOTS[ORDER[place]]] = this.registers[place];
    real.restoreGeneral(general);
    // They must agree with its memory at once, in case the debugger is killed.
    real.release();
    this.isAhead = false;
  }
}

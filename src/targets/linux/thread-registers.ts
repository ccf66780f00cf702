import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { asBuffer, fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import { GENERAL_ORDER, joinSpans, LEGACY_SIZE, SLOTS, type Span, spansOf } from "../linux-abi/x64-registers.js";
import { addressOf, libc } from "./libc.js";
import { PTRACE, ptrace, ptraceBuffer } from "./ptrace.js";
import { componentOffset } from "./xsave-layout.js";

const NT_PRFPREG = 2;
const NT_X86_XSTATE = 0x202;
const XSAVE_ROOM = 16_384;
/** Where XSAVE stores which components are in use. */
const IN_USE_OFFSET = 512;
const DEBUG_REGISTERS_OFFSET = 848;

/** A thread's registers: fetched on first use at each stop, and the general ones written back when it resumes. */
export class ThreadRegisters implements RegisterFile {
  /** Its own buffer, so that koffi can pass it by address. */
  private readonly general = new BigUint64Array(new ArrayBuffer(8 * GENERAL_ORDER.length));
  private isLoaded = false;
  private isChanged = false;
  private extended: Buffer | undefined;

  constructor(private readonly thread: number) {}

  get(register: number): bigint {
    return this.loaded()[SLOTS[register]];
  }

  set(register: number, value: bigint): void {
    this.loaded()[SLOTS[register]] = value;
    this.isChanged = true;
  }

  read(register: number): Uint8Array | undefined {
    if (SLOTS[register] !== undefined) return fromBigInt(this.get(register), 8);
    if (register >= X64.dr0) return fromBigInt(this.debugRegister(register - X64.dr0), 8);
    return joinSpans(this.extendedArea(), this.spansOf(register));
  }

  write(register: number, bytes: Uint8Array): void {
    if (SLOTS[register] !== undefined) {
      this.writeGeneral(register, toBigInt(bytes));
      return;
    }
    if (register >= X64.dr0) throw new HaltpointError("Debug registers are set through watchpoints, not by hand.");
    this.writeSpans(this.spansOf(register), bytes);
  }

  /** Changes parts of the XSAVE area. */
  writeSpans(spans: readonly Span[], bytes: Uint8Array): void {
    const area = Buffer.from(this.extendedArea());
    let taken = 0;
    for (const { component, offset, size } of spans) {
      area.set(bytes.subarray(taken, taken + size), offset);
      // The kernel ignores a component that is marked as being in its initial state.
      if (area.length > LEGACY_SIZE) area[IN_USE_OFFSET] |= 1 << component;
      taken += size;
    }
    this.storeExtended(area);
  }

  /** The general registers, to be put back by `restoreGeneral`. */
  saveGeneral(): BigUint64Array {
    return this.loaded().slice();
  }

  restoreGeneral(saved: BigUint64Array): void {
    this.general.set(saved);
    this.isLoaded = true;
    this.isChanged = true;
  }

  /** Gives the function that puts back every register as it is now. */
  saveAll(): () => void {
    const [general, extended] = [this.saveGeneral(), this.extendedArea()];
    return () => {
      this.storeExtended(extended);
      this.restoreGeneral(general);
    };
  }

  debugRegister(index: number): bigint {
    return BigInt.asUintN(
      64,
      BigInt(libc().ptrace(PTRACE.PEEKUSER, this.thread, DEBUG_REGISTERS_OFFSET + 8 * index, 0)),
    );
  }

  setDebugRegister(index: number, value: bigint): void {
    ptrace(PTRACE.POKEUSER, this.thread, DEBUG_REGISTERS_OFFSET + 8 * index, value);
  }

  /** Writes back what changed, and forgets the rest. Call before the thread runs. */
  release(): void {
    const { isChanged } = this;
    this.isChanged = false;
    this.isLoaded = false;
    this.extended = undefined;
    if (isChanged) ptraceBuffer(PTRACE.SETREGS, this.thread, this.general);
  }

  private loaded(): BigUint64Array {
    if (!this.isLoaded) ptraceBuffer(PTRACE.GETREGS, this.thread, this.general);
    this.isLoaded = true;
    return this.general;
  }

  /** Written at once, so that a value which the kernel refuses is refused now and not at the next resume. */
  private writeGeneral(register: number, value: bigint): void {
    const saved = this.saveGeneral();
    // Linux would move a thread that was in a system call back by an instruction, to restart it.
    if (register === X64.rip && value !== this.get(X64.rip)) this.set(X64.orig_rax, BigInt.asUintN(64, -1n));
    this.set(register, value);
    try {
      this.release();
    } catch (error) {
      this.restoreGeneral(saved);
      throw error;
    }
  }

  /** The XSAVE area, as this CPU lays it out. The caller must not change it. */
  extendedArea(): Buffer {
    if (this.extended) return this.extended;
    const area = Buffer.alloc(XSAVE_ROOM);
    const vector = BigUint64Array.of(addressOf(area), BigInt(XSAVE_ROOM));
    const hasXsave = libc().ptraceBuffer(PTRACE.GETREGSET, this.thread, NT_X86_XSTATE, vector) === 0;
    if (!hasXsave) ptraceBuffer(PTRACE.GETREGSET, this.thread, vector, NT_PRFPREG);
    this.extended = area.subarray(0, Number(vector[1]));
    return this.extended;
  }

  private storeExtended(area: Uint8Array): void {
    const vector = BigUint64Array.of(addressOf(asBuffer(area)), BigInt(area.length));
    ptraceBuffer(PTRACE.SETREGSET, this.thread, vector, area.length > LEGACY_SIZE ? NT_X86_XSTATE : NT_PRFPREG);
    this.extended = undefined;
  }

  private spansOf(register: number): Span[] {
    return spansOf(register, this.extendedArea(), componentOffset);
  }
}

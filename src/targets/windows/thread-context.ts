// The registers of a stopped thread. Each part is read when it is first needed, and written back only if it changed.
import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { Memory } from "../../base/memory.js";
import { koffi } from "../native-calls.js";
import { ThreadGoneError } from "../target.js";
import { errorText, type Handle, kernel } from "./win32.js";

export const CONTEXT_SIZE = 0x4d0;
const LARGEST_CONTEXT = 0x4000;
const XSAVE_ALIGNMENT = 64n;
const FLAGS_AT = 0x30;
const AMD64 = 0x100000;
const PART = { GENERAL: 0x3, SEGMENTS: 0x4, FLOAT: 0x8, DEBUG: 0x10, EXTENDED: 0x40 } as const;
const USUAL = PART.GENERAL | PART.SEGMENTS | PART.FLOAT;
const ASK_ACTIVITY = 0x40000000;
const IN_EXCEPTION = 0x8000000;
const FLOATS_AT = 0x100;
/** The numbers of XSAVE's components. */
const FEATURE = { YMM: 2, MASKS: 5, ZMM: 6, HIGH_ZMM: 7 } as const;
const WANTED_FEATURES = Object.values(FEATURE).reduce((mask, feature) => mask | (1 << feature), 0);

type Place = readonly [offset: number, size: number, part: number];

const row = (numbers: readonly number[], start: number, stride: number, size: number, part: number) =>
  numbers.map((number, index): [number, Place] => [number, [start + stride * index, size, part]]);
const from = (first: number, length: number): number[] => Array.from({ length }, (_, index) => first + index);

const PLACES: ReadonlyMap<number, Place> = new Map([
  ...row([X64.rax, X64.rcx, X64.rdx, X64.rbx, X64.rsp, X64.rbp, X64.rsi, X64.rdi], 0x78, 8, 8, PART.GENERAL),
  ...row([...from(X64.r8, 8), X64.rip], 0xb8, 8, 8, PART.GENERAL),
  ...row([X64.eflags], 0x44, 4, 4, PART.GENERAL),
  ...row([X64.cs, X64.ds, X64.es, X64.fs, X64.gs, X64.ss], 0x38, 2, 2, PART.SEGMENTS | PART.GENERAL),
  ...row([...from(X64.dr0, 4), X64.dr0 + 6, X64.dr0 + 7], 0x48, 8, 8, PART.DEBUG),
  ...row([X64.fctrl, X64.fstat], FLOATS_AT, 2, 2, PART.FLOAT),
  ...row([X64.ftag], FLOATS_AT + 4, 1, 1, PART.FLOAT),
  ...row([X64.mxcsr], 0x34, 4, 4, PART.FLOAT),
  ...row(from(X64.st0, 8), FLOATS_AT + 32, 16, 10, PART.FLOAT),
  ...row(from(X64.xmm0, 16), FLOATS_AT + 160, 16, 16, PART.FLOAT),
]);

const features = lazy(() => kernel.GetEnabledXStateFeatures() & WANTED_FEATURES);

/** A CONTEXT, aligned as the system needs it, with room behind it for the wider registers. */
function newContext(): Buffer {
  const flags = AMD64 | USUAL | (features() ? PART.EXTENDED : 0);
  const [size, start] = [new Uint32Array(1), new BigUint64Array(1)];
  kernel.InitializeContext(null, flags, null, size);
  const room = Buffer.allocUnsafeSlow(size[0]).fill(0);
  kernel.InitializeContext(room, flags, start, size);
  return room.subarray(Number(start[0] - koffi().address(room)));
}

export class ThreadContext implements RegisterFile {
  private readonly bytes = lazy(newContext);
  private loaded = 0;
  private changed = 0;

  constructor(
    private readonly id: number,
    private readonly handle: Handle,
    private readonly block: bigint,
  ) {}

  get(register: number): bigint {
    const place = PLACES.get(register);
    if (place?.[1] === 8) return this.load(place[2]).readBigUInt64LE(place[0]);
    return toBigInt(this.read(register)?.subarray(0, 8) ?? new Uint8Array());
  }

  set(register: number, value: bigint): void {
    if (this.get(register) !== value) this.write(register, fromBigInt(value, 8));
  }

  read(register: number): Uint8Array | undefined {
    if (register === X64.gs_base) return fromBigInt(this.block, 8);
    const pieces = this.piecesOf(register);
    return pieces.length > 0 ? Buffer.concat(pieces, register === X64.eflags ? 8 : undefined) : undefined;
  }

  write(register: number, bytes: Uint8Array): void {
    const pieces = this.piecesOf(register);
    if (pieces.length === 0) throw new HaltpointError("That register cannot be changed.");
    const part = PLACES.get(register)?.[2] ?? 0;
    let offset = 0;
    for (const [index, piece] of pieces.entries()) {
      const own = bytes.subarray(offset, offset + piece.length);
      if (!piece.subarray(0, own.length).equals(own)) this.changed |= (index === 0 && part) || PART.EXTENDED;
      piece.set(own);
      offset += piece.length;
    }
    // There are two copies of it.
    if (register === X64.mxcsr) pieces[0].copy(this.bytes(), FLOATS_AT + 24);
  }

  /** A CONTEXT with all that a handler of an exception is given. */
  image(): Buffer {
    const image = Buffer.from(this.load(USUAL).subarray(0, CONTEXT_SIZE));
    image.writeUInt32LE(AMD64 | USUAL, FLAGS_AT);
    return image;
  }

  /** Gives the function that puts every register but the debug ones back as it is now. */
  save(): () => void {
    const numbers = [...PLACES].filter(([, [, , part]]) => part !== PART.DEBUG).map(([number]) => number);
    const all = [...numbers, ...from(X64.xmm16, 16), ...from(X64.k0, 8)];
    const saved = all.map((number) => [number, this.read(number)] as const);
    return () => {
      for (const [number, bytes] of saved) if (bytes) this.write(number, bytes);
    };
  }

  /** Takes up a CONTEXT of the program's, as NtContinue would. Gives whether the system accepted it. */
  adopt(memory: Memory, address: bigint): boolean {
    const record = memory.readAvailable(address, LARGEST_CONTEXT);
    if (record.length < CONTEXT_SIZE) return false;
    // It finds its wider registers by their offset, and those must stay aligned.
    const room = Buffer.allocUnsafeSlow(LARGEST_CONTEXT + Number(XSAVE_ALIGNMENT)).fill(0);
    const copy = room.subarray(Number(BigInt.asUintN(64, address - koffi().address(room)) % XSAVE_ALIGNMENT));
    copy.set(record);
    copy.writeUInt32LE((copy.readUInt32LE(FLAGS_AT) & ~PART.DEBUG) >>> 0, FLAGS_AT);
    this.flush();
    return kernel.SetThreadContext(this.handle, copy) !== 0;
  }

  /** Waits until a suspended thread has really stopped. Gives whether that is on its way to raising an exception. */
  settle(): boolean {
    if (this.loaded & PART.GENERAL) return false;
    return (this.load(PART.GENERAL).readUInt32LE(FLAGS_AT) & IN_EXCEPTION) !== 0;
  }

  /** The thread is about to run. */
  flush(): void {
    const { changed } = this;
    this.forget();
    if (changed === 0) return;
    this.bytes().writeUInt32LE(AMD64 | changed, FLAGS_AT);
    if (!kernel.SetThreadContext(this.handle, this.bytes()))
      throw new HaltpointError(`Cannot set the registers of thread ${this.id}: ${errorText()}.`);
  }

  forget(): void {
    [this.loaded, this.changed] = [0, 0];
  }

  private piecesOf(register: number): Buffer[] {
    const place = PLACES.get(register);
    const usual = place ? [this.load(place[2]).subarray(place[0], place[0] + place[1])] : [];
    const among = (first: number, count: number, feature: number, size: number): Buffer[] => {
      const index = register - first;
      const area = index >= 0 && index < count ? this.component(feature) : undefined;
      return area ? [area.subarray(size * index, size * (index + 1))] : [];
    };
    if (place && place[1] !== 16) return usual;
    return [
      ...usual,
      ...among(X64.xmm0, 16, FEATURE.YMM, 16),
      ...among(X64.xmm0, 16, FEATURE.ZMM, 32),
      ...among(X64.xmm16, 16, FEATURE.HIGH_ZMM, 64),
      ...among(X64.k0, 8, FEATURE.MASKS, 8),
    ];
  }

  private component(feature: number): Buffer | undefined {
    if (!(features() & (1 << feature))) return undefined;
    const context = this.bytes();
    const locate = (each: number): Buffer => {
      const size = new Uint32Array(1);
      const start = kernel.LocateXStateFeature(context, each, size) - Number(koffi().address(context));
      return context.subarray(start, start + size[0]);
    };
    const isFresh = !(this.loaded & PART.EXTENDED);
    context.writeUInt32LE(AMD64 | PART.EXTENDED, FLAGS_AT);
    if (!isFresh) return locate(feature);
    kernel.SetXStateFeaturesMask(context, features());
    this.load(PART.EXTENDED);
    // A component that is all zeros is not saved.
    const saved = new Uint32Array(2);
    kernel.GetXStateFeaturesMask(context, saved);
    kernel.SetXStateFeaturesMask(context, features());
    for (const each of Object.values(FEATURE)) if (features() & ~saved[0] & (1 << each)) locate(each).fill(0);
    return locate(feature);
  }

  private load(parts: number): Buffer {
    const context = this.bytes();
    if ((this.loaded & parts) === parts) return context;
    const missing = (parts & USUAL ? USUAL : parts) & ~this.loaded;
    context.writeUInt32LE(AMD64 | ASK_ACTIVITY | missing, FLAGS_AT);
    if (!kernel.GetThreadContext(this.handle, context)) throw new ThreadGoneError(this.id);
    this.loaded |= missing;
    return context;
  }
}

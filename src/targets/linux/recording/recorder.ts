// Takes single steps in the present, and logs them: by simulating the instruction, or by having the thread really run it.
//
// What must hold: only one thread runs the program's code at a time. Others may be waiting in the kernel meanwhile.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { type Effects, effectsOf } from "../../../arch/x64/effects.js";
import { X64 } from "../../../arch/x64/registers.js";
import { NOT_SIMULATED, type Simulation } from "../../../arch/x64/simulation/machine.js";
import { simulationOf } from "../../../arch/x64/simulation/simulator.js";
import { attempt } from "../../../base/errors.js";
import { cached } from "../../../base/lazy.js";
import { PAGE_SIZE } from "../../../base/memory.js";
import type { AddressRange } from "../../../base/ranges.js";
import { hex } from "../../../base/text.js";
import { systemCallName } from "../../linux-abi/system-calls.js";
import type { MemoryRegion, ResumeOptions, SystemCall } from "../../target.js";
import type { LinuxProcess } from "../linux-process.js";
import { CALL_ARGUMENTS } from "../traced-thread.js";
import { effectsOfCall } from "./call-effects.js";
import { sequenceArea, signalFrames } from "./kernel-writes.js";
import { type Log, STEP } from "./log.js";
import type { Remapping } from "./past-memory.js";
import { eachDifference, newlyMapped, readOrZeros, type Snapshot, saveMapping } from "./snapshots.js";
import { ThreadState } from "./thread-state.js";
import { WorkingMemory } from "./working-memory.js";

/** A step that a thread is really taking. */
export interface Flight {
  readonly thread: ThreadState;
  readonly call: SystemCall | undefined;
  readonly flags: number;
  readonly repeats: boolean;
  readonly holdsSignals?: boolean;
  readonly reads: readonly MemoryAccess[];
  readonly snapshots: readonly Snapshot[];
  readonly frames: readonly AddressRange[];
  readonly remapping?: { readonly regions: readonly MemoryRegion[]; readonly saved: readonly Remapping[] };
  /** Set if its effects cannot be known: what it is. */
  readonly unknown: string | undefined;
}

interface Decoded {
  readonly simulation: Simulation | undefined;
  readonly effects: Effects;
}

export interface RecorderSetting {
  /** In bytes. */
  limit(): number;
  /** All that came before a step is lost. The cause is the end of a sentence. */
  onBreak(cause: string): void;
}

const MAX_DECODED = 1 << 18;
const MAX_THREADS = 0xffff;
const USER_ADDRESSES = 1n << 47n;

export class Recorder {
  readonly memory: WorkingMemory;
  readonly flights = new Map<number, Flight>();
  /** While this is set, steps are joined to the one before. */
  isHidden = false;
  private readonly decoded = new Map<number, Decoded>();
  private readonly areas = new Map<number, AddressRange | undefined>();
  /** A call that is started again under another name still has the effects of the first. */
  private readonly lastCalls = new Map<number, SystemCall>();
  private readonly before: Uint32Array;

  constructor(
    private readonly process: LinuxProcess,
    private readonly log: Log,
    private readonly setting: RecorderSetting,
  ) {
    this.memory = new WorkingMemory(process, log);
    const threads = process.threadIds().map((id) => this.addThread(id));
    this.before = new Uint32Array(threads[0].words.length);
  }

  /** False if the instruction is left to the CPU, in which case nothing has changed. */
  simulate(thread: ThreadState): boolean {
    const { log, before, memory } = this;
    const { words, registers, pc } = thread;
    const { simulation, effects } = this.decoded.get(Number(pc)) ?? this.decode(pc);
    if (!simulation || thread.mayHaveSignal || thread.restartedCall !== undefined) return false;
    before.set(words);
    log.begin(thread, this.flagsFor(thread));
    try {
      thread.clearResumeFlag();
      simulation({ registers, words, memory });
    } catch (error) {
      words.set(before);
      if (error !== NOT_SIMULATED) throw error;
      return false;
    }
    thread.noteSimulated();
    thread.isMidway = effects.repeats && thread.pc === pc;
    log.general(before, words);
    log.commit(true);
    return true;
  }

  /** Gives the process all that has been simulated. */
  flush(): void {
    this.memory.flush();
    for (const thread of this.log.threads)
      if (thread.isAhead) thread.storeGeneral(this.process.thread(thread.id).registers);
  }

  /** Resumes a thread for one step, which `land` is to end. */
  launch(thread: ThreadState, { signal, holdSignals }: ResumeOptions): Flight {
    this.flush();
    const area = cached(this.areas, thread.id, () => sequenceArea(this.process, thread.id));
    // Asking where the frame may go has the thread scheduled, which is part of this step.
    const first = area ? [this.snapshot(area, false)] : [];
    const entersHandler = signal !== undefined && !holdSignals && this.process.hasHandlerFor(signal.name);
    const flight = entersHandler ? this.planSignal(thread) : this.plan(thread);
    const whole = { ...flight, holdsSignals: holdSignals, snapshots: [...flight.snapshots, ...first] };
    this.flights.set(thread.id, whole);
    if (flight.call) this.noteContested();
    this.process.resume(thread.id, { step: true, signal, holdSignals });
    return whole;
  }

  /** Logs what a step has done, however it ended. Gives its accesses. `born` is a thread that it has started. */
  land(
    flight: Flight,
    outcome: { readonly hasRun: boolean; readonly hasEnded?: boolean; readonly born?: number },
  ): MemoryAccess[] {
    const { log } = this;
    const { thread, call, frames } = flight;
    const { pc } = thread;
    this.flights.delete(thread.id);
    this.flush();
    // An instruction that a signal has forestalled is no place to stop, though the kernel may have changed a little.
    log.begin(thread, flight.flags | (outcome.hasRun ? 0 : STEP.resumed));
    const accesses = flight.snapshots.flatMap((snapshot) => this.compare(snapshot, outcome.hasRun));
    if (outcome.hasEnded) thread.exists = false;
    else this.compareRegisters(thread);
    if (outcome.hasEnded || outcome.born !== undefined)
      log.life(outcome.born === undefined ? thread : this.addThread(outcome.born));
    if (flight.remapping) this.logRemapping(flight.remapping);
    log.commit(outcome.hasRun);
    thread.mayHaveSignal = !outcome.hasRun || call !== undefined || frames.length > 0 || flight.holdsSignals === true;
    if (outcome.hasRun) thread.isMidway = flight.repeats && thread.pc === pc;
    if (call) {
      this.noteContested();
      if (call.name === "rseq") this.areas.delete(thread.id);
    }
    const hasStrayFrame =
      frames.length > 0 && outcome.hasRun && !frames.some(({ start, end }) => thread.sp >= start && thread.sp < end);
    const unknown = hasStrayFrame ? "a signal's frame went to an unexpected place" : flight.unknown;
    if (log.threads.length >= MAX_THREADS || (unknown !== undefined && (outcome.hasRun || call)))
      this.break(unknown ?? "there have been too many threads");
    return outcome.hasRun ? [...flight.reads, ...accesses] : accesses;
  }

  /** Logs what the debugger itself changes, as a part of the last step. */
  edit(thread: ThreadState, range: AddressRange | undefined, change: () => void): void {
    this.flush();
    const snapshot = range && this.snapshot(range, false);
    try {
      change();
    } finally {
      this.log.begin(thread, STEP.joined);
      if (snapshot) this.compare(snapshot, true);
      else this.compareRegisters(thread);
      this.log.commit();
      if (snapshot) this.decoded.clear();
    }
  }

  effectsAt(pc: bigint): Effects {
    return (this.decoded.get(Number(pc)) ?? this.decode(pc)).effects;
  }

  private addThread(id: number): ThreadState {
    const { threads } = this.log;
    threads.push(new ThreadState(id, threads.length, this.process.thread(id).registers));
    return threads[threads.length - 1];
  }

  private flagsFor(thread: ThreadState): number {
    return this.isHidden ? STEP.joined : thread.isMidway ? STEP.resumed : 0;
  }

  private decode(pc: bigint): Decoded {
    const region = this.memory.regionAt(pc);
    const isSettled = region?.executable === true && !region.writable && !region.shared && pc + 16n <= region.end;
    const code = this.process.memory.readAvailable(pc, this.process.architecture.maxInstructionLength);
    const decoded = { simulation: isSettled ? simulationOf(code, pc) : undefined, effects: effectsOf(code, pc) };
    if (this.decoded.size >= MAX_DECODED) this.decoded.clear();
    if (isSettled) this.decoded.set(Number(pc), decoded);
    return decoded;
  }

  private snapshot({ start, end }: AddressRange, isSure: boolean): Snapshot {
    const range = { start: Number(start), end: Number(end) };
    return { ...range, isSure, bytes: readOrZeros(this.process.memory, range) };
  }

  private planSignal(thread: ThreadState): Flight {
    const frames = signalFrames(this.process, thread, this.memory.regions);
    const snapshots = frames.map((frame) => this.snapshot(frame, false));
    const flags = this.isHidden ? STEP.joined : STEP.signal | STEP.resumed;
    return { thread, call: undefined, flags, repeats: false, reads: [], snapshots, frames, unknown: undefined };
  }

  private plan(thread: ThreadState): Flight {
    const traced = this.process.thread(thread.id);
    const effects = this.effectsAt(thread.pc);
    const begun = traced.isInsideCall ? traced.callNumber : thread.restartedCall;
    const flags = this.flagsFor(thread) | (begun === undefined ? 0 : STEP.resumed);
    const common = { thread, flags, repeats: effects.repeats, frames: [] };
    if (begun !== undefined || effects.isSystemCall) {
      const planned = this.planCall(thread, begun ?? Number(BigInt.asIntN(32, thread.get(X64.rax))));
      return { ...common, ...planned, flags: flags | (planned.call?.name === "rt_sigreturn" ? STEP.signalReturn : 0) };
    }
    const accesses = effects
      .accesses(thread, thread.extended.length)
      ?.filter(({ address }) => address < USER_ADDRESSES);
    const writes = accesses?.filter(({ kind }) => kind !== "read") ?? [];
    return {
      ...common,
      call: undefined,
      reads: accesses?.filter(({ kind }) => kind === "read") ?? [],
      snapshots: writes.map(({ address, size, kind }) =>
        this.snapshot({ start: address, end: address + BigInt(size) }, kind === "write" && effects.isUnconditional),
      ),
      unknown: accesses
        ? undefined
        : `what the instruction ${effects.name} at ${hex(thread.pc)} writes cannot be known`,
    };
  }

  private planCall(
    thread: ThreadState,
    number: number,
  ): Pick<Flight, "call" | "reads" | "snapshots" | "remapping" | "unknown"> {
    const made = { name: systemCallName(number), args: CALL_ARGUMENTS.map((register) => thread.get(register)) };
    const call = (made.name === "restart_syscall" && this.lastCalls.get(thread.id)) || made;
    this.lastCalls.set(thread.id, call);
    const { memory } = this.process;
    const effects = effectsOfCall(call, {
      memory,
      regions: this.memory.regions,
      threadPointer: thread.get(X64.fs_base),
    });
    const limit = this.setting.limit() / 2;
    // Not every argument is a pointer.
    const writes = effects?.writes.filter(({ start }) => start >= PAGE_SIZE && start < USER_ADDRESSES) ?? [];
    const isTooLarge = writes.reduce((sum, { start, end }) => sum + end - start, 0n) > limit;
    if (effects?.discards) this.memory.forgetRegions();
    const { regions } = this.memory;
    const saved = effects?.discards?.map((range) => saveMapping(memory, regions, range, limit));
    const unknown = !effects
      ? `what the system call ${call.name} does to memory cannot be known`
      : isTooLarge || saved?.includes(undefined)
        ? `the system call ${call.name} may change more memory than record-limit has room for`
        : undefined;
    return {
      call,
      unknown,
      reads: [],
      snapshots: unknown ? [] : writes.map((range) => this.snapshot(range, false)),
      remapping: saved && { regions, saved: saved.filter((each) => each !== undefined) },
    };
  }

  private noteContested(): void {
    this.memory.contested = [...this.flights.values()].flatMap(({ call, snapshots }) => (call ? snapshots : []));
    this.memory.forget();
  }

  /** Logs what has changed in a snapshot's memory, and tells all who have copies of that. */
  private compare(snapshot: Snapshot, hasRun: boolean): MemoryAccess[] {
    const { start, bytes, isSure } = snapshot;
    const after = readOrZeros(this.process.memory, snapshot);
    const accesses: MemoryAccess[] = [];
    const note = (from: number, to: number): void => {
      const [address, fresh] = [start + from, after.subarray(from, to)];
      this.log.overwritten("memory", address, bytes, from, to - from);
      this.memory.update(address, fresh);
      accesses.push({ address: BigInt(address), size: to - from, kind: "write" });
      for (const { snapshots } of this.flights.values())
        for (const other of snapshots.filter((each) => each.start < start + to && each.end > address))
          fresh.copy(other.bytes, Math.max(address - other.start, 0), Math.max(other.start - address, 0));
    };
    if (isSure && hasRun) note(0, bytes.length);
    else eachDifference(bytes, after, note);
    return accesses;
  }

  private compareRegisters(thread: ThreadState): void {
    const { registers } = this.process.thread(thread.id);
    const extended = attempt(() => registers.extendedArea()) ?? thread.extended;
    this.before.set(thread.words);
    thread.loadGeneral(registers);
    this.log.general(this.before, thread.words);
    eachDifference(thread.extended, extended, (from, to) =>
      this.log.overwritten("extended", from, thread.extended, from, to - from),
    );
    thread.extended.set(extended);
  }

  private logRemapping({ regions, saved }: NonNullable<Flight["remapping"]>): void {
    this.memory.forgetRegions();
    const after = this.memory.regions;
    for (const remapping of [...saved, ...newlyMapped(regions, after)])
      this.log.remapped(remapping, remapping.pages.size * PAGE_SIZE);
    const codeIn = (list: readonly MemoryRegion[]): string =>
      list
        .flatMap(({ start, end, executable, writable }) => (executable ? [`${start} ${end} ${writable}`] : []))
        .join();
    const touchesCode = saved.some(({ start, end }) =>
      regions.some((each) => each.executable && each.start < end && each.end > start),
    );
    if (touchesCode || codeIn(regions) !== codeIn(after)) this.decoded.clear();
  }

  private break(cause: string): void {
    this.log.clear();
    this.memory.forgetRegions();
    this.decoded.clear();
    this.setting.onBreak(cause);
  }
}

// A process that is being recorded, as the layers above see it: in the present, or at some moment of its past.
import type { RegisterFile } from "../../../arch/architecture.js";
import { HaltpointError } from "../../../base/errors.js";
import { cached } from "../../../base/lazy.js";
import type { Memory } from "../../../base/memory.js";
import { FORWARDS, type RecordedTarget, type RecordOptions } from "../../history.js";
import { Loader } from "../../linux-abi/loader.js";
import { PageCache } from "../../page-cache.js";
import type { Execution } from "../../target.js";
import type { LinuxProcess } from "../linux-process.js";
import { Recording } from "./recording.js";

const unchangeable = (): HaltpointError =>
  new HaltpointError("The past cannot be changed. `record present` leaves it.");

function memoryOf(process: LinuxProcess, recording: Recording): Memory {
  const { recorder, past } = recording;
  const isShared = (address: bigint): boolean => {
    const region = recorder.memory.regionAt(address);
    return region?.shared === true && region.writable;
  };
  const whyMissing = (address: bigint): string | undefined =>
    recording.isInPast && isShared(address)
      ? "another process may have written to it, so its past is not known"
      : undefined;
  const read = (address: bigint, into: Uint8Array, length: number): number => {
    const end = address + BigInt(length);
    const shared = recorder.memory.regions.find(
      (each) => each.shared && each.writable && each.start < end && each.end > address,
    );
    return past.read(Number(address), into, shared ? Math.max(Number(shared.start - address), 0) : length);
  };
  const earlier = new PageCache({ read, write: () => 0 });
  const current = (): PageCache => (recording.isInPast ? earlier : process.memory);
  return {
    whyMissing,
    readAvailable: (address, length) => current().readAvailable(address, length),
    readInto: (address, into) => current().readInto(address, into),
    untouchedUpTo: (address, end) => current().untouchedUpTo(address, end),
    write(address, bytes) {
      if (recording.isInPast) throw unchangeable();
      const range = { start: address, end: address + BigInt(bytes.length) };
      recorder.edit(recording.stateOf(process.threadIds()[0]), range, () => process.memory.write(address, bytes));
    },
  };
}

function registersOf(process: LinuxProcess, recording: Recording, id: number): RegisterFile {
  const state = recording.stateOf(id);
  const change = (work: (real: RegisterFile) => void): void => {
    if (recording.isInPast) throw unchangeable();
    recording.recorder.edit(state, undefined, () => work(process.registers(id)));
  };
  return {
    get: (register) => state.get(register),
    read: (register) => state.read(register),
    set: (register, value) => void (value === state.get(register) || change((real) => real.set(register, value))),
    write: (register, bytes) => change((real) => real.write(register, bytes)),
  };
}

function executionOf(process: LinuxProcess, recording: Recording, { warn }: RecordOptions): Execution {
  const { requests, points, recorder } = recording;
  let hasWarnedOfCalls = false;
  return {
    watching: points,
    traps: points,
    listen(listener) {
      requests.listener = listener;
    },
    resume(thread, options) {
      if (options.traceSystemCalls && !hasWarnedOfCalls)
        warn("System calls are not caught while the program is recorded.");
      hasWarnedOfCalls ||= options.traceSystemCalls === true;
      recording.resume(thread, options);
    },
    interrupt: (thread) => recording.interrupt(thread),
    waitForThread(thread, milliseconds) {
      const told = requests.toldOf(thread);
      const isTold = (): boolean => requests.toldOf(thread) !== told || !requests.isAwaited(thread);
      if (isTold()) return false;
      recording.wait(isTold, milliseconds, thread);
      return isTold();
    },
    waitUntil: (isDone, milliseconds) => recording.wait(isDone, milliseconds),
    // A call that the debugger makes is no part of the program's story, so nobody can stop in it afterwards.
    saveThread(thread) {
      if (recording.isInPast)
        throw new HaltpointError("No function can be called in the past. `record present` leaves it.");
      const state = recording.stateOf(thread);
      const { isMidway } = state;
      let restore = (): void => undefined;
      recorder.edit(state, undefined, () => {
        restore = process.saveThread(thread);
      });
      [recording.course, recorder.isHidden, state.isMidway] = [FORWARDS, true, false];
      return () => {
        recorder.edit(state, undefined, restore);
        [recorder.isHidden, state.isMidway] = [false, isMidway];
      };
    },
    detach(signals) {
      process.detach(new Map([...recording.close().signals, ...signals]));
    },
    currentCall: (thread) =>
      recording.isInPast || recording.stateOf(thread).isAhead ? undefined : process.currentCall(thread),
    sendSignal: (signal) => process.sendSignal(signal),
    kill: () => process.kill(),
    loaderHook: () => process.loaderHook(),
    hasHandlerFor: (signal) => process.hasHandlerFor(signal),
    ignores: (signal) => process.ignores(signal),
    openFiles: () => process.openFiles(),
    residentSize: (region) => process.residentSize(region),
    stackLimit: () => process.stackLimit(),
    allocateCode: () => undefined,
    shareMemory: () => undefined,
    recordClock: () => undefined,
    freeCode: (range) => {
      if (!recording.isInPast) process.freeCode(range);
    },
  };
}

export function recordProcess(process: LinuxProcess, options: RecordOptions): RecordedTarget {
  const history = new Recording(process, options);
  const memory = memoryOf(process, history);
  const loader = new Loader(() => process.modules(), memory);
  const registers = (thread: number): RegisterFile => {
    if (history.requests.byThread.has(thread))
      throw new HaltpointError("The thread is running. Use `pause` to stop it.");
    return cached(files, history.stateOf(thread), () => registersOf(process, history, thread));
  };
  const files = new WeakMap<object, RegisterFile>();
  return {
    history,
    memory,
    registers,
    id: process.id,
    architecture: process.architecture,
    execution: executionOf(process, history, options),
    programPath: () => process.programPath(),
    modules: () => process.modules(),
    regions: () => process.regions(),
    threadIds: () => [...history.requests.shown],
    threadName: (thread) => process.threadName(thread),
    threadLocalAddress: (thread, module, offset) =>
      loader.threadLocalAddress(registers(thread).get(process.architecture.threadPointer), module, offset),
  };
}

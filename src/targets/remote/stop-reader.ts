// Works out what a stop reply means for the thread that it is about.
import type { StoppedReply } from "../../formats/gdb-remote/stop-reply.js";
import { describeRecord, FAULTS, RECORD_SIZE } from "../linux-abi/signal-record.js";
import { describeSignal, signalNumber } from "../signals.js";
import type { SignalInfo, ThreadEvent } from "../target.js";
import type { RemotePoints } from "./remote-points.js";
import type { RemoteProcess } from "./remote-process.js";

export interface Stopping {
  readonly process: RemoteProcess;
  readonly points: RemotePoints;
  readonly reply: StoppedReply;
  /** Where the thread was, if it has a step to report. */
  readonly steppedFrom: bigint | undefined;
  /** If not, that step is from an earlier run, and may never be reported. */
  readonly isStepping: boolean;
}

const WATCH_REASONS = ["watch", "awatch", "rwatch"];

/** With the system's own record, if the stub gives that. */
function signalOf(name: string, { setting }: RemoteProcess): SignalInfo {
  const record = setting.stub.document("siginfo");
  const described = record && record.length >= RECORD_SIZE ? describeRecord(record) : undefined;
  if (described?.name === name) return described;
  return { name, origin: FAULTS.includes(signalNumber(name)) ? "fault" : "other", description: describeSignal(name) };
}

/** Undefined if it means nothing, as the hit of a trap that has since been removed does. */
export function readStop({ process, points, reply, steppedFrom, isStepping }: Stopping): ThreadEvent | undefined {
  const { signal, fields } = reply;
  if (signal !== "SIGTRAP")
    return signal === undefined ? undefined : { kind: "signal", signal: signalOf(signal, process) };
  const watched = WATCH_REASONS.map((reason) => fields.get(reason)).find((address) =>
    /^[\da-f]+$/i.test(address ?? ""),
  );
  if (watched) return { kind: "stepped", accesses: points.accessesAt(BigInt(`0x${watched}`)) };
  const { architecture, current, memory, setting } = process;
  const { trap } = architecture;
  const pc = current.registers.get(architecture.pc);
  const isHit = fields.has("swbreak") || fields.has("hwbreak");
  if (steppedFrom !== undefined && !(isHit && (pc === steppedFrom || !isStepping))) return { kind: "stepped" };
  if (fields.has("hwbreak")) return { kind: "reached" };
  const { passesTrap } = setting.layout.cpu;
  const trapSignal: SignalInfo = { name: signal, origin: "fault", description: describeSignal(signal) };
  // A stub that does not say why it stopped may not have moved the thread back to the trap either.
  const behind = passesTrap && !isHit && points.leavesPcAfterTrap ? pc - BigInt(trap.length) : undefined;
  const address = [behind, pc].find((each) => each !== undefined && points.wasSet(each));
  if (address !== undefined) {
    current.registers.set(architecture.pc, address);
    return points.has(address) ? { kind: "trap", address, signal: trapSignal } : undefined;
  }
  if (!isHit)
    return points.watchesCodeAt(pc) ? { kind: "reached" } : { kind: "signal", signal: signalOf(signal, process) };
  if (Buffer.compare(memory.readAvailable(pc, trap.length), trap) !== 0) return undefined;
  // The trap is the program's own.
  if (passesTrap) current.registers.set(architecture.pc, pc + BigInt(trap.length));
  return { kind: "signal", signal: trapSignal };
}

// What the text and the JSON of a report are both made from.
import { attempt } from "../../base/errors.js";
import type { Crash, DisassembledInstruction, Frame, ModuleInfo, SourceFiles } from "../../session/api.js";

export interface OpenedDump {
  readonly path?: string;
  readonly crash: Crash;
  readonly sources: SourceFiles;
  /** It grows as files are read, so it is to be looked at last. */
  readonly warnings: ReadonlySet<string>;
}

/** A stack that has overflowed may have millions of frames. One of 8 MB has no more than this. */
export const MAX_FRAMES = 550_000;
/** A thread that did not crash shows this many. */
export const OTHER_FRAMES = 64;

/** Undefined if nothing faulted, or the code is in neither the dump nor a file. */
export function faultingInstruction({ faultFrame, thread }: Crash): DisassembledInstruction | undefined {
  const syntax = thread.settings.get("assembly-syntax");
  return faultFrame && attempt(() => thread.process.disassemble({ start: faultFrame.pc, count: 1, syntax })[0]);
}

/** The modules that are on some stack and have no debug information. Those of the crashed thread come first. */
export function modulesWithoutSymbols({ thread }: Crash): ModuleInfo[] {
  const { threads, symbols } = thread.process;
  const frames: Frame[] = [thread, ...threads].flatMap((each) => each.frames(OTHER_FRAMES));
  const { modules } = symbols;
  const unplaced = frames.filter(({ line, kind }) => line === undefined && kind !== "signal");
  const used = new Set(unplaced.flatMap(({ pc }) => modules.find(({ start, end }) => pc >= start && pc < end) ?? []));
  return [...used].filter((module) => !module.symbolStatus().debugInfo);
}

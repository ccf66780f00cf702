import { attempt } from "../../base/errors.js";
import type { CodeLocation, InlineLevel } from "../code-location.js";
import type { Scope, SourcePosition } from "../debug-info.js";
import { isLibraryCode } from "../library-code.js";
import { MachineFrame } from "./machine-frame.js";
import type { StoppedThread } from "./stopped-thread.js";

export type FrameKind = "physical" | "inline" | "tail-call" | "signal";

/** A frame as the user sees it: a machine frame, or one of the inlined calls inside it. */
export interface StackFrame extends InlineLevel {
  readonly index: number;
  readonly kind: FrameKind;
  readonly machine: MachineFrame;
}

/** How to show a stop at an address that several source positions share. */
export interface StopView {
  /** Inlined calls that start at this very instruction, and that the user has not stepped into yet. */
  readonly hiddenInlines: number;
  /** The line that a breakpoint asked for, where the line table has several for the address. */
  readonly position?: SourcePosition;
}

export const PLAIN_VIEW: StopView = { hiddenInlines: 0 };

/** The view in which the frame of this function is the innermost. */
export function viewFrom(location: CodeLocation, scope: Scope | undefined, position?: SourcePosition): StopView {
  return {
    hiddenInlines: Math.max(
      location.levels().findIndex((level) => level.function === scope),
      0,
    ),
    position,
  };
}

/** What tells an activation from every other: its place on the stack, and which function or inlined copy it is. */
export interface FrameIdentity {
  readonly cfa: bigint | undefined;
  readonly function: Scope | undefined;
}

export function identityOf(frame: StackFrame): FrameIdentity {
  return { cfa: attempt(() => frame.machine.canonicalFrameAddress()), function: frame.function };
}

export const isLibraryFrame = ({ machine, function: scope, kind }: StackFrame): boolean =>
  kind === "signal" || isLibraryCode(machine.location, scope);

/** Whether it is the user's own code, and has a line to show. */
export const isUserFrame = (frame: StackFrame): boolean => frame.position !== undefined && !isLibraryFrame(frame);

/** How far out the user's code is looked for. */
const MAX_LIBRARY_FRAMES = 1000;

/** The frames of a stopped thread, unwound as far as they are asked for. */
export class Stack {
  readonly top: MachineFrame;
  private readonly frames: StackFrame[] = [];
  private last: MachineFrame | undefined;
  private isComplete = false;

  constructor(
    thread: StoppedThread,
    readonly view: StopView = PLAIN_VIEW,
  ) {
    this.top = MachineFrame.innermost(thread);
  }

  /** Why unwinding ended early, once it has. */
  get problem(): string | undefined {
    return this.last?.unwindProblem;
  }

  get innermost(): StackFrame {
    return this.frame(0) as StackFrame;
  }

  frame(index: number): StackFrame | undefined {
    while (index >= this.frames.length && !this.isComplete) this.extend();
    return this.frames[index];
  }

  firstUserFrame(): StackFrame | undefined {
    for (let frame = this.frame(0); frame && frame.index < MAX_LIBRARY_FRAMES; frame = this.frame(frame.index + 1))
      if (isUserFrame(frame)) return frame;
    return undefined;
  }

  /**
   * Whether all the frames outside this one are the C library's, which start a program or a thread. It goes by the
   * linker's names, so that folding them away also saves reading that library's debug information.
   */
  static isCalledByStartUp({ kind, name, machine }: StackFrame): boolean {
    const { caller } = machine;
    if (kind !== "physical" || !caller || !(name === "main" || caller.location.module?.isRuntime)) return false;
    for (let frame: MachineFrame | undefined = caller; frame; frame = frame.caller) {
      const { symbol, module } = frame.location;
      // Stripped, the library's private functions have no names, and neither has the program's entry. Nor, in a PDB, has
      // what MinGW puts between that entry and `main`.
      const isUnderEntry = name === "main" && frame.caller?.location.isStartUp;
      const isNameless = !symbol() && (module?.isRuntime || isUnderEntry || (!frame.caller && !frame.unwindProblem));
      if (!isNameless && !frame.location.isStartUp) return false;
    }
    return name === "main" || !machine.location.isStartUp;
  }

  private extend(): void {
    const { last } = this;
    const next = last ? last.caller : this.top;
    if (!next) {
      this.isComplete = true;
      return;
    }
    for (const tailCall of last?.tailCalls ?? []) this.add(tailCall, PLAIN_VIEW);
    this.add(next, last ? PLAIN_VIEW : this.view);
    this.last = next;
  }

  private add(machine: MachineFrame, view: StopView): void {
    if (machine.isInterruption) {
      const level = { scope: undefined, function: undefined, name: undefined, position: undefined };
      this.frames.push({ index: this.frames.length, kind: "signal", machine, ...level });
      return;
    }
    const levels = machine.location.levels();
    const first = Math.min(view.hiddenInlines, levels.length - 1);
    for (let depth = first; depth < levels.length; depth++) {
      const level = levels[depth];
      const ownKind = depth < levels.length - 1 ? "inline" : "physical";
      this.frames.push({
        index: this.frames.length,
        kind: machine.isTailCall ? "tail-call" : ownKind,
        machine,
        scope: level.scope,
        function: level.function,
        name: level.name,
        position: (depth === first && view.position) || level.position,
      });
    }
  }
}

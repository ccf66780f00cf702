// `step`, `next` and `until`: run to the start of another line. Frames are told apart by their canonical frame address
// and, inside one machine frame, by which inlined copy they are.
import type { AddressRange } from "../../base/ranges.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { functionOf, type Scope, type SourcePosition, samePosition } from "../../symbols/debug-info.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import { type StopView, viewFrom } from "../../symbols/stack/stack.js";
import { type Departure, isCall, isUnforeseeable, leaveRanges } from "./leave-range.js";
import type { Plan, SteppedThread } from "./plan.js";
import { currentCfa, leaveCatchBlock, runOutOf, runTo, stepOverInstruction } from "./run-to.js";
import { type CodeFilter, runThroughInlined, runThroughLibrary } from "./through-library.js";

export interface LineStepOptions {
  /** Whether to stop in a function that is called. Without this, none is entered. */
  readonly enters?: (callee: CodeLocation, inlined?: Scope) => boolean;
  /** Whether code is a library's. A step passes through it to the user's code that it calls or returns to. */
  readonly isLibrary?: CodeFilter["isLibrary"];
  /** Do not stop at a line that lies before this one, as the top of a loop does. */
  readonly onlyForwards?: boolean;
}

const MAX_STUB_STEPS = 1000;

/** The view that hides the inlined calls which start at this very instruction. */
export function viewAtArrival({ levels, offset }: CodeLocation): StopView {
  const startsHere = (scope: Scope | undefined): boolean => scope?.kind === "inline" && scope.entry === offset;
  return { hiddenInlines: levels().findIndex((level) => !startsHere(level.function)) };
}

/** Gives the view in which the stop is to be shown. */
export function* stepLine(thread: SteppedThread, view: StopView, options: LineStepOptions): Plan<StopView> {
  return yield* new LineStep(thread, view, options).run();
}

class LineStep {
  /** The frame that is being stepped, and the line that it is on. */
  private cfa: bigint | undefined;
  private scope: Scope | undefined;
  private line: SourcePosition | undefined;
  private physical: bigint | undefined;
  private isLibrary: CodeFilter["isLibrary"];

  constructor(
    private readonly thread: SteppedThread,
    private readonly view: StopView,
    private readonly options: LineStepOptions,
  ) {
    this.isLibrary = options.isLibrary ?? (() => false);
    const level = this.here.levels()[view.hiddenInlines];
    this.adoptFrame(level.function);
    this.line = view.position ?? level.position;
  }

  *run(): Plan<StopView> {
    const { thread, options } = this;
    const hidden = this.view.hiddenInlines;
    if (hidden > 0 && options.enters?.(this.here, this.here.levels()[hidden - 1].function))
      return { hiddenInlines: hidden - 1 };
    let departure = yield* this.depart();
    for (;;) {
      // A jump to another function is a call that will return to our caller.
      const isTailCall = departure === "left" && this.here.functionEntry() !== this.physical;
      if (departure === "called" || isTailCall) {
        if (yield* this.enter()) return viewFrom(this.here, this.here.function);
        const outcome = yield* this.pass(thread.stack.top);
        if (typeof outcome !== "string") return yield* this.stopIn(outcome);
        departure = outcome === "returned" && !isTailCall && this.isSameMachineFrame ? "left" : "returned";
      }
      if (departure === "returned" && (yield* leaveCatchBlock(thread))) departure = "escaped";
      // A handler returns to a trampoline, which goes on to the code that was interrupted.
      if (thread.stack.top.isSignalFrame) yield* runOutOf(thread, thread.stack.top);
      const library = departure === "left" ? undefined : this.libraryReturnedTo();
      const outcome = library && (yield* this.pass(library, this.physical));
      if (outcome && typeof outcome !== "string") return yield* this.stopIn(outcome);
      departure = outcome ?? departure;
      const stop = this.judge(departure);
      if (stop) return stop;
      const next = yield* this.goOn();
      if (typeof next !== "string") return yield* this.stopIn(next);
      departure = next;
    }
  }

  /** An inlined call has many lines and may loop for long, so it is run as a whole. */
  private *goOn(): Plan<Departure | Scope> {
    const { thread, isLibrary } = this;
    const { enters } = this.options;
    const isInCall = this.here.levels()[0].function !== this.scope || isLibrary(this.here, this.scope);
    if (!isInCall || isUnforeseeable(thread.instructionAt(thread.pc)?.flow))
      return yield* leaveRanges(thread, [this.lineRange()], enters !== undefined);
    return yield* runThroughInlined(thread, (address) => this.passesOver(address), enters && { enters, isLibrary });
  }

  /** Whether the step would neither stop nor change its frame on coming to this address. */
  private passesOver(address: bigint): boolean {
    const location = this.thread.space.locate(address);
    const depth = location.levels().findIndex((level) => level.function === this.scope);
    const entry = location.line();
    if (depth < 0 || !entry || location.functionEntry() !== this.physical) return false;
    if (depth > 0) return this.stopInInlinedCall(location, depth) === undefined;
    if (this.isLibrary(location, this.scope)) return true;
    if (this.options.enters && isCall(this.thread.instructionAt(address)?.flow)) return false;
    return samePosition(entry, this.line) || !entry.isStatement;
  }

  private get here(): CodeLocation {
    return this.thread.space.locate(this.thread.pc);
  }

  private get isSameMachineFrame(): boolean {
    return currentCfa(this.thread) === this.cfa && this.here.functionEntry() === this.physical;
  }

  private *depart(): Plan<Departure> {
    const { thread, options } = this;
    if (options.enters && thread.hasHandlerPending) {
      yield { kind: "step", entersHandler: true };
      return "called";
    }
    if (!this.here.line()) {
      if (this.here.isStub() && options.enters) return "called";
      return (yield* runOutOf(thread, thread.stack.top)) ? "returned" : "escaped";
    }
    const range = this.lineRange();
    const start =
      options.onlyForwards && this.physical !== undefined && this.physical < range.start ? this.physical : range.start;
    return yield* leaveRanges(thread, [{ start, end: range.end }], options.enters !== undefined);
  }

  /** From a callee's first instruction to its first line: true. False if it is not to be entered. */
  private *enter(): Plan<boolean> {
    const { thread, options } = this;
    if (!options.enters) return false;
    if (this.here.isStub()) yield* passStub(thread);
    if (!this.here.line() || !options.enters(this.here)) return false;
    yield* this.passPrologue();
    return true;
  }

  private *passPrologue(): Plan {
    const { thread } = this;
    const body = this.here.functionEntry() === thread.pc ? this.here.afterPrologue() : undefined;
    const cfa = currentCfa(thread);
    const isSameFrame = (): boolean => cfa === undefined || (currentCfa(thread) ?? cfa) === cfa;
    if (body !== undefined && body !== thread.pc) yield* runTo(thread, [body], cfa ?? thread.sp, isSameFrame);
  }

  /** Runs out of a frame that is not to be stopped in. A library that has called a function may well call it again. */
  private *pass(frame: MachineFrame, lastCalled?: bigint): Plan<"returned" | "escaped" | Scope> {
    const { thread, isLibrary } = this;
    const { enters } = this.options;
    if (enters && isLibrary(this.here))
      return yield* runThroughLibrary(thread, frame, { enters, isLibrary }, lastCalled ? [lastCalled] : []);
    return (yield* runOutOf(thread, frame)) ? "returned" : "escaped";
  }

  private *stopIn(callback: Scope): Plan<StopView> {
    if (callback.kind === "function") yield* this.passPrologue();
    return viewFrom(this.here, callback);
  }

  /** The outermost of the library frames that the thread has come back to, if the user's code called that. */
  private libraryReturnedTo(): MachineFrame | undefined {
    const isAllLibrary = ({ location }: MachineFrame): boolean =>
      this.isLibrary(location) && location.levels().every((level) => this.isLibrary(location, level.function));
    let frame = this.thread.stack.top;
    if (!isAllLibrary(frame)) return undefined;
    while (frame.caller && isAllLibrary(frame.caller)) frame = frame.caller;
    if (frame.caller?.location.line()) return frame;
    // Past the end of `main` there is only the library to stop in.
    this.isLibrary = () => false;
    return undefined;
  }

  /** Decides whether to stop where the thread has got to. If not, notes the frame and line that it goes on from. */
  private judge(departure: Departure): StopView | undefined {
    const { here } = this;
    const entry = here.line();
    if (!entry) return { hiddenInlines: 0 };
    const hasLeftMachineFrame = departure === "returned" || departure === "escaped";
    if (departure === "returned") this.adoptFrame(this.thread.space.locate(this.thread.pc - 1n).levels()[0].function);
    if (departure === "escaped") this.adoptFrame(here.levels()[viewAtArrival(here).hiddenInlines].function);
    const depth = this.climbToCurrentFrame();
    if (depth > 0) {
      const stop = this.stopInInlinedCall(here, depth);
      if (hasLeftMachineFrame && !stop) this.line = here.levels()[depth].position;
      return stop;
    }
    if (this.isLibrary(here, this.scope)) return undefined;
    const isRowStart = entry.start === here.offset;
    const isOtherLine = !samePosition(entry, this.line);
    if (isRowStart && isOtherLine && entry.isStatement) return { hiddenInlines: 0 };
    // Code that the compiler moved here from another line does not make that the line that we are on.
    if (!isRowStart) this.line = entry;
    return undefined;
  }

  /** Moves out of the inlined copies that the thread has left. Gives how many inlined calls deep it is in what remains. */
  private climbToCurrentFrame(): number {
    const levels = this.here.levels();
    for (;;) {
      const depth = levels.findIndex((level) => level.function === this.scope);
      const parent = this.scope?.parent;
      if (depth >= 0 && !(parent && this.isLibrary(this.here, this.scope))) return depth;
      this.scope = parent ? functionOf(parent) : levels[levels.length - 1].function;
    }
  }

  private stopInInlinedCall(here: CodeLocation, depth: number): StopView | undefined {
    const levels = here.levels();
    const callPosition = levels[depth].position;
    const isInLibrary = this.isLibrary(here, this.scope);
    const startsCall = levels[depth - 1].function?.entry === here.offset;
    if (startsCall && !isInLibrary && !samePosition(callPosition, this.line)) return { hiddenInlines: depth };
    // The user's code may be inlined inside the library's.
    const inner = levels.findLastIndex((level, index) => index < depth && !this.isLibrary(here, level.function));
    const callee = levels[inner]?.function;
    const entry = here.line();
    const isAtStatement = callee?.entry === here.offset || (entry?.start === here.offset && entry.isStatement);
    if (!callee || !isAtStatement || !(isInLibrary || this.options.enters?.(here, callee))) return undefined;
    const isInsideLibraryCall = inner > 0 && this.isLibrary(here, levels[inner - 1].function);
    return { hiddenInlines: isInsideLibraryCall ? inner : Math.min(viewAtArrival(here).hiddenInlines, inner) };
  }

  /** The current row of the line table, with the rows of the same line and function that follow it directly. */
  private lineRange(): AddressRange {
    const { here, thread } = this;
    const { module } = here;
    const entry = here.line();
    if (!entry || !module) return { start: thread.pc, end: thread.pc + 1n };
    let end = module.toRuntime(entry.end);
    for (let next = thread.space.locate(end); samePosition(entry, this.line); next = thread.space.locate(end)) {
      const following = next.line();
      if (!following || !samePosition(following, entry) || next.levels()[0].function !== here.levels()[0].function)
        break;
      end = module.toRuntime(following.end);
    }
    return { start: module.toRuntime(entry.start), end };
  }

  private adoptFrame(scope: Scope | undefined): void {
    this.cfa = currentCfa(this.thread);
    this.physical = this.here.functionEntry();
    this.scope = scope;
  }
}

/** From a stub to the function that it stands for, through the loader if the stub is not bound yet. */
function* passStub(thread: SteppedThread): Plan {
  const { sp } = thread;
  for (let steps = 0; steps < MAX_STUB_STEPS; steps++) {
    const flow = thread.instructionAt(thread.pc)?.flow;
    if (!(yield* stepOverInstruction(thread))) return;
    // The loader is entered with more on the stack, and leaves by a jump with the stack as the stub had it.
    const leaves = flow === "indirect-jump" || (flow === "jump" && steps === 0);
    if (leaves && thread.sp === sp && !thread.space.locate(thread.pc).isStub()) return;
  }
}

// Runs through a library at full speed, and stops if it calls the user's code. Each library function is decoded when it
// is first entered, and traps go on what it may call. So the cost is that of the functions that run, once each, however
// long they take.
import type { Instruction } from "../../arch/architecture.js";
import { attempt } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { readUnsigned } from "../../base/memory.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import type { Scope } from "../../symbols/debug-info.js";
import { goFunctionName } from "../../symbols/go/go-plan.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import { explore, isUnforeseeable } from "./leave-range.js";
import { type Plan, STEP, type SteppedThread } from "./plan.js";
import { currentCfa, returnPoint, runTo } from "./run-to.js";

/** How one step tells code apart. Without a scope, each asks about the function that has the code. */
export interface CodeFilter {
  isLibrary(location: CodeLocation, inlined?: Scope): boolean;
  enters(location: CodeLocation, inlined?: Scope): boolean;
}

/** Where control can go from a function. */
interface Exits {
  readonly callees: readonly bigint[];
  /** The calls and jumps whose destinations are known only when they are made. */
  readonly indirect: readonly bigint[];
}

/** A place whose destination has been the library's own this often is taken to be no way out. */
const PATIENCE = { "indirect-call": 2000, "indirect-jump": 50 };
/** Go's runtime runs with signals blocked and on other stacks. These are its ways back to the program. */
const GO_RUNTIME = /^(runtime|internal\/(runtime|bytealg))[./]/;
const CALLS_BACK = /^runtime\.(gopanic|deferreturn|Goexit|reflectcall|call\d+|deferCallSave|runOpenDeferFrame)$/;

const exits = new WeakMap<object, Map<bigint, Exits>>();

/** Until `outermost` returns, or is left in another way, or the thread is in the user's code: then in this function. */
export function* runThroughLibrary(
  thread: SteppedThread,
  outermost: MachineFrame,
  filter: CodeFilter,
  suspects: readonly bigint[] = [],
): Plan<"returned" | "escaped" | Scope> {
  const search = new CallbackSearch(thread, filter);
  const { pc, floor, isReached } = returnPoint(thread, outermost);
  for (const entry of suspects) search.expect(entry);
  for (
    let frame = thread.stack.top as MachineFrame | undefined;
    frame && frame !== outermost.caller;
    frame = frame.caller
  )
    search.explore(frame.location);
  for (;;) {
    if (search.takeIndirect()) yield STEP;
    else if (!(yield* runTo(thread, [pc, ...search.addresses], floor, () => thread.pc !== pc || isReached())))
      return "escaped";
    if (isReached()) return "returned";
    const callback = search.arrive();
    if (callback) return callback;
  }
}

/** The same for calls that were inlined into this frame, which end where `isInside` does. */
export function* runThroughInlined(
  thread: SteppedThread,
  isInside: (address: bigint) => boolean,
  filter: CodeFilter | undefined,
): Plan<"left" | "escaped" | Scope> {
  const { exits, calls } = explore(thread, isInside, isUnforeseeable);
  const search = filter && new CallbackSearch(thread, filter);
  search?.expectAll(exitsOf(thread, calls, () => false));
  const cfa = currentCfa(thread);
  const entry = thread.space.locate(thread.pc).functionEntry();
  const isSameFrame = (): boolean =>
    thread.space.locate(thread.pc).functionEntry() === entry &&
    (cfa === undefined || (currentCfa(thread) ?? cfa) === cfa);
  const accept = (): boolean => !exits.includes(thread.pc) || isSameFrame();
  for (;;) {
    if (search?.takeIndirect()) yield STEP;
    else if (!(yield* runTo(thread, [...exits, ...(search?.addresses ?? [])], cfa ?? thread.sp + 1n, accept)))
      return "escaped";
    if (isSameFrame() && exits.includes(thread.pc)) return "left";
    const callback = isSameFrame() ? undefined : search?.arrive();
    if (callback) return callback;
  }
}

class CallbackSearch {
  private readonly entries = new Set<bigint>();
  private readonly seen = new Set<bigint>();
  private readonly inlined = new Map<bigint, Scope>();
  /** How many more times each will be followed. */
  private readonly indirect = new Map<bigint, number>();

  constructor(
    private readonly thread: SteppedThread,
    private readonly filter: CodeFilter,
  ) {}

  get addresses(): bigint[] {
    return [...this.entries, ...this.inlined.keys(), ...this.indirect.keys()];
  }

  expect(entry: bigint): void {
    if (!this.seen.has(entry)) this.entries.add(entry);
  }

  expectAll({ callees, indirect }: Exits): void {
    for (const callee of callees) this.follow(callee);
    for (const address of indirect)
      this.indirect.set(address, PATIENCE[this.thread.instructionAt(address)?.flow as keyof typeof PATIENCE]);
  }

  takeIndirect(): boolean {
    const { pc } = this.thread;
    const left = this.indirect.get(pc) ?? 0;
    if (left > 1) this.indirect.set(pc, left - 1);
    else this.indirect.delete(pc);
    return left > 0;
  }

  arrive(): Scope | undefined {
    const here = this.thread.space.locate(this.thread.pc);
    const inlined = this.inlined.get(here.address);
    if (inlined) return inlined;
    if (!here.module?.isRuntime && here.line() && !this.filter.isLibrary(here) && this.filter.enters(here))
      return here.function;
    this.entries.delete(here.address);
    if (here.isStub()) this.follow(here.address);
    else if (this.filter.isLibrary(here)) this.explore(here);
    this.seen.add(here.address);
    return this.inlined.get(here.address);
  }

  explore(location: CodeLocation): void {
    const { thread } = this;
    const entry = location.functionEntry() ?? location.functionRanges()[0]?.start;
    if (location.module?.isRuntime && location.address === thread.pc) this.expectArguments();
    if (entry === undefined || this.seen.has(entry) || isOpaque(location)) return;
    this.seen.add(entry);
    this.entries.delete(entry);
    const known = cached(exits, thread.space.modules, () => new Map<bigint, Exits>());
    this.expectAll(cached(known, entry, () => decodeExits(thread, location)));
    const pending = [...(location.function?.children ?? [])];
    for (const scope of pending) {
      if (scope.kind === "block" || this.filter.isLibrary(location, scope)) pending.push(...scope.children);
      else if (location.module && this.filter.enters(location, scope))
        this.inlined.set(location.module.toRuntime(scope.entry), scope);
    }
  }

  /** The C library calls back only through a pointer that it was given. */
  private expectArguments(): void {
    const { space, registers } = this.thread;
    for (const register of space.architecture.integerArguments) {
      const target = space.locate(registers.get(register));
      const isFunction =
        target.module?.file.isCode(target.offset) &&
        !target.module.isRuntime &&
        target.symbol()?.address === target.offset;
      if (isFunction) this.expect(target.address);
    }
  }

  private follow(callee: bigint): void {
    const { space } = this.thread;
    const target = space.locate(callee);
    const imported = target.isStub()
      ? space.findExports(target.symbol()?.name.replace(/@plt$/, "") ?? "")[0]
      : undefined;
    const actual = imported ? space.locate(imported.module.toRuntime(imported.found.address)) : target;
    if (actual.module?.file.isCode(actual.offset) && !actual.isStub() && !isOpaque(actual)) this.expect(actual.address);
  }
}

function isOpaque(location: CodeLocation): boolean {
  const { module } = location;
  if (!module || module.isRuntime || /^lib(gcc_s|unwind)[._]/.test(module.name)) return true;
  const name = module.file.hasRuntime("go") ? goFunctionName(location) : "";
  return GO_RUNTIME.test(name) && !CALLS_BACK.test(name);
}

function decodeExits(thread: SteppedThread, location: CodeLocation): Exits {
  const ranges = location.functionRanges();
  const instructions: Instruction[] = [];
  for (const { start, end } of ranges) {
    for (let instruction = thread.instructionAt(start); instruction && instruction.address < end; ) {
      instructions.push(instruction);
      instruction = thread.instructionAt(instruction.address + BigInt(instruction.length));
    }
  }
  return exitsOf(thread, instructions, (address) => ranges.some(({ start, end }) => address >= start && address < end));
}

function exitsOf(
  { space }: SteppedThread,
  instructions: readonly Instruction[],
  isOwn: (address: bigint) => boolean,
): Exits {
  const isImportSlot = (slot: bigint): boolean => {
    const { module, offset } = space.locate(slot);
    return /^\.got/.test(module?.file.sectionAt(offset)?.name ?? "") || module?.file.importAt(offset) !== undefined;
  };
  const callees = new Set<bigint>();
  const indirect: bigint[] = [];
  for (const { address, flow, target, dataAddress } of instructions) {
    const isIndirect = flow === "indirect-call" || flow === "indirect-jump";
    const isImport = isIndirect && dataAddress !== undefined && isImportSlot(dataAddress);
    const linked = isImport ? attempt(() => readUnsigned(space.memory, dataAddress)) : target;
    if (linked !== undefined && !isOwn(linked)) callees.add(linked);
    else if (isIndirect) indirect.push(address);
  }
  return { callees: [...callees], indirect };
}

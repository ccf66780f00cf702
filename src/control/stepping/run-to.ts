// Running to an address while watching for the ways out that are not returns: longjmp and exceptions.
import type { RegisterFile } from "../../arch/architecture.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import { type CatchBlock, catchBlockAhead, catchCaller } from "./catch-blocks.js";
import { type Plan, STEP, type SteppedThread } from "./plan.js";

const LONG_JUMPS = ["longjmp", "_longjmp", "siglongjmp", "__longjmp_chk"];
/** The second argument of these is the address at which a frame is to go on. */
const SET_LANDING = ["_Unwind_SetIP", "RtlUnwindEx"];
const MAX_LONG_JUMP_STEPS = 10_000;
/** No function moves the stack pointer this far, short of changing stacks. */
const STACK_SWITCH = 1n << 20n;

const escapes = new WeakMap<object, { jumps: bigint[]; setters: bigint[] }>();

/** Of a function of the run-time libraries, whether the program has it in itself or imports it. */
export function runtimeFunctions(space: AddressSpace, name: string): bigint[] {
  const linkedIn = space.modules
    .slice(0, 1)
    .flatMap((module) => module.file.symbolsNamed(name).map((found) => ({ module, found })));
  const all = [...space.findExports(name), ...linkedIn];
  return [...new Set(all.map(({ module, found }) => module.toRuntime(found.address)))];
}

/** For a thread at the entry of `longjmp`: the places in modules that it may be going to. */
export function longJumpTargets(space: AddressSpace, registers: RegisterFile): { pc: bigint; sp: bigint }[] {
  const { architecture, memory } = space;
  const buffer = registers.get(architecture.integerArguments[0]);
  const addressOf = (name: string): bigint | undefined => runtimeFunctions(space, name)[0];
  const targets = attempt(() => architecture.longJumpTargets({ buffer, registers, memory, addressOf })) ?? [];
  return targets.filter(({ pc }) => space.moduleAt(pc));
}

export function escapePoints(space: AddressSpace): { jumps: bigint[]; setters: bigint[] } {
  const addressesOf = (name: string): bigint[] => runtimeFunctions(space, name);
  return cached(escapes, space.modules, () => ({
    jumps: [...new Set(LONG_JUMPS.flatMap(addressesOf))],
    setters: [...new Set(SET_LANDING.flatMap(addressesOf))],
  }));
}

/** Undefined where it can only be guessed, which is not steady enough to compare. */
export function currentCfa(thread: SteppedThread): bigint | undefined {
  const { top } = thread.stack;
  return top.isGuessed ? undefined : attempt(() => thread.steady(top.canonicalFrameAddress()));
}

/**
 * Runs until the thread is at one of the addresses and `accept` agrees: true. Gives false if control goes by a long
 * jump or an exception to a frame whose canonical frame address is `floor` or above.
 */
export function* runTo(
  thread: SteppedThread,
  addresses: readonly bigint[],
  floor: bigint,
  accept: () => boolean,
): Plan<boolean> {
  const landings: bigint[] = [];
  let block: CatchBlock | undefined;
  const own = thread.watchLandings?.();
  const isOut = (): boolean => (currentCfa(thread) ?? thread.sp + 1n) >= floor;
  for (;;) {
    const { jumps, setters } = escapePoints(thread.space);
    const exits = [...jumps, ...setters, ...landings, ...(block ? [block.entry] : []), ...(own?.addresses() ?? [])];
    yield { kind: "run", to: [...addresses, ...exits] };
    const { pc } = thread;
    if (addresses.includes(pc) && accept()) return true;
    if (landings.includes(pc) && isOut()) return false;
    if (pc === block?.entry && block.owner >= floor) {
      yield* enterCatchBlock(thread);
      return false;
    }
    if (setters.includes(pc)) {
      block = catchBlockAhead(thread);
      if (!block) landings.push(thread.registers.get(thread.space.architecture.integerArguments[1]));
    }
    const landing = own?.landingFrom(pc);
    if (landing !== undefined) landings.push(landing);
    if (!jumps.includes(pc)) continue;
    if (thread.space.architecture.systemUnwinds) {
      landings.push(...longJumpTargets(thread.space, thread.registers).map((target) => target.pc));
      continue;
    }
    yield* followLongJump(thread);
    if (isOut()) return false;
  }
}

/** Its first instructions find the function's variables. */
function* enterCatchBlock(thread: SteppedThread): Plan {
  const { module, line } = thread.space.locate(thread.pc);
  const end = module?.toRuntime(line()?.end ?? 0) ?? 0n;
  while (thread.pc < end && thread.instructionAt(thread.pc)?.flow === "next") yield STEP;
}

/** For a thread that has just returned from a function: if that was a catch block, runs on to the code after it. */
export function* leaveCatchBlock(thread: SteppedThread): Plan<boolean> {
  const caller = catchCaller(thread.stack.top);
  if (!caller) return false;
  const floor = returnPoint(thread, caller).floor;
  if (yield* runOutOf(thread, caller))
    yield* runTo(thread, [thread.registers.get(thread.space.architecture.integerResult)], floor, () => true);
  return true;
}

/** The destination in a `jmp_buf` is scrambled, differently by each C library. Stepping there needs no such knowledge. */
function* followLongJump(thread: SteppedThread): Plan {
  const entrySp = thread.sp;
  for (let steps = 0; steps < MAX_LONG_JUMP_STEPS; steps++) {
    const flow = thread.instructionAt(thread.pc)?.flow;
    yield STEP;
    const hasSwitched = thread.sp > entrySp || thread.sp < entrySp - STACK_SWITCH;
    if (hasSwitched && (flow === "indirect-jump" || flow === "return")) return;
  }
}

/** Where a frame returns to, and the floor for `runTo` under which it has not been left. */
export function returnPoint(
  thread: SteppedThread,
  frame: MachineFrame,
): { pc: bigint; floor: bigint; isReached(): boolean } {
  const { caller, isGuessed } = frame;
  if (!caller) throw new HaltpointError("The frame's caller is not known, so there is nowhere to run to.");
  const { pc } = caller;
  const sp = thread.steady(caller.sp);
  // In recursion, inner activations return to the same address, but with less on the stack.
  return { pc, floor: sp + 1n, isReached: () => thread.pc === pc && (isGuessed ? thread.sp >= sp : thread.sp === sp) };
}

/** Runs until a frame has returned: true; or has been left in another way: false. */
export function* runOutOf(thread: SteppedThread, frame: MachineFrame): Plan<boolean> {
  const { pc, floor, isReached } = returnPoint(thread, frame);
  return yield* runTo(thread, [pc], floor, isReached);
}

/** One instruction, with all of the function that it calls, if it is a call. False if that never returned. */
export function* stepOverInstruction(thread: SteppedThread): Plan<boolean> {
  const instruction = thread.instructionAt(thread.pc);
  const { sp } = thread;
  const next = thread.pc + BigInt(instruction?.length ?? 0);
  const isCall = instruction?.flow === "indirect-call" || (instruction?.flow === "call" && instruction.target !== next);
  if (isCall) return yield* runTo(thread, [next], sp + 1n, () => thread.sp === sp);
  yield STEP;
  return true;
}

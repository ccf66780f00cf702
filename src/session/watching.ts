// From the text of a watchpoint to the object that it watches.
import { attempt, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readBytes } from "../base/memory.js";
import {
  goroutineAsHolder,
  type StackHolder,
  StackTenure,
  threadAsHolder,
} from "../control/breakpoints/stack-tenure.js";
import type { WatchSpec } from "../control/breakpoints/watch-trigger.js";
import { type Shape, typeForBytes } from "../control/breakpoints/watched-object.js";
import type { Evaluator } from "../expr/evaluator.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { GoRuntime, isOnStackOf } from "../symbols/go/runtime.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import type { Stack } from "../symbols/stack/stack.js";
import { concrete } from "../symbols/types.js";
import { isInteger } from "../values/conversions.js";
import { TargetValue } from "../values/value.js";
import type { ExpressionContext } from "./context.js";
import type { Engine } from "./engine.js";

type Place = Shape & { readonly address: bigint };

/** A bare number, or a pointer that is itself stored nowhere such as `&x`, means the memory that it points to. */
function objectOf(evaluator: Evaluator, text: string, size: number | undefined): TargetValue {
  const expression = evaluator.parse(text);
  const isAddress = expression.kind === "integer" || (expression.kind === "unary" && expression.operator === "&");
  const value = evaluator.evaluate(isAddress ? { kind: "unary", operator: "*", operand: expression } : expression);
  const isComputedAddress =
    size !== undefined &&
    !value.extent &&
    expression.kind !== "name" &&
    (value.shape.kind === "pointer" || isInteger(value));
  return isComputedAddress ? TargetValue.at(value.host, typeForBytes(size), value.integer()) : value;
}

function placeOf(evaluator: Evaluator, text: string, size: number | undefined): Place {
  if (size !== undefined && !(Number.isSafeInteger(size) && size > 0))
    throw new HaltpointError(`A watch cannot have a size of ${size}.`);
  const value = objectOf(evaluator, size !== undefined ? text.replace(/^\s*\*(?!\s*\()/, "*(char *)") : text, size);
  const { extent, bitSize } = value;
  if (!extent) {
    // If it is optimised out, that is the better explanation.
    value.bytes(0, Math.min(value.type.size, 1));
    throw new HaltpointError(
      `${text} has no address: it is in a register, or is computed. ` +
        "Watch a variable in memory, with a condition if need be, or build with -O0.",
    );
  }
  const isResized = size !== undefined && size !== extent.size;
  const isUntyped = concrete(value.type).kind === "opaque";
  const total = size ?? extent.size;
  if (total === 0) throw new HaltpointError(`The size of ${text} is not known. Give one with --size.`);
  if (total > LIMITS.watchBytes)
    throw new HaltpointError(`A watch covers at most ${LIMITS.watchBytes} bytes, and this is ${total}.`);
  readBytes(value.host.memory, extent.address, 1);
  readBytes(value.host.memory, extent.address + BigInt(total - 1), 1);
  if (isResized || isUntyped)
    return { address: extent.address, size: total, type: typeForBytes(total), bitOffset: 0, bitSize: 0 };
  return { ...extent, type: value.type, bitSize };
}

function tenureOn(holder: StackHolder, stack: Stack, address: bigint): StackTenure | undefined {
  for (let frame: MachineFrame | undefined = stack.top; frame; frame = frame.caller) {
    const end = frame.isTailCall ? undefined : attempt(() => frame?.canonicalFrameAddress());
    if (address < (end ?? 0n)) return new StackTenure(holder, frame);
  }
  return undefined;
}

/** For an address on the stack of a goroutine, or of a stopped thread. */
function tenureOf(engine: Engine, space: AddressSpace, address: bigint): StackTenure | undefined {
  const threads = engine.control.threads.filter((thread) => thread.space === space && !thread.isRunning);
  if (threads.length === 0) return undefined;
  const runtime = GoRuntime.of(space);
  const g = runtime?.allGoroutines().find((each) => isOnStackOf(each, address));
  if (runtime && g) {
    const { process } = engine.roster.thread(threads[0]);
    const stack = process.goroutines().find(({ id }) => BigInt(id) === g.get("goid"))?.stack;
    return stack && tenureOn(goroutineAsHolder(runtime, g, process.control), stack, address);
  }
  const region = threads[0].owner.target.regions().find(({ start, end }) => address >= start && address < end);
  const redZone = BigInt(space.architecture.redZone);
  for (const thread of threads) {
    const isCandidate = region && thread.sp >= region.start && thread.sp < region.end && address >= thread.sp - redZone;
    // The heap of a Go program is in the same region as its goroutines' stacks.
    const tenure =
      isCandidate && !runtime?.goroutineOf(thread) && tenureOn(threadAsHolder(thread), thread.stack, address);
    if (tenure) return tenure;
  }
  return undefined;
}

export function locateWatch(
  text: string,
  size: number | undefined,
  context: ExpressionContext,
): Pick<WatchSpec, "viewpoint" | "find" | "isStatic" | "tenure"> {
  const { engine, viewpoint, evaluator } = context;
  const place = placeOf(evaluator, text, size);
  const home = viewpoint.space.moduleAt(place.address);
  const find = (space: AddressSpace): Place | undefined => {
    const module = home && space.modules.find(({ path }) => path === home.path);
    if (!home || !module) return !home && space === viewpoint.space ? place : undefined;
    if (module.file === home.file) return { ...place, address: place.address - home.bias + module.bias };
    // The module has been rebuilt, and the variable may have moved.
    const moved = attempt(() => placeOf(engine.evaluatorAt({ space, module }), text, size));
    return moved && module.contains(moved.address) ? moved : undefined;
  };
  return {
    viewpoint,
    find,
    isStatic: home !== undefined,
    tenure: home ? undefined : tenureOf(engine, viewpoint.space, place.address),
  };
}

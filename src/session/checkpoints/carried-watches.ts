// A copy has the same addresses as its original, so a watch on the heap or the stack means the same in both.
import { attempt } from "../../base/errors.js";
import { StackTenure, threadAsHolder } from "../../control/breakpoints/stack-tenure.js";
import { PROGRAM_GONE, WatchTrigger } from "../../control/breakpoints/watch-trigger.js";
import type { ThreadControl } from "../../control/thread-control.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { Engine } from "../engine.js";

function watchesIn({ breakpoints }: Engine, isWanted: (space: AddressSpace) => boolean): WatchTrigger[] {
  return [...breakpoints.table.breakpoints.values()].flatMap(({ trigger }) =>
    trigger instanceof WatchTrigger && isWanted(trigger.spec.viewpoint.space) ? [trigger] : [],
  );
}

function sameFrame(thread: ThreadControl, tenure: StackTenure): MachineFrame | undefined {
  for (let frame: MachineFrame | undefined = thread.stack.top; frame; frame = frame.caller)
    if (tenure.isAt(frame) && frame.location.functionEntry() === tenure.frame.location.functionEntry()) return frame;
  return undefined;
}

/** Moves the watches that were set in a thread's predecessors into its own address space. */
export function carryWatches(engine: Engine, predecessors: WeakSet<AddressSpace>, thread: ThreadControl): void {
  const { space, live } = thread;
  for (const trigger of watchesIn(engine, (each) => predecessors.has(each))) {
    const { spec } = trigger;
    const { viewpoint: old, tenure } = spec;
    const frame = tenure && sameFrame(thread, tenure);
    if (tenure && !frame) {
      spec.onEnd("its frame is not in the checkpoint");
      continue;
    }
    const module = space.modules.find(({ file }) => file === old.module?.file);
    const machine = frame && old.machine === tenure?.frame ? frame : old.machine;
    const viewpoint = module ? { space, module, scope: old.scope, machine } : { space };
    if (spec.isStatic) {
      trigger.spec = { ...spec, viewpoint };
      continue;
    }
    const place = spec.find(old.space);
    trigger.followFrame(false);
    trigger.spec = {
      ...spec,
      viewpoint,
      find: (other) => (other === space ? place : undefined),
      tenure: frame && new StackTenure(threadAsHolder(thread), frame),
    };
    trigger.followFrame(true);
    if (!attempt(() => trigger.bind(engine.hostOf(live)) ?? true)) spec.onEnd("it cannot be set in the checkpoint");
  }
}

/** Ends the watches that were kept for a checkpoint which has now gone too. */
export function endStrandedWatches(engine: Engine): void {
  const isGone = (space: AddressSpace): boolean => engine.control.processes.every(({ live }) => live.symbols !== space);
  for (const { spec } of watchesIn(engine, isGone)) if (!spec.isStatic && !spec.mayComeBack()) spec.onEnd(PROGRAM_GONE);
}

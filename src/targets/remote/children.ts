import { attempt } from "../../base/errors.js";
import { parseThreadId } from "../../formats/gdb-remote/stop-reply.js";
import { isSharingMemory } from "../linux-abi/system-calls.js";
import type { RemotePoints } from "./remote-points.js";
import type { RemoteProcess } from "./remote-process.js";

/** A child is not followed, and must not keep our traps. After a vfork they are the parent's too. */
export function releaseChild(
  { setting, current, architecture, memory }: RemoteProcess,
  points: RemotePoints,
  reasons: ReadonlyMap<string, string>,
): void {
  const { stub } = setting;
  const child = parseThreadId(reasons.get("fork") ?? reasons.get("vfork"));
  if (child?.process === undefined) return;
  // Its parent runs on beside it, and would miss every breakpoint.
  if (!reasons.has("vfork") && attempt(() => isSharingMemory(architecture, current.registers, memory)))
    setting.search.warn(
      `The child ${child.process} shares the program's memory, and will die if it comes to a breakpoint.`,
    );
  else {
    stub.focusOn(child);
    points.removeCopies();
  }
  stub.focusOn(current);
  if (reasons.has("vfork")) points.prepare("all");
  stub.ask(`D;${child.process.toString(16)}`);
  stub.focus = undefined;
  stub.focusOn(current);
}

import { parseThreadId } from "../../formats/gdb-remote/stop-reply.js";
import type { RemotePoints } from "./remote-points.js";
import type { RemoteProcess } from "./remote-process.js";

/** A child is not followed, and must not keep our traps. After a vfork they are the parent's too. */
export function releaseChild(
  { setting, current }: RemoteProcess,
  points: RemotePoints,
  reasons: ReadonlyMap<string, string>,
): void {
  const { stub } = setting;
  const child = parseThreadId(reasons.get("fork") ?? reasons.get("vfork"));
  if (child?.process === undefined) return;
  stub.focusOn(child);
  points.removeCopies();
  stub.focusOn(current);
  if (reasons.has("vfork")) points.prepare("all");
  stub.ask(`D;${child.process.toString(16)}`);
  stub.focus = undefined;
  stub.focusOn(current);
}

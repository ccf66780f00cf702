// A script may attach to a process that it started with `child_process`. On every SIGCHLD, Node waits for each of its
// children, and would take such a one's stops from us and mistake them for its exit. So while one is traced, stops
// raise no SIGCHLD, and its threads are let go before they die, which leaves the true exit to Node.
import { libc } from "./libc.js";
import { statusField } from "./proc.js";

const SIGCHLD = 17;
const SA_NOCLDSTOP = 1;
/** In glibc's and musl's `struct sigaction`. */
const ACTION_BYTES = 152;
const FLAGS_OFFSET = 136;

export const isHostChild = (pid: number): boolean => Number(statusField(pid, "PPid")) === process.pid;

export function setStopSignals(areWanted: boolean): void {
  const action = Buffer.alloc(ACTION_BYTES);
  libc().sigaction(SIGCHLD, null, action);
  action[FLAGS_OFFSET] = areWanted ? action[FLAGS_OFFSET] & ~SA_NOCLDSTOP : action[FLAGS_OFFSET] | SA_NOCLDSTOP;
  libc().sigaction(SIGCHLD, action, null);
}

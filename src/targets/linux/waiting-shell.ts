// The shell that every launch starts from. It reads a pipe of ours, so if we die before we have seized it, it ends.
import { HaltpointError } from "../../base/errors.js";
import { addressOf, errorText, libc } from "./libc.js";

export const SHELL = "/bin/sh";
export const SHELL_WORDS: readonly string[] = ["sh", "-c", "read line"];
/** The shell's own input is the pipe that it waits on, so the program's is parked here. */
export const PARKED_INPUT = 3;

export function spawnWaitingShell(gate: number, [input, output, error]: readonly number[]): number {
  const c = libc();
  const actions = Buffer.alloc(256);
  c.posix_spawn_file_actions_init(actions);
  for (const [to, from] of [gate, output, error, input].entries())
    c.posix_spawn_file_actions_adddup2(actions, from, to);
  const words = SHELL_WORDS.map((word) => Buffer.from(`${word}\0`));
  const pid = new Int32Array(1);
  const failure = c.posix_spawn(
    pid,
    SHELL,
    actions,
    null,
    BigUint64Array.of(...words.map(addressOf), 0n),
    new BigUint64Array(1),
  );
  c.posix_spawn_file_actions_destroy(actions);
  if (failure !== 0) throw new HaltpointError(`Cannot start ${SHELL}, which launching needs: ${errorText(failure)}.`);
  return pid[0];
}

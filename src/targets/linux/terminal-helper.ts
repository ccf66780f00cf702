// The program that other-terminal.ts has a terminal run. Its arguments are the debugger's pid and two of its pipes.
import { openSync, statSync, writeSync } from "node:fs";
import { messageOf } from "../../base/errors.js";
import { addressOf, errorText, FCNTL, libc, SYS } from "./libc.js";
import { PARKED_INPUT, SHELL, SHELL_WORDS } from "./waiting-shell.js";

const PR_SET_PTRACER = 0x59616d61;

/** If the debugger has given up, or this is run again from the shell's history, the descriptor may be some other file's. */
function openPipeOf(pid: number, pipe: string, flags: string): number {
  const [descriptor, inode] = pipe.split("-");
  const path = `/proc/${pid}/fd/${descriptor}`;
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isFIFO() || `${status.ino}` !== inode) throw new Error("The debugger is no longer waiting for it.");
  return openSync(path, flags);
}

function becomeWaitingShell(debuggerPid: number, gate: string, reply: string): never {
  const c = libc();
  const [input, output] = [openPipeOf(debuggerPid, gate, "r"), openPipeOf(debuggerPid, reply, "w")];
  // Under Yama only an ancestor may trace a process, unless it names another. Without Yama this fails, harmlessly.
  c.syscall(SYS.prctl, PR_SET_PTRACER, debuggerPid, 0, 0);
  const words = [SHELL, ...SHELL_WORDS].map((word) => Buffer.from(`${word}\0`));
  const [path, ...argv] = words.map(addressOf);
  const list = Buffer.from(BigUint64Array.of(...argv, 0n).buffer);
  writeSync(output, `${process.pid}`);
  c.syscall(SYS.dup2, 0, PARKED_INPUT, 0, 0);
  c.syscall(SYS.dup2, input, 0, 0, 0);
  // Node has marked them to be closed on exec.
  for (const descriptor of [1, 2]) c.fcntl(descriptor, FCNTL.SETFD, 0);
  c.syscall(SYS.execve, path, addressOf(list), 0, 0);
  throw new Error(`Cannot start ${words[0]}: ${errorText()}`);
}

try {
  becomeWaitingShell(Number(process.argv[2]), process.argv[3], process.argv[4]);
} catch (error) {
  writeSync(2, `Haltpoint cannot start the program in this terminal. ${messageOf(error)}\n`);
  process.exit(1);
}

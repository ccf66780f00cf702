// The program that other-terminal.ts has a terminal run. Its argument is the debugger's pipe. It stays until the program
// has ended, so that the terminal's shell does not take the keyboard back.
import { once } from "node:events";
import { writeSync } from "node:fs";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { messageOf } from "../../base/errors.js";
import type { ProgramStart } from "../launch-plan.js";
import { CREATION, createProcess } from "./create-process.js";
import type { HelperAnswer } from "./other-terminal.js";
import { STANDARD_INPUT, Streams } from "./streams.js";
import { FILE, type Handle, INVALID_HANDLE, kernel } from "./win32.js";

const DEVICE = 2;
const FOR_EVER = 0xffffffff;

/** Under Wine, a process in a pseudo-console starts with no standard streams, and Node puts NUL in their place. */
function openConsole(): void {
  for (const [descriptor, name] of ["CONIN$", "CONOUT$", "CONOUT$"].entries()) {
    if (kernel.GetFileType(kernel.GetStdHandle(STANDARD_INPUT - descriptor)) !== DEVICE) continue;
    const handle = kernel.CreateFileW(name, FILE.READ + FILE.WRITE, FILE.SHARE_ALL, null, FILE.OPEN_EXISTING, 0, 0);
    if (handle !== INVALID_HANDLE) kernel.SetStdHandle(STANDARD_INPUT - descriptor, handle);
  }
}

function createSuspended(start: ProgramStart): { id: number; handle: Handle } {
  openConsole();
  const streams = new Streams(
    [0, 1, 2].map((descriptor) => ({ kind: "inherit", descriptor })),
    start.folder,
  );
  try {
    return createProcess(start, { flags: CREATION.SUSPENDED, handles: streams.handles });
  } finally {
    streams.close();
  }
}

async function serve(pipe: string): Promise<number> {
  const socket = connect(pipe);
  await once(socket, "connect").catch(() => Promise.reject(new Error("The debugger is no longer waiting for it.")));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  const lines = createInterface(socket).on("error", () => undefined);
  const answer = (message: HelperAnswer): unknown => socket.write(`${JSON.stringify(message)}\n`);
  socket.write("\n");
  const [line] = await once(lines, "line");
  let handle: Handle;
  try {
    const created = createSuspended(JSON.parse(line));
    handle = created.handle;
    answer({ pid: created.id });
  } catch (error) {
    answer({ error: messageOf(error) });
    await closed;
    return 1;
  }
  const isTaken = await Promise.race([
    once(lines, "line").then(
      () => true,
      () => false,
    ),
    closed.then(() => false),
  ]);
  // The debugger has given up or died, and nobody would ever resume it.
  if (!isTaken) kernel.TerminateProcess(handle, 1);
  kernel.WaitForSingleObject(handle, FOR_EVER);
  const word = new Uint32Array(1);
  kernel.GetExitCodeProcess(handle, word);
  return word[0] | 0;
}

// Those keys are for the program.
for (const signal of ["SIGINT", "SIGBREAK"]) process.on(signal, () => undefined);
serve(process.argv[2]).then(process.exit, (error: unknown) => {
  writeSync(2, `Haltpoint cannot start the program in this terminal. ${messageOf(error)}\n`);
  process.exit(1);
});

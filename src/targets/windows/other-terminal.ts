// Launches a program in a terminal that is someone else's, such as an editor's. A process has the console of the one
// that made it. So a helper is started there, which makes the process and leaves it suspended for us to attach to.
//
// They talk over a named pipe, a line at a time: the helper greets, we say what to start, it answers, and we say when
// the process is ours. Other users may read from a pipe but not write to it, so nothing is sent before the greeting.
import { once } from "node:events";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { CancelledError, HaltpointError } from "../../base/errors.js";
import { loadDependency } from "../../base/require.js";
import type { ProgramStart, TerminalOpener, WaitingShell } from "../launch-plan.js";
import { asDebuggee } from "./create-process.js";

export type HelperAnswer = { readonly pid: number } | { readonly error: string };

/** A shell's start-up files may be slow. */
const PATIENCE_MS = 30_000;

async function askHelper(socket: Socket, start: ProgramStart): Promise<number> {
  const lines = loadDependency<typeof import("node:readline")>("node:readline").createInterface(socket);
  lines.on("error", () => undefined);
  await once(lines, "line");
  socket.write(`${JSON.stringify(start)}\n`);
  const answer: HelperAnswer = JSON.parse((await once(lines, "line"))[0]);
  if ("error" in answer) throw new HaltpointError(answer.error);
  return answer.pid;
}

export async function startInTerminal(
  open: TerminalOpener,
  { path, argv, environment, folder }: ProgramStart,
  signal?: AbortSignal,
): Promise<WaitingShell> {
  const start = asDebuggee({ path, argv, environment, folder });
  const pipe = `\\\\.\\pipe\\haltpoint-${crypto.randomUUID()}`;
  const server = loadDependency<typeof import("node:net")>("node:net").createServer();
  const sockets: Socket[] = [];
  const close = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  let timer: NodeJS.Timeout | undefined;
  try {
    const pid = await new Promise<number>((resolve, reject) => {
      const late = new HaltpointError(`The terminal did not start the program in ${PATIENCE_MS / 1000} seconds.`);
      timer = setTimeout(() => reject(late), PATIENCE_MS);
      signal?.addEventListener("abort", () => reject(new CancelledError()));
      server.on("error", reject).on("connection", (socket) => {
        sockets.push(socket);
        askHelper(socket, start).then(resolve, reject);
      });
      const helper = fileURLToPath(new URL("./console-helper.cjs", import.meta.url));
      server.listen(pipe, () => open([process.execPath, helper, pipe]).catch(reject));
    });
    return { pid, close, keep: () => void sockets.splice(0).map((socket) => socket.end("\n")) };
  } catch (error) {
    close();
    throw error;
  } finally {
    clearTimeout(timer);
    server.close();
  }
}

// Launches a program in a terminal that is someone else's, such as an editor's. Only a process that was started there
// can have it as its controlling terminal. So a helper is started there, which turns itself into the same waiting shell
// that an ordinary launch spawns. It reaches our two pipes through /proc.
import { fstatSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { CancelledError, HaltpointError } from "../../base/errors.js";
import type { TerminalOpener, WaitingShell } from "../launch-plan.js";
import { libc } from "./libc.js";
import { CapturedStream, openPipe } from "./streams.js";

/** A shell's start-up files may be slow. */
const PATIENCE_MS = 30_000;

export async function startInTerminal(open: TerminalOpener, signal?: AbortSignal): Promise<WaitingShell> {
  const [gate, reply] = [openPipe(), openPipe()];
  const held = new Set([...gate, reply[1]]);
  const release = (descriptor: number): void => {
    if (held.delete(descriptor)) libc().close(descriptor);
  };
  const close = (): void => [...held].forEach(release);
  let stream: CapturedStream | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    const pid = await new Promise<number>((resolve, reject) => {
      let text = "";
      const onText = (bytes: Uint8Array): void => {
        text += Buffer.from(bytes).toString();
        release(reply[1]);
      };
      // The helper's end of the pipe closes when it has become the shell.
      stream = new CapturedStream(reply[0], onText, () => resolve(Number(text)));
      const late = new HaltpointError(`The terminal did not start the program in ${PATIENCE_MS / 1000} seconds.`);
      timer = setTimeout(() => reject(late), PATIENCE_MS);
      signal?.addEventListener("abort", () => reject(new CancelledError()));
      const helper = fileURLToPath(new URL("./terminal-helper.cjs", import.meta.url));
      open([
        process.execPath,
        helper,
        `${process.pid}`,
        ...[gate[0], reply[1]].map((end) => `${end}-${fstatSync(end).ino}`),
      ]).catch(reject);
    });
    return { pid, close };
  } catch (error) {
    close();
    throw error;
  } finally {
    clearTimeout(timer);
    stream?.close();
  }
}

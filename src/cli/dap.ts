import { createReadStream, existsSync, fstatSync } from "node:fs";
import { Socket } from "node:net";
import { HaltpointError, messageOf } from "../base/errors.js";
import { greetingOf } from "../base/listening.js";
import { escapeText } from "../base/text.js";
import { exitStatusOf } from "../commands/exit-status.js";
import { STDERR, writeAll } from "../console/output.js";
import { startUpFile } from "../console/user-files.js";
import { Adapter } from "../dap/adapter.js";
import { listen } from "../dap/listen.js";
import { takeStandardStreams } from "../targets/this-system.js";
import type { DapCall } from "./arguments.js";

const say = (text: string): unknown => writeAll(STDERR, `${escapeText(text)}\n`);

/** Gives the exit status, once every launched process has ended and every attached one is let go. */
export async function serveDap(call: DapCall): Promise<number> {
  process.on("uncaughtException", (error) => say(`Internal error: ${messageOf(error)}`));
  const signalled = new Promise<number>((resolve) => {
    for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"] as const)
      process.on(signal, () => resolve(exitStatusOf(undefined, signal)));
  });
  const options = { startUpFile: call.init && existsSync(startUpFile()) ? startUpFile() : undefined };
  try {
    if (call.listen === undefined) return await serveStandardStreams(options, signalled);
    const listener = await listen(call.listen, { ...options, allowsRemote: call.allowsRemote });
    for (const line of greetingOf(listener)) say(line);
    return await signalled.finally(listener.close);
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    say(error.message);
    return 1;
  }
}

async function serveStandardStreams(options: { startUpFile?: string }, signalled: Promise<number>): Promise<number> {
  const { input: fd, output } = takeStandardStreams();
  const status = fstatSync(fd);
  const input =
    status.isFIFO() || status.isSocket()
      ? new Socket({ fd, readable: true, writable: false })
      : createReadStream("", { fd });
  const write = (text: string): void => {
    // It may be in the middle of a target's event, which is no place to end the session from.
    if (!writeAll(output, text)) setImmediate(() => adapter.close());
  };
  const adapter: Adapter = new Adapter({ input, write, backlog: () => 0, close: () => undefined }, options);
  const result = await Promise.race([signalled, adapter.ended.then(() => 0)]);
  adapter.close();
  await adapter.ended;
  return result;
}

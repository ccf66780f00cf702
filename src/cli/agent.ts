import { createReadStream, createWriteStream, fstatSync } from "node:fs";
import { Socket } from "node:net";
import { Agent } from "../agent/agent.js";
import type { Channel } from "../agent/connection.js";
import { attempt, HaltpointError, messageOf } from "../base/errors.js";
import { greetingOf, listenOn } from "../base/listening.js";
import { escapeText } from "../base/text.js";
import { exitStatusOf } from "../commands/exit-status.js";
import { STDERR, writeAll } from "../console/output.js";
import { libc } from "../targets/linux/libc.js";
import { takeStandardStreams } from "../targets/this-system.js";
import type { AgentOptions } from "./agent-arguments.js";

/** After this long a silence, the system starts to check that the client's machine is still there. */
const KEEP_ALIVE_MS = 15_000;
/** A client that leaves and comes straight back may be seen to come before it is seen to have left. */
const HANDOVER_MS = 200;

const say = (text: string): void => void writeAll(STDERR, `${escapeText(text)}\n`);

function standardChannel(): Channel {
  const { input, output } = takeStandardStreams();
  const isStream = (fd: number): boolean => fstatSync(fd).isFIFO() || fstatSync(fd).isSocket();
  return {
    input: isStream(input) ? new Socket({ fd: input, writable: false }) : createReadStream("", { fd: input }),
    output: isStream(output) ? new Socket({ fd: output, readable: false }) : createWriteStream("", { fd: output }),
  };
}

/** Gives the exit status, once every launched process has ended and every attached one is let go. */
export async function serveAgent({ listen, allowsRemote, isMulti, subject }: AgentOptions): Promise<number> {
  const cutShort = new Promise<number>((resolve) => {
    for (const signal of ["SIGTERM", "SIGHUP", "SIGINT", "SIGQUIT"] as const)
      process.on(signal, () => resolve(exitStatusOf(undefined, signal)));
    // To die of it would leave traps in the process.
    process.on("uncaughtException", (error) => {
      say(`Internal error: ${messageOf(error)}`);
      resolve(1);
    });
  });
  let agent = new Agent(say);
  let hasClient = false;
  let stopListening: (() => void) | undefined;
  const serveIfFree = (socket: Socket): boolean => {
    if (hasClient || socket.destroyed) return false;
    hasClient = true;
    agent.serve({ input: socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS), output: socket });
    return true;
  };
  const accept = (socket: Socket): void => {
    socket.on("error", () => socket.destroy());
    if (!serveIfFree(socket)) setTimeout(() => serveIfFree(socket) || socket.destroy(), HANDOVER_MS);
  };
  try {
    if (!attempt(libc)) throw new HaltpointError("The agent needs Linux on x86-64, and koffi.");
    // Both come first, so that the program neither gets the protocol's streams nor is disturbed for nothing.
    const channel = listen === undefined ? standardChannel() : undefined;
    const listener = listen === undefined ? undefined : await listenOn(listen, allowsRemote, accept);
    stopListening = listener?.close;
    if (subject) agent.take(subject);
    if (channel) agent.serve(channel);
    if (listener) for (const line of greetingOf(listener)) say(line);
    for (;;) {
      const outcome = await Promise.race([cutShort, agent.ended]);
      if (typeof outcome === "number") return outcome;
      if (outcome || !listener || !isMulti) return 0;
      agent = new Agent(say, subject && "command" in subject ? subject.command[0] : undefined);
      hasClient = false;
    }
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    say(error.message);
    return 1;
  } finally {
    agent.close();
    stopListening?.();
  }
}

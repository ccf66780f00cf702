// Holds the connection to a stub. Looking at a target is synchronous, so the engine's thread sleeps while this one waits.
// It also deals with checksums and acknowledgements, of which the engine hears nothing.
import { type ChildProcess, spawn } from "node:child_process";
import { connect } from "node:net";
import type { Readable, Writable } from "node:stream";
import { type MessagePort, workerData } from "node:worker_threads";
import { fileErrorCause } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { type Frame, FrameReader, framed, INTERRUPT } from "../../formats/gdb-remote/packets.js";
import type { Endpoint, LinkReply, LinkRequest } from "./link-messages.js";

const { port, endpoint, replies } = workerData as { port: MessagePort; endpoint: Endpoint; replies: Int32Array };

const MAX_RESENDS = 3;
/** How long a command may take to end by itself, once its input is closed. */
const GRACE_MS = 1500;
const SOCKET_ERRORS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused, so nothing is listening there",
  ECONNRESET: "the other side cut the connection",
  EPIPE: "the other side cut the connection",
  ENOTFOUND: "there is no such host",
  EAI_AGAIN: "the host's name cannot be looked up",
  EHOSTUNREACH: "the host cannot be reached",
  ENETUNREACH: "the network cannot be reached",
  EADDRNOTAVAIL: "this machine cannot use such an address",
  ETIMEDOUT: "the host does not answer",
};

let isClosed = false;
let isAbandoned = false;
let acknowledges = true;
let endsAcks = false;
let lastSent = "";
let faults = 0;
let noise = 0;

function tell(reply: LinkReply): void {
  if (isClosed) return;
  isClosed = reply.kind === "closed";
  port.postMessage(reply);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
}

const causeOf = (error: NodeJS.ErrnoException): string => SOCKET_ERRORS[error.code ?? ""] ?? fileErrorCause(error);

interface Channel {
  readonly input: Readable;
  readonly output: Writable;
  close(cause: string): void;
}

function openSocket(address: Exclude<Endpoint, { command: string }>): Channel {
  // A host that goes away in silence is noticed by these probes.
  const socket = connect({
    ...address,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: 10_000,
    autoSelectFamily: true,
  });
  const close = (cause: string): void => {
    tell({ kind: "closed", cause });
    socket.destroySoon();
  };
  socket.on("connect", () => tell({ kind: "open" }));
  socket.on("error", (error) => close(causeOf(error)));
  socket.on("close", () => close("the other side closed the connection"));
  return { input: socket, output: socket, close };
}

/** Ctrl-C is meant for the program, and must not end the command. */
function start(command: string, args: readonly string[] | undefined): ChildProcess {
  if (!args) return spawn(command, { shell: true, detached: true, windowsHide: true });
  return process.platform === "win32"
    ? spawn(command, args)
    : spawn("/bin/sh", ["-c", `trap '' INT QUIT; exec "$@"`, "sh", command, ...args]);
}

function openCommand(command: string, args: readonly string[] | undefined): Channel {
  const child = start(command, args);
  const [output, input, errors] = child.stdio as unknown as [Writable, Readable, Readable];
  let cause: string | undefined;
  const finish = (): void => tell({ kind: "closed", cause: cause ?? "the command closed its output" });
  const close = (why?: string): void => {
    cause ??= why;
    output.end();
    input.destroy();
    setTimeout(() => child.kill() && finish(), GRACE_MS);
  };
  child.on("spawn", () => tell({ kind: "open" }));
  child.on("error", (error) => tell({ kind: "closed", cause: causeOf(error) }));
  child.on("exit", (code, signal) => {
    cause ??= `the command ended with ${signal ?? `status ${code}`}`;
    // A program that was left running may keep the pipes open.
    setTimeout(finish, 50);
  });
  child.on("close", finish);
  errors.on("data", (bytes) => isAbandoned || tell({ kind: "output", bytes }));
  input.on("end", () => close());
  output.on("error", () => close());
  return { input, output, close };
}

const channel = "command" in endpoint ? openCommand(endpoint.command, endpoint.args) : openSocket(endpoint);
const write = (text: string): void => void (channel.output.writable && channel.output.write(text, "latin1"));

function fail(cause: string): void {
  channel.input.removeAllListeners("data");
  isAbandoned = true;
  tell({ kind: "failed", cause });
  channel.close(cause);
}

/** False if that was the last. */
function take(frame: Frame): boolean {
  let problem: string | undefined;
  if (frame.kind === "packet") {
    if (acknowledges) write("+");
    acknowledges &&= !(endsAcks && frame.payload === "OK");
    [faults, noise, endsAcks] = [0, 0, false];
    tell(frame);
  } else if (frame.kind === "oversized") problem = `it sent a packet of over ${LIMITS.packetBytes >> 20} MB`;
  else if (frame.kind === "noise") {
    noise += frame.text.length;
    if (noise > LIMITS.packetBytes) problem = "what it sends is not the GDB remote protocol";
  } else if (frame.kind === "bad-checksum" || (frame.kind === "nak" && acknowledges)) {
    if (!acknowledges || ++faults > MAX_RESENDS)
      problem = frame.kind === "nak" ? "it keeps refusing a packet" : "it sent a packet with a wrong checksum";
    else write(frame.kind === "nak" ? lastSent : "-");
  }
  if (problem) fail(problem);
  return !problem;
}

const reader = new FrameReader(true);
channel.input.on("data", (chunk) => reader.push(chunk).every(take));

port.on("message", (request: LinkRequest) => {
  if (request.kind === "send") {
    lastSent = request.packets.map(framed).join("");
    endsAcks = request.endsAcks ?? false;
    write(lastSent);
  } else if (request.kind === "interrupt") write(INTERRUPT);
  else if (request.kind === "abandon") isAbandoned = true;
  else channel.close("it was closed");
});

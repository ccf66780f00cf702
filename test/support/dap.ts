// An editor for tests. Every message that the adapter sends is checked against the protocol's own type for it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import Ajv from "ajv";
import { expect, inject, onTestFinished } from "vitest";
import { EXECUTABLE } from "./cli.js";
import { compile, lineOf, sourcePath } from "./programs.js";
import { until } from "./sessions.js";

const schemas = new Ajv({ strict: false }).addSchema(
  JSON.parse(readFileSync(join(inject("buildFolder"), "dap.json"), "utf8")),
  "dap",
);

function problemIn(message) {
  const name = message.event ?? message.command;
  const type =
    message.success === false
      ? "ErrorResponse"
      : name[0].toUpperCase() + name.slice(1) + message.type[0].toUpperCase() + message.type.slice(1);
  const validate = schemas.getSchema(`dap#/definitions/DebugProtocol.${type}`);
  return validate?.(message)
    ? []
    : [`${type}: ${schemas.errorsText(validate?.errors)} in ${JSON.stringify(message).slice(0, 300)}`];
}

export const framed = (message) => {
  const text = typeof message === "string" ? message : JSON.stringify(message);
  return `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
};

const ABILITIES = { adapterID: "haltpoint", supportsInvalidatedEvent: true, supportsProgressReporting: true };

export class Editor extends DebugClient {
  messages = [];
  /** Answers the adapter's own requests, by their commands. */
  handlers = {};
  problems = [];
  /** How many messages `event` has looked through, for each name. */
  seen = {};

  constructor(input, output) {
    super("", "", "haltpoint");
    this.output = output;
    this.connect(input, output);
    let rest = Buffer.alloc(0);
    input.on("data", (chunk) => {
      for (rest = Buffer.concat([rest, chunk]); rest.includes("\r\n\r\n"); ) {
        const [header, length] = /^Content-Length: (\d+)\r\n\r\n/.exec(rest.toString("latin1", 0, 40)) ?? [];
        if (!header) return void this.problems.push(`Not a message: ${rest.toString("utf8", 0, 100)}`);
        const end = header.length + Number(length);
        if (rest.length < end) return;
        this.receive(JSON.parse(rest.toString("utf8", header.length, end)));
        rest = rest.subarray(end);
      }
    });
    output.on("error", () => undefined);
    onTestFinished(() => expect(this.problems).toEqual([]));
  }

  receive(message) {
    this.messages.push(message);
    this.problems.push(...problemIn(message));
    if (message.seq !== this.messages.length)
      this.problems.push(`Message ${this.messages.length} has seq ${message.seq}`);
    if (JSON.stringify(message).includes("Internal error")) this.problems.push(JSON.stringify(message));
    if (message.type !== "request") return;
    const answer = (fields) =>
      this.output.write(
        framed({ seq: 0, type: "response", request_seq: message.seq, command: message.command, ...fields }),
      );
    Promise.resolve(message.arguments)
      .then(this.handlers[message.command])
      .then(
        (body) => answer({ success: true, body }),
        ({ message }) => answer({ success: false, message }),
      );
  }

  async ask(command, args) {
    return (await this.send(command, args)).body;
  }

  eventsNamed(name) {
    return this.messages.filter(({ event }) => event === name).map(({ body }) => body ?? {});
  }

  /** The next event of this name that has not been taken, whether or not it has come yet. */
  async event(name) {
    const index = this.seen[name] ?? 0;
    this.seen[name] = index + 1;
    return until(
      () => `${name} after ${JSON.stringify(this.messages.slice(-4))}`,
      () => this.eventsNamed(name)[index],
    );
  }

  printed(category = "stdout") {
    return this.eventsNamed("output")
      .filter((body) => body.category === category)
      .map(({ output }) => output)
      .join("");
  }

  async begin(abilities) {
    this.capabilities = await this.ask("initialize", { ...ABILITIES, ...abilities });
    await this.event("initialized");
    return this;
  }

  /** Each is a marker, or a breakpoint with one. */
  async breakAt(name, ...wanted) {
    const breakpoints = wanted
      .map((each) => (typeof each === "string" ? { marker: each } : each))
      .map(({ marker, ...rest }) => ({ line: lineOf(name, marker), ...rest }));
    return (await this.ask("setBreakpoints", { source: { path: sourcePath(name) }, breakpoints })).breakpoints;
  }

  /** Waits for a stop, and looks at its stack as an editor does. */
  async stopped() {
    const stop = await this.event("stopped");
    const { threads } = await this.ask("threads");
    expect(threads.map(({ id }) => id)).toContain(stop.threadId);
    const { stackFrames: frames } = await this.ask("stackTrace", { threadId: stop.threadId, levels: 50 });
    const frame = frames.find(({ source, presentationHint }) => source && presentationHint !== "subtle");
    this.at = { ...stop, threads, frames, frame, line: frame?.line };
    return this.at;
  }

  async move(command, args) {
    await this.ask(command, { threadId: this.at.threadId, ...args });
    return this.stopped();
  }

  async runToEnd() {
    await this.ask("continue", { threadId: this.at.threadId });
    await this.event("terminated");
    return (await this.event("exited")).exitCode;
  }

  evaluate(expression, context = "watch", args = {}) {
    return this.ask("evaluate", { expression, context, frameId: this.at?.frame.id, ...args });
  }

  async type(line) {
    return (await this.evaluate(line, "repl")).result;
  }

  async open({ variablesReference }, args) {
    return (await this.ask("variables", { variablesReference, ...args })).variables;
  }

  async scope(name = "Locals", frame = this.at.frame) {
    return (await this.ask("scopes", { frameId: frame.id })).scopes.find((scope) => scope.name === name);
  }

  async values(name, frame) {
    return valuesOf(await this.open(await this.scope(name, frame)));
  }
}

export const valuesOf = (variables) => Object.fromEntries(variables.map(({ name, value }) => [name, value]));

export function spawnAdapter(args = ["--no-init"], { executable = EXECUTABLE, ...options } = {}) {
  const child = spawn(process.execPath, [executable, "dap", ...args], options);
  const adapter = { child, stderr: "", ended: once(child, "exit") };
  child.stderr.on("data", (chunk) => {
    adapter.stderr += chunk;
  });
  onTestFinished(async () => {
    child.kill();
    await adapter.ended;
    expect(adapter.stderr).not.toContain("Internal error");
  });
  return adapter;
}

export async function openEditor(abilities, args, options) {
  const adapter = spawnAdapter(args, options);
  return Object.assign(await new Editor(adapter.child.stdout, adapter.child.stdin).begin(abilities), { adapter });
}

/** Launches one of test/programs, and runs it to a marker, with no breakpoint left behind. */
export async function editAt(name, marker, { compiler, flags, abilities, condition, ...configuration } = {}) {
  const editor = await openEditor(abilities);
  await editor.ask("launch", { program: compile(name, { compiler, flags }), ...configuration });
  await editor.breakAt(name, { marker, condition });
  await editor.ask("configurationDone");
  expect(await editor.stopped()).toMatchObject({ reason: "breakpoint", line: lineOf(name, marker) });
  await editor.breakAt(name);
  return editor;
}

// Another debugger, through its adapter. Each run has a new one, as most end with their program.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { fileErrorCause, HaltpointError, messageOf } from "../base/errors.js";
import { splitWords } from "../commands/words.js";
import { Board } from "../graph/board.js";
import type { Place } from "../graph/scene.js";
import { type Datum, runWaiting } from "../graph/source.js";
import { AdapterLink, type LinkListener } from "./adapter-link.js";
import { AdapterSource } from "./adapter-source.js";
import type { Backend, Focus } from "./backend.js";
import type { Target } from "./protocol.js";

/** An adapter such as Delve's says where it listens, in place of speaking on its own streams. */
const LISTENING = /listening (?:at|on):? +(127\.0\.0\.1|localhost):(\d+)/i;
const GOODBYE_MS = 3000;

export class OtherBackend implements Backend {
  readonly board = new Board();
  private running: { child: ChildProcess; link: AdapterLink } | undefined;
  private isAttached = false;

  constructor(
    private readonly command: string,
    private readonly extras: Readonly<Record<string, unknown>>,
  ) {}

  async connect(listener: LinkListener): Promise<{ link: AdapterLink; isNew: boolean }> {
    await this.stop();
    const [path = "", ...args] = splitWords(this.command);
    const child = spawn(path, args, { detached: true });
    await once(child, "spawn").catch((error: unknown) => {
      throw new HaltpointError(`Cannot start ${path}: ${fileErrorCause(error)}.`);
    });
    // Until it is known where the adapter listens, what is sent is also kept, to be sent there.
    let [channel, sent]: [NodeJS.WritableStream, string[] | undefined] = [child.stdin, []];
    const link = new AdapterLink((text) => {
      sent?.push(text);
      channel.write(text);
    }, listener);
    child.stdout.on("data", (chunk: Buffer) => {
      const port = sent && LISTENING.exec(chunk.toString())?.[2];
      if (port) {
        channel = connect(Number(port), "127.0.0.1")
          .setNoDelay()
          .on("data", (data) => link.push(data))
          .on("error", () => link.close());
        for (const text of sent ?? []) channel.write(text);
      } else if (channel === child.stdin) link.push(chunk);
      else listener.onOutput(chunk.toString());
      sent = undefined;
    });
    child.stderr.setEncoding("utf8").on("data", (text: string) => listener.onOutput(text));
    child.stdin.on("error", () => undefined);
    child.on("exit", () => link.close());
    this.running = { child, link };
    return { link, isNew: true };
  }

  configurationFor(target: Target): Record<string, unknown> {
    if (target.request === "connect" || (target.request !== "dump" && (target.host ?? target.connect)))
      throw new HaltpointError("Another debugger is told of a stub or a host by --config.");
    this.isAttached = target.request !== "launch";
    if (target.request === "dump")
      return { request: "attach", coreFile: target.dump, program: target.program, ...this.extras };
    if (target.request === "attach") return { ...target, processId: target.pid, ...this.extras };
    const env = Object.fromEntries(
      (target.env ?? []).map((pair) => [pair.split("=")[0], pair.slice(pair.indexOf("=") + 1)]),
    );
    // Delve builds a program from its source, unless it is told that there is no need.
    const mode = /\.go$/.test(target.program) ? "debug" : "exec";
    return { ...target, env, mode, stopOnEntry: true, console: "integratedTerminal", ...this.extras };
  }

  async stop(): Promise<void> {
    const { child, link } = this.running ?? {};
    this.running = undefined;
    if (!child || !link) return;
    const patience = new Promise((resolve) => setTimeout(resolve, GOODBYE_MS).unref());
    await Promise.race([
      link.request("disconnect", { terminateDebuggee: !this.isAttached }).catch(() => undefined),
      patience,
    ]);
    link.close();
    child.stdin?.end();
    child.kill();
  }

  sourceAt(focus: Focus): AdapterSource {
    return new AdapterSource(this.link, focus);
  }

  async draw(focus: Focus | undefined, place?: Place): Promise<void> {
    const { board } = this;
    const source = focus && this.sourceAt(focus);
    for (const { id, kind, text } of source ? board.design.displays : [])
      if (kind === "command") board.outputs.set(id, (await source?.run(text).catch(messageOf)) ?? "");
    await runWaiting(board.draw(source, place));
  }

  /** What another debugger's commands do cannot be known. */
  checkCommand(): void {}

  variable(reference: number, name: string): Promise<Datum> {
    return this.sourceAt({ threadId: 0, frameIndex: 0 }).variable(reference, name);
  }

  close(): Promise<void> {
    return this.stop();
  }

  private get link(): AdapterLink {
    if (!this.running) throw new HaltpointError("The program is not running.");
    return this.running.link;
  }
}

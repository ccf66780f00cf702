// A connection to a stub, and the processes that it has or can start.
import { attempt, CorruptDataError, HaltpointError } from "../../base/errors.js";
import { readDescription } from "../../formats/gdb-remote/documents.js";
import { textToHex } from "../../formats/gdb-remote/packets.js";
import { parseStopReply, parseThreadId, type StoppedReply } from "../../formats/gdb-remote/stop-reply.js";
import { Conversation, complaintIn } from "./conversation.js";
import { layoutOf } from "./cpus.js";
import { checkPlainWords, checkVariableNames, STARTER, starterVariable } from "./exact-start.js";
import { Link, type LinkOptions } from "./link.js";
import type { Endpoint } from "./link-messages.js";
import type { RemoteSearch } from "./module-files.js";
import { RemoteProcess } from "./remote-process.js";

export interface StubOptions extends LinkOptions {
  /** For messages. */
  readonly name?: string;
  /** Whether the stub is to outlive its process, and start or attach to others. */
  readonly isExtended: boolean;
  readonly signal?: AbortSignal;
  /** For each process: where its files may be here, and the program that the user has named. */
  search(): { readonly search: RemoteSearch; readonly program: string | undefined };
}

export interface RemoteLaunch {
  /** On the stub's machine. Empty for the program that the stub was started with. */
  readonly path: string;
  readonly args: readonly string[];
  /** Changes to the stub's own environment: NAME=VALUE sets a variable, and NAME alone removes it. */
  readonly environment: readonly string[];
  readonly folder: string;
  readonly randomizeAddresses: boolean;
}

export interface Adopted {
  readonly target: RemoteProcess;
  readonly wasAttached: boolean;
}

/** A command may have to ask for a password. */
const LOGIN_MS = 120_000;

export class Stub {
  private actions: ReadonlySet<string> = new Set();
  private hasProcess = false;

  private constructor(
    private readonly conversation: Conversation,
    private readonly options: StubOptions,
  ) {}

  /** Gives the process that it has, if it has one. */
  static async connect(endpoint: Endpoint, options: StubOptions): Promise<{ stub: Stub; adopted?: Adopted }> {
    const link = new Link(endpoint, options, options.name);
    const conversation = new Conversation(link);
    try {
      await conversation.begin(Math.max(link.timeoutMs, "args" in endpoint ? LOGIN_MS : 0), options.signal);
      const stub = new Stub(conversation, options);
      return { stub, adopted: stub.greet() };
    } catch (error) {
      link.close();
      throw error instanceof CorruptDataError
        ? new HaltpointError(`Cannot use the stub at ${link.name}: ${error.message}.`)
        : error;
    }
  }

  get name(): string {
    return this.conversation.link.name;
  }

  get isExtended(): boolean {
    return this.options.isExtended;
  }

  /** Why it is of no more use, if it is not. */
  get failure(): HaltpointError | undefined {
    return this.conversation.link.failure;
  }

  get roundTrips(): number {
    return this.conversation.roundTrips;
  }

  async launch(
    { path, args, environment, folder, randomizeAddresses }: RemoteLaunch,
    signal?: AbortSignal,
  ): Promise<Adopted> {
    const { conversation } = this;
    const setUp = (feature: string, packet: string, what?: string): void => {
      const onReply = (reply: string): void => {
        if (reply !== "OK" && what) throw new HaltpointError(`Cannot set ${what}: ${complaintIn(reply)}.`);
      };
      if (conversation.has(feature)) conversation.queue({ packet, onReply });
      else onReply("");
    };
    this.mustBeIdle();
    if ([path, folder, ...args, ...environment].some((text) => text.includes("\0")))
      throw new HaltpointError("An argument or environment variable cannot hold a NUL character.");
    const hasShell = conversation.has("QStartupWithShell");
    const usesStarter = hasShell && path !== "" && conversation.has("exec-events");
    if (hasShell) checkVariableNames(environment);
    if (hasShell && !usesStarter)
      checkPlainWords(args, path === "" ? "Name the program, with `set remote-program`." : "Use a newer one.");
    const changes = usesStarter ? [...environment, starterVariable(path, args, folder)] : environment;
    const packet = `vRun;${(usesStarter ? STARTER : [path, ...args]).map(textToHex).join(";")}`;
    const variables = changes.map((change) => {
      const feature = change.includes("=") ? "QEnvironmentHexEncoded" : "QEnvironmentUnset";
      return [feature, `${feature}:${textToHex(change)}`];
    });
    if ([packet, ...variables.map(([, each]) => each)].some(({ length }) => length >= conversation.packetSize))
      throw new HaltpointError(
        `The arguments or a variable are too long for the stub, which takes about ${conversation.packetSize >> 1} bytes.`,
      );
    setUp("QDisableRandomization", `QDisableRandomization:${randomizeAddresses ? 0 : 1}`);
    setUp("QStartupWithShell", `QStartupWithShell:${usesStarter ? 0 : 1}`);
    setUp("QEnvironmentReset", "QEnvironmentReset");
    for (const [feature, each] of variables) setUp(feature, each, "the environment");
    setUp("QSetWorkingDir", `QSetWorkingDir:${textToHex(usesStarter ? "" : folder)}`, folder && "the folder");
    const failure = `Cannot run ${path || "the program"} on ${this.name}`;
    if (!usesStarter) return this.start(packet, failure, false, signal);
    const started = conversation.ask(packet);
    if (parseStopReply(started)?.kind !== "stopped")
      throw new HaltpointError(`${failure}, as /bin/sh did not start: ${complaintIn(started)}.`);
    const next = conversation.ask("vCont;c");
    if (!/^T05(.*;)?exec:/.test(next)) {
      if (parseStopReply(next)?.kind === "stopped")
        conversation.link.fail("its shell stopped before it ran the program");
      throw new HaltpointError(`${failure}: there is no such program${folder && " or folder"}, or it may not be run.`);
    }
    // It is still inside execve. This step only leaves that, as the user's first would otherwise.
    return this.start("vCont;s", failure, false, signal);
  }

  attach(pid: number, signal?: AbortSignal): Promise<Adopted> {
    this.mustBeIdle();
    return this.start(`vAttach;${pid.toString(16)}`, `Cannot attach to ${pid} on ${this.name}`, true, signal);
  }

  /** Has the stub run a command of its own, and gives what it printed. */
  monitor(command: string): string {
    const { conversation } = this;
    const parts: Uint8Array[] = [];
    conversation.halt();
    conversation.link.onText = (bytes) => parts.push(bytes);
    try {
      const reply = conversation.ask(`qRcmd,${textToHex(command)}`);
      if (reply !== "OK" && /^([\da-f]{2})+$/i.test(reply)) parts.push(Buffer.from(reply, "hex"));
      else if (reply !== "OK" && parts.length === 0)
        throw new HaltpointError(`The command failed: ${complaintIn(reply)}.`);
      return Buffer.concat(parts).toString();
    } finally {
      conversation.link.onText = undefined;
    }
  }

  close(): void {
    const { link } = this.conversation;
    // Nobody else can connect to its pipes, but gdbserver would wait for that.
    if (this.isExtended && link.isCommand && !link.failure && !this.hasProcess) attempt(() => this.monitor("exit"));
    link.close();
  }

  private mustBeIdle(): void {
    if (this.failure) throw this.failure;
    if (this.hasProcess)
      throw new HaltpointError("A stub is used for one process at a time. Use `detach` or `kill` first.");
  }

  private greet(): Adopted | undefined {
    const { conversation, isExtended } = this;
    const replies = conversation.askAll([...(isExtended ? ["!"] : []), "vCont?", "?"]);
    const [actions, status] = replies.slice(-2);
    if (isExtended && replies[0] !== "OK") throw new HaltpointError(`The stub at ${this.name} has no extended mode.`);
    this.actions = new Set(actions.split(";").slice(1));
    const stop = parseStopReply(status);
    if (stop?.kind === "stopped") return this.adopt(stop);
    if (isExtended) return undefined;
    throw new HaltpointError(`The stub at ${this.name} has no process. To start one, connect with --extended.`);
  }

  private async start(packet: string, failure: string, wasAttached: boolean, signal?: AbortSignal): Promise<Adopted> {
    const { link } = this.conversation;
    const reply = await this.conversation.askPatiently(packet, link.timeoutMs, signal).catch((error: unknown) => {
      // Its reply may still come.
      link.close();
      throw error;
    });
    const stop = parseStopReply(reply);
    if (stop?.kind !== "stopped")
      throw new HaltpointError(`${failure}: ${stop ? "it ended at once" : complaintIn(reply)}.`);
    return this.adopt(stop, wasAttached);
  }

  private adopt(stop: StoppedReply, wasAttached?: boolean): Adopted {
    const { conversation, options, actions } = this;
    const first = stop.thread ?? parseThreadId(conversation.ask("qC").slice(2)) ?? { process: undefined, thread: 1 };
    let isAttached = wasAttached ?? true;
    conversation.focus = undefined;
    conversation.focusOn(first);
    const onReply = (reply: string): void => {
      // If the stub does not say, the process is not ours to end.
      isAttached = wasAttached ?? reply !== "0";
    };
    conversation.queue({
      packet: first.process === undefined ? "qAttached" : `qAttached:${first.process.toString(16)}`,
      onReply,
    });
    const description = readDescription((name) => conversation.document("features", name));
    const layout = layoutOf(description, () => conversation.ask("g").length / 2);
    const onEnd = (): void => {
      this.hasProcess = false;
      if (!this.isExtended) this.close();
    };
    const target = new RemoteProcess({ stub: conversation, layout, actions, onEnd, ...options.search() }, stop, first);
    // From here on, what goes wrong must find a process that the session knows.
    target.modules();
    this.hasProcess = true;
    return { target, wasAttached: isAttached };
  }
}

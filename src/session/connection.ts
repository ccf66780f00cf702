// A stub that speaks the GDB remote protocol, as a session's way to its processes.
import { parseSocketAddress } from "../base/endpoint.js";
import { HaltpointError } from "../base/errors.js";
import type { Endpoint } from "../targets/remote/link-messages.js";
import { type Adopted, Stub } from "../targets/remote/stub.js";
import type { Engine } from "./engine.js";
import { type LaunchOptions, OutputSplitter } from "./launch-options.js";
import { ModuleFileSearch } from "./module-search.js";
import { LoginLog, sshEndpoint } from "./ssh.js";

/** `HOST:PORT`, a Unix socket's path or `| COMMAND`; or `[USER@]HOST`, where a stub is then started through ssh. */
export type RemoteAddress = string | { readonly host: string };

export interface ConnectOptions {
  /** Keep the stub after its process has ended, and have `launch` and `attach` go through it. A host's always is. */
  readonly extended?: boolean;
  /** Where what the stub passes on of the program's output goes. `capture` delivers it as `output` events. */
  readonly output?: "inherit" | "capture";
  /** Gives up connecting, with a CancelledError. */
  readonly signal?: AbortSignal;
}

function endpointOf(address: string): Endpoint {
  if (typeof address !== "string")
    throw new HaltpointError(`An address is a string, such as "board:2345", and not ${address}.`);
  const text = address.trim();
  if (!text.startsWith("|")) return parseSocketAddress(text);
  const command = text.slice(1).trim();
  if (command === "") throw new HaltpointError("There is no command after the |.");
  return { command };
}

export class Connection {
  /** The path there of the last process's program. @internal */
  lastProgram = "";
  readonly #engine: Engine;
  readonly #stub: Stub;

  private constructor(
    engine: Engine,
    stub: Stub,
    /** Set if the stub was started there through ssh. */
    readonly host: string | undefined,
  ) {
    this.#engine = engine;
    this.#stub = stub;
  }

  /** @internal */
  static async open(
    engine: Engine,
    address: RemoteAddress,
    { extended = false, output = "inherit", signal }: ConnectOptions,
  ): Promise<{ connection: Connection; adopted?: Adopted }> {
    const host = typeof address === "object" && address ? (address.host ?? "") : undefined;
    const endpoint =
      host === undefined ? endpointOf(address as string) : sshEndpoint(host, engine.settings.get("ssh-command"));
    let login = host === undefined ? undefined : new LoginLog();
    const [stdout, stderr] = (["stdout", "stderr"] as const).map(
      (stream) => new OutputSplitter(stream, (event) => engine.events.emit("output", event)),
    );
    const { stub, adopted } = await Stub.connect(endpoint, {
      name: host,
      signal,
      isExtended: extended || host !== undefined,
      timeoutMs: () => engine.settings.get("remote-timeout"),
      output(bytes, stream) {
        login?.push(bytes);
        if (output === "capture") ({ stdout, stderr })[stream].push(bytes);
        else process[stream].write(bytes);
      },
      search() {
        const program = engine.file?.path;
        const search = new ModuleFileSearch(engine, program);
        return { search, program };
      },
    }).catch((error: unknown) => {
      throw login?.explain(error, `${host}`) ?? error;
    });
    login = undefined;
    return { connection: new Connection(engine, stub, host), adopted };
  }

  get address(): string {
    return this.#stub.name;
  }

  get isExtended(): boolean {
    return this.#stub.isExtended;
  }

  get isOpen(): boolean {
    return this.#stub.failure === undefined;
  }

  /** How often the stub has been waited for. */
  get roundTrips(): number {
    return this.#stub.roundTrips;
  }

  /** Has the stub run a command of its own, and gives what it printed. */
  monitor(command: string): string {
    return this.#stub.monitor(command);
  }

  /** @internal */
  launch(options: LaunchOptions): Promise<Adopted> {
    const { settings, file } = this.#engine;
    const isRedirected = [options.stdin, options.stdout, options.stderr].some((stream) => typeof stream === "object");
    if (isRedirected || options.terminal || options.argv0 !== undefined || options.clearEnv)
      throw new HaltpointError("A stub cannot redirect a program's streams, rename it, or empty its environment.");
    if (options.catchCrashes || options.catchTestFailures)
      throw new HaltpointError("Crashes and test failures in a program's descendants cannot be caught through a stub.");
    const given = Object.entries(options.env ?? {}).map(([name, value]) =>
      value === undefined ? name : `${name}=${value}`,
    );
    const plan = {
      path: settings.get("remote-program") || (file?.path ?? this.lastProgram),
      args: options.args ?? settings.get("args"),
      environment: [...settings.get("env"), ...given],
      folder: options.cwd ?? settings.get("cwd"),
      randomizeAddresses: options.randomizeAddresses ?? settings.get("randomize-addresses"),
    };
    if (plan.path === "" && this.host !== undefined)
      throw new HaltpointError(
        `There is no program to run on ${this.host}. Name one with \`set remote-program PATH\`.`,
      );
    return this.#stub.launch(plan, options.signal);
  }

  /** @internal */
  attach(pid: number | string, signal?: AbortSignal): Promise<Adopted> {
    if (typeof pid !== "number" || !Number.isSafeInteger(pid) || pid <= 0)
      throw new HaltpointError(`A process on ${this.address} is attached to by its pid, and ${pid} is none.`);
    return this.#stub.attach(pid, signal);
  }

  /** Throws unless it can start processes and attach to them. @internal */
  mustBeExtended(): void {
    const { failure } = this.#stub;
    if (failure) throw new HaltpointError(`${failure.message} Use \`connect\` again, or \`disconnect\` to debug here.`);
    if (!this.isExtended)
      throw new HaltpointError(
        `The stub at ${this.address} has only its one process, which \`continue\` runs. ` +
          "For more, connect with --extended; to debug here, `disconnect`.",
      );
  }

  /** @internal */
  close(): void {
    this.#stub.close();
  }
}

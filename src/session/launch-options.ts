import { resolve } from "node:path";
import { incompleteTail } from "../base/text.js";
import type { LaunchPlan, StreamSetup, TerminalOpener } from "../targets/launch-plan.js";
import { ownEnvironment } from "../targets/linux/own-process.js";
import { thisSystem } from "../targets/this-system.js";
import type { OutputEvent } from "./events.js";
import { goTestFlags } from "./go-flags.js";
import type { Settings } from "./settings.js";

/** The debugger's own stream, or a file. A relative path is taken from the program's folder. */
export type InputOption = "inherit" | { readonly path: string };
/** `capture` delivers it as `output` events. */
export type OutputOption = "inherit" | "capture" | { readonly path: string; readonly append?: boolean };

/** Whatever is left out comes from the session's settings. */
export interface LaunchOptions {
  readonly args?: readonly string[];
  /** The name that the program is told it has. The default is its full path. */
  readonly argv0?: string;
  /** Changes to the debugger's own environment. An undefined value removes the variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Start from an empty environment instead. */
  readonly clearEnv?: boolean;
  readonly cwd?: string;
  readonly stdin?: InputOption;
  readonly stdout?: OutputOption;
  /** `stdout` sends it wherever standard output goes. */
  readonly stderr?: OutputOption | "stdout";
  /**
   * Gives the program a terminal of its own, in place of the three streams. It is called with a command, which it must
   * have that terminal run.
   */
  readonly terminal?: TerminalOpener;
  /** Gives up the launch, with a CancelledError. */
  readonly signal?: AbortSignal;
  readonly randomizeAddresses?: boolean;
  /** Trace all its descendants too, and stop any that is about to die of a crash, while the others go on. */
  readonly catchCrashes?: boolean;
  /** The same, and stop too where a test fails in any of them. `go test` is told to keep its debug information. */
  readonly catchTestFailures?: boolean;
}

/** Turns a stream's reads into events of whole characters. */
export class OutputSplitter {
  private rest: Uint8Array = new Uint8Array();

  constructor(
    private readonly stream: OutputEvent["stream"],
    private readonly emit: (event: OutputEvent) => void,
  ) {}

  push(chunk: Uint8Array): void {
    const bytes = Buffer.concat([this.rest, chunk]);
    const end = bytes.length - incompleteTail(bytes);
    this.rest = bytes.subarray(end);
    this.deliver(bytes.subarray(0, end));
  }

  flush(): void {
    this.deliver(Buffer.from(this.rest));
    this.rest = new Uint8Array();
  }

  private deliver(bytes: Buffer): void {
    if (bytes.length > 0) this.emit({ stream: this.stream, bytes, text: bytes.toString() });
  }
}

function environmentFor(options: LaunchOptions, settings: Settings): string[] {
  const nameOf = (entry: string): string => thisSystem().variableKey(entry.split("=", 1)[0]);
  const variables = new Map((options.clearEnv ? [] : ownEnvironment()).map((entry) => [nameOf(entry), entry]));
  const given = Object.entries(options.env ?? {}).map(([name, value]) =>
    value === undefined ? name : `${name}=${value}`,
  );
  for (const change of [...settings.get("env"), ...given]) {
    if (change.includes("=")) variables.set(nameOf(change), change);
    else variables.delete(nameOf(change));
  }
  if (options.catchTestFailures)
    variables.set("GOFLAGS", `GOFLAGS=${goTestFlags(variables.get("GOFLAGS")?.slice("GOFLAGS=".length))}`);
  return [...variables.values()];
}

export function planLaunch(
  path: string,
  options: LaunchOptions,
  settings: Settings,
  splitters: Readonly<Record<"stdout" | "stderr", OutputSplitter>>,
): Omit<LaunchPlan, "ownGroup" | "warn"> {
  const setupOf = (option: OutputOption | undefined, descriptor: number): StreamSetup => {
    if (option === "capture")
      return { kind: "capture", deliver: (bytes) => splitters[descriptor === 1 ? "stdout" : "stderr"].push(bytes) };
    return typeof option === "object"
      ? { kind: "file", path: option.path, append: option.append ?? false }
      : { kind: "inherit", descriptor };
  };
  const stdout = setupOf(options.stdout, 1);
  return {
    path,
    argv: [options.argv0 ?? path, ...(options.args ?? settings.get("args"))],
    environment: environmentFor(options, settings),
    folder: resolve(options.cwd ?? settings.get("cwd")),
    streams: [setupOf(options.stdin, 0), stdout, options.stderr === "stdout" ? stdout : setupOf(options.stderr, 2)],
    randomizeAddresses: options.randomizeAddresses ?? settings.get("randomize-addresses"),
  };
}

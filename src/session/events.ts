import type { Artifact } from "../symbols/servers/artifacts.js";
import type { Progress } from "../symbols/symbol-file.js";
import type { Breakpoint } from "./breakpoint.js";
import type { Process } from "./process.js";
import type { Stop } from "./stop.js";
import type { ModuleInfo } from "./symbols.js";
import type { Thread } from "./thread.js";

export interface OutputEvent {
  /** `debug` is what a Windows program gives to OutputDebugString, which always comes. */
  readonly stream: "stdout" | "stderr" | "debug";
  /** Whole characters only: one that a read has split comes with the next event. */
  readonly bytes: Uint8Array;
  /** The bytes as UTF-8, with U+FFFD for any that are not. */
  readonly text: string;
}

export interface DownloadEvent {
  readonly kind: Artifact["kind"];
  /** That of the module or the source file. */
  readonly name: string;
  readonly url: string;
  /** Where it is in the cache. */
  readonly path: string;
}

export interface SessionEvents {
  stop: Stop;
  /** These threads have been set running, and their frames are no longer valid. */
  resume: readonly Thread[];
  /** From a stream that was launched with `"capture"`. All that was written before a stop arrives before it. */
  output: OutputEvent;
  warning: { readonly message: string };
  progress: Progress;
  /** A file has come from a symbol server. `symbolServers.wait()` resolves once it is in use. */
  download: DownloadEvent;
  /** Symbols of these modules, or the text of these sources, have come into use, so stacks may look different. */
  symbols: { readonly paths: readonly string[]; readonly isBackground: boolean };
  /** A script has something to show. */
  message: { readonly text: string };
  /** A signal that is set to be printed, and not to stop, has been passed on. */
  signal: { readonly thread: Thread; readonly signal: string };
  "thread-start": Thread;
  "thread-exit": Thread;
  "process-start": Process;
  /** A process has exited while others go on, or has been let go. The exit of the last one is a stop instead. */
  "process-end": {
    readonly process: Process;
    readonly code?: number;
    readonly signal?: string;
    /** Set if it is out of reach, as the connection to its stub is over. */
    readonly lossReason?: string;
  };
  /** A log point was hit. */
  log: { readonly breakpoint: Breakpoint; readonly thread: Thread; readonly text: string };
  /** A watchpoint has been removed, as what it watched no longer exists. */
  "watchpoint-end": { readonly breakpoint: Breakpoint; readonly reason: string };
  /** A process has started another program. */
  exec: Process;
  /** Programs or libraries have been mapped into a process, or unmapped. */
  modules: {
    readonly process: Process;
    readonly added: readonly ModuleInfo[];
    readonly removed: readonly ModuleInfo[];
  };
  /** A breakpoint has gained or lost addresses, as when its library is loaded. */
  "breakpoint-change": Breakpoint;
  /** A breakpoint that was made `early` now has all its places, of which `added` are new. */
  "search-end": { readonly breakpoint: Breakpoint; readonly added: number };
}

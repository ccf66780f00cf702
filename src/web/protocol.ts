// What the page and its server say to each other besides DAP. All that must outlast a reload is kept by the server, and
// sent whole when a page connects.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type * as Zod from "zod";
import type { Design } from "../graph/design.js";
import type { Scene } from "../graph/scene.js";
import type { BREAKPOINT, TARGET, VIEW } from "./schemas.js";

export type Target = Zod.output<typeof TARGET>;
export type WantedBreakpoint = Zod.output<typeof BREAKPOINT>;
export type View = Zod.output<typeof VIEW>;

export interface PageBreakpoint extends WantedBreakpoint {
  readonly status?: {
    readonly id?: number;
    readonly verified: boolean;
    readonly message?: string;
    readonly hits?: number;
    readonly number?: number;
  };
}

export interface Run {
  readonly phase: "idle" | "starting" | "running" | "stopped" | "ended";
  /** Changes at each stop, and whenever anything may have been written. */
  readonly serial: number;
  /** Counts the stops. */
  readonly stops: number;
  /** Why it has stopped or ended, in words. */
  readonly message?: string;
  readonly isException?: boolean;
  readonly threadId?: number;
  readonly frameIndex?: number;
  /** Set while the process is recorded. */
  readonly recording?: {
    /** How far back it is, and the stop that it is at, or else after. */
    readonly past?: { readonly instructions: number; readonly stop: number; readonly isExact: boolean };
  };
}

export interface Shared {
  readonly run: Run;
  /** Work that is taking a while, in words. Empty if there is none. */
  readonly progress: string;
  readonly target?: Target;
  /** The command of another debugger's adapter. */
  readonly adapter?: string;
  readonly capabilities: DebugProtocol.Capabilities;
  readonly breakpoints: readonly PageBreakpoint[];
  /** The exception filters that are on. */
  readonly filters?: readonly string[];
  readonly view: View;
  /** What undo and redo would do. */
  readonly history: { readonly undo?: string; readonly redo?: string };
  readonly sessionName?: string;
}

export interface GraphUpdate {
  readonly scene: Scene;
  readonly design: Pick<Design, "displays" | "themes" | "direction" | "relaysOut" | "maxBoxes">;
  /** The numbers of the oldest stop that is kept, and of the latest. */
  readonly timeline: readonly [first: number, last: number];
}

export interface ConsoleLine {
  readonly kind: "input" | "result" | "error" | "note";
  readonly text: string;
}

/** The server's own events, by their names. */
export interface PageEvents {
  "ui/hello": { shared: Shared; graph: GraphUpdate; console: readonly ConsoleLine[]; terminal: string };
  "ui/shared": Partial<Shared>;
  "ui/graph": GraphUpdate;
  "ui/console": ConsoleLine;
  "ui/terminal": string;
}

// The debugger behind the page: our own, or another through its adapter.
import type { Board, Moment } from "../graph/board.js";
import type { Place } from "../graph/scene.js";
import type { Datum, GraphSource } from "../graph/source.js";
import type { AdapterLink, LinkListener } from "./adapter-link.js";
import type { Run, Target } from "./protocol.js";

export interface Focus {
  readonly threadId: number;
  readonly frameIndex: number;
}

/** What a saved session keeps of a debugger's own state. */
export interface SavedSettings {
  readonly values: Readonly<Record<string, unknown>>;
  readonly signals: Readonly<Record<string, { stop: boolean; print: boolean; pass: boolean | "if-handled" }>>;
}

/** The ways through a recording. Each journey settles at its stop. */
export interface TimeMachine {
  readonly state: Run["recording"];
  canReach(moment: Moment): boolean;
  /** Without a moment, to the present. */
  goTo(moment: Moment | undefined): Promise<unknown>;
  /** An expression is taken in the selected frame. */
  whoWrote(object: string | Datum): Promise<unknown>;
}

export interface Backend {
  readonly timeMachine?: TimeMachine;
  /** Why the last process went out of reach, if it did. */
  readonly lossReason?: string;
  readonly board: Board;
  /** Gives the link for a run. It is new unless the last can be used again. */
  connect(listener: LinkListener): Promise<{ link: AdapterLink; isNew: boolean }>;
  /** The arguments of the launch or the attach. */
  configurationFor(target: Target): Record<string, unknown>;
  /** Ends what was launched, or lets go of what was attached to. */
  stop(): Promise<void>;
  sourceAt(focus: Focus): GraphSource;
  /** Draws the board. With a place, it is for a new stop. Without a focus, the program has gone. */
  draw(focus: Focus | undefined, place?: Place): Promise<void>;
  /** Throws if a command may not be displayed. */
  checkCommand(line: string): void;
  /** One of the variables that the page has been given. */
  variable(reference: number, name: string): Promise<Datum>;
  /** The frame that its console has selected, if it has such a thing. */
  selected?(): Focus | undefined;
  settings?: { save(): SavedSettings; restore(saved: SavedSettings): void };
  /** Writes the selected process to a core file, if it can do that. */
  saveDump?(path: string): Promise<void>;
  close(): Promise<void>;
}

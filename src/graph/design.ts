// What the user has asked to see, and how. It is plain data that is never changed in place, so that it can be saved and undone.
export const PLOT_KINDS = ["line", "bars", "heat", "history"] as const;
export const THEME_ACTIONS = ["suppress", "colour", "shrink"] as const;
export const COLOURS = ["red", "amber", "green", "blue", "violet"] as const;
export const DIRECTIONS = ["auto", "right", "down"] as const;
export const BASES = [2, 8, 10, 16] as const;

export const DEFAULT_MAX_BOXES = 2000;
export const MOST_BOXES = 20_000;

export interface Plot {
  readonly kind: (typeof PLOT_KINDS)[number];
  /** Expressions whose values are indexes, which are marked. */
  readonly marks: readonly string[];
}

export interface Display {
  readonly id: number;
  readonly kind: "expression" | "locals" | "arguments" | "command";
  /** The expression or the command. */
  readonly text: string;
  /** The function whose innermost call it is read in. Without a scope, it is read in the selected frame. */
  readonly scope?: { readonly function: string } | "global";
  /** Whether all that its pointers reach is shown. */
  readonly follows?: boolean;
  /** Whether it is a row of the one box that holds all such displays. */
  readonly isClustered?: boolean;
  readonly base?: (typeof BASES)[number];
  readonly plot?: Plot;
}

/** How one part of one box differs from the usual. */
export interface Tweak {
  readonly isFolded?: boolean;
  readonly isRotated?: boolean;
  readonly showsRepeats?: boolean;
  /** How many elements to show. */
  readonly shown?: number;
  /** A pointer that is not followed, though its display follows all. */
  readonly isClosed?: boolean;
}

/** Applies to the fields whose names or types fit the pattern, and to the boxes whose types do. */
export interface Theme {
  readonly pattern: string;
  readonly action: (typeof THEME_ACTIONS)[number];
  readonly colour?: (typeof COLOURS)[number];
}

export type Point = readonly [x: number, y: number];

export interface Design {
  readonly displays: readonly Display[];
  /** The pointers that are followed, each as the way to it from its display. */
  readonly opened: readonly string[];
  readonly tweaks: Readonly<Record<string, Tweak>>;
  readonly themes: readonly Theme[];
  /** By the ids of boxes. Those that have gone keep their places, in case they come back. */
  readonly positions: Readonly<Record<string, Point>>;
  readonly direction: (typeof DIRECTIONS)[number];
  /** Whether all is laid out afresh at each stop, in place of staying where it was. */
  readonly relaysOut: boolean;
  readonly maxBoxes: number;
}

export const EMPTY_DESIGN: Design = {
  displays: [],
  opened: [],
  tweaks: {},
  themes: [],
  positions: {},
  direction: "auto",
  relaysOut: false,
  maxBoxes: DEFAULT_MAX_BOXES,
};

export function titleOf({ kind, text, plot }: Display): string {
  if (kind === "locals" || kind === "arguments") return kind === "locals" ? "Locals" : "Arguments";
  return plot?.kind === "history" ? `History of ${text}` : text;
}

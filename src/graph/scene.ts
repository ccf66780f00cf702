// The graph at one stop, measured and placed. It is plain data: the page draws it, and so does an export.
import type { Plot, Theme } from "./design.js";

export const CHARACTER_WIDTH = 7.25;
export const ROW_HEIGHT = 20;
export const TITLE_HEIGHT = 24;
export const PADDING = 8;

export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** One value, or one heading. Its place is from its box's corner. */
export interface Cell extends Rectangle {
  /** The way to it inside its box. */
  readonly key: string;
  /** A `row` has a name at its left. A `slot` is one of a grid. An `index` only numbers slots. */
  readonly form: "row" | "slot" | "index";
  readonly role: "value" | "link" | "group" | "repeat" | "more" | "text";
  readonly label?: string;
  readonly indent?: number;
  /** Where a row's value starts. */
  readonly textX?: number;
  readonly text: string;
  /** All of it, where `text` is less. */
  readonly full?: string;
  readonly link?: "null" | "unreadable" | "closed" | "open";
  readonly isFolded?: boolean;
  readonly isList?: boolean;
  readonly colour?: Theme["colour"];
  readonly hasChanged?: boolean;
}

export interface PlotData {
  readonly kind: Plot["kind"];
  /** How many numbers there are. Beyond a few hundred, each point stands for a run of them. */
  readonly length: number;
  /** The least and the greatest of each run. Null is for what is not a finite number. */
  readonly lows: readonly (number | null)[];
  readonly highs: readonly (number | null)[];
  /** For a matrix: of its points, and of its numbers. */
  readonly columns?: readonly [shown: number, all: number];
  readonly marks: readonly { readonly label: string; readonly index: number }[];
  /** The points that differ from the last stop. */
  readonly changed?: readonly number[];
}

export interface Box extends Rectangle {
  readonly id: string;
  readonly title: string;
  readonly type?: string;
  readonly address?: string;
  /** The displays that it is itself. It has none if a pointer led to it. */
  readonly displays: readonly number[];
  /** The display that it was reached from. */
  readonly owner: number;
  readonly cells: readonly Cell[];
  readonly plot?: PlotData;
  readonly colour?: Theme["colour"];
  /** Its cells are drawn at this size. Its own width and height allow for that. */
  readonly scale: number;
  /** Why it shows what it held earlier, or nothing. */
  readonly dimmed?: string;
  readonly isFolded?: boolean;
  readonly isNew?: boolean;
}

export interface Arrow {
  readonly from: string;
  readonly fromCell: string;
  readonly to: string;
  /** Set if it points into the middle of a box. */
  readonly toCell?: string;
  readonly label: string;
  readonly hasChanged?: boolean;
  /** Set where the usual way would cross a box. */
  readonly route?: Route;
}

export interface Route {
  /** -1 for the left of its field, 1 for the right, and 0 for below. */
  readonly leaves: number;
  readonly enters: "left" | "right" | "top" | "bottom";
  /** How many times as far out as usual it turns. */
  readonly swing: number;
}

export interface Scene {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  /** Whether pointers were left unfollowed for the limit on boxes. */
  readonly isCut: boolean;
}

export const EMPTY_SCENE: Scene = { boxes: [], arrows: [], isCut: false };

export interface Place {
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
}

export function boundsOf(boxes: readonly Rectangle[]): Rectangle {
  let [left, top, right, bottom] = boxes.length > 0 ? [Infinity, Infinity, -Infinity, -Infinity] : [0, 0, 0, 0];
  for (const { x, y, width, height } of boxes) {
    [left, top] = [Math.min(left, x), Math.min(top, y)];
    [right, bottom] = [Math.max(right, x + width), Math.max(bottom, y + height)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export const overlap = (a: Rectangle, b: Rectangle, gap = 0): boolean =>
  a.x < b.x + b.width + gap && b.x < a.x + a.width + gap && a.y < b.y + b.height + gap && b.y < a.y + a.height + gap;

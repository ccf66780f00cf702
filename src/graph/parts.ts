// Reads as much of a value as its box is to show.
import { HaltpointError } from "../base/errors.js";
import { matchesGlob } from "../base/glob.js";
import { escapeText } from "../base/text.js";
import type { Design, Display, Theme, Tweak } from "./design.js";
import type { Cell } from "./scene.js";
import { type Asking, ask, type Datum, type NamedDatum } from "./source.js";

export interface Part {
  readonly key: string;
  readonly label: string;
  readonly role: Cell["role"];
  readonly text: string;
  readonly datum?: Datum;
  readonly colour?: Theme["colour"];
  /** For a group that is not folded. */
  readonly children?: readonly Part[];
  /** Whether its children are numbered. */
  readonly isList?: boolean;
  readonly isRotated?: boolean;
  link?: Cell["link"];
}

/** Deeper groups start out folded. */
const OPEN_DEPTH = 3;
export const SHOWN_ELEMENTS = 32;
const SHOWN_FIELDS = 200;
const MIN_REPEATS = 5;
/** How far a run of equal elements is followed. */
const MAX_RUN = 1024;
/** Of one box, at all levels together. */
const MAX_PARTS = 5000;
const PREFIXES = { 2: "0b", 8: "0o", 10: "", 16: "0x" };

export const tweakKey = (anchor: string, key: string): string => `${anchor}|${key}`;

export function themesFor(themes: readonly Theme[], ...names: (string | undefined)[]): Theme[] {
  const fits = (pattern: string, name: string): boolean =>
    matchesGlob(pattern, name) || matchesGlob(pattern, name.replace(/^(struct|class|union|enum) /, ""));
  return themes.filter(({ pattern }) => names.some((name) => name && fits(pattern, name)));
}

export class PartReader {
  private budget = MAX_PARTS;

  /** `anchor` is what the box's tweaks are kept under. */
  constructor(
    private readonly design: Design,
    private readonly anchor: string,
    private readonly base: NonNullable<Display["base"]> = 10,
  ) {}

  *read(label: string, key: string, datum: Datum, depth = 0, colour?: Theme["colour"]): Asking<Part> {
    const part = (role: Part["role"], text: string, more?: Partial<Part>): Part =>
      Object.assign({ key, label: escapeText(label), datum, colour, role, text }, more);
    this.budget--;
    if (datum.link)
      return part("link", escapeText(datum.text), { link: datum.link === "valid" ? "closed" : datum.link });
    if (!datum.hasParts) return part("value", this.textOf(datum));
    const tweak = this.tweakOf(key);
    const text = escapeText(datum.text);
    if (this.budget <= 0 || (tweak.isFolded ?? depth >= OPEN_DEPTH)) return part("group", text);
    try {
      const shown = tweak.shown ?? (datum.length === undefined ? SHOWN_FIELDS : SHOWN_ELEMENTS);
      const named = yield* ask(datum.parts(0, shown + 1));
      const isList = named.length > 0 && named.every(({ name }) => /^\[\d+\]$/.test(name));
      const foldsRepeats = isList && !tweak.showsRepeats;
      const { runs, next } = yield* this.runsOf(datum, named, shown, foldsRepeats);
      const children = yield* this.readAll(runs, key, depth + 1, isList);
      if (next !== undefined)
        children.push({
          key: `${key}/+`,
          label: "",
          role: "more",
          text: datum.length === undefined ? "more" : `${datum.length - next} more`,
        });
      return part("group", text, { children, isList, isRotated: tweak.isRotated });
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      return part("text", `<${escapeText(error.message)}>`);
    }
  }

  /** Each run is one part, or several equal ones. */
  *readAll(runs: readonly (readonly NamedDatum[])[], parentKey: string, depth: number, isList = false): Asking<Part[]> {
    const parts: Part[] = [];
    const labelOf = ({ name }: NamedDatum): string => (isList ? name.slice(1, -1) : name);
    for (const run of runs) {
      const [{ name, datum }] = run;
      const themes = this.design.themes.length > 0 ? themesFor(this.design.themes, name, datum.type) : [];
      if (themes.some(({ action }) => action === "suppress")) continue;
      const colour = themes.findLast(({ action }) => action === "colour")?.colour;
      const part = yield* this.read(
        labelOf(run[0]),
        `${parentKey}/${name.replaceAll("/", "\\")}`,
        datum,
        // The rows of a matrix open with it.
        isList && datum.length !== undefined ? depth - 1 : depth,
        colour,
      );
      if (run.length === 1) parts.push(part);
      else
        parts.push({
          ...part,
          role: "repeat",
          label: `${part.label}..${labelOf(run[run.length - 1])}`,
          text: `${part.text} ×${run.length}`,
        });
    }
    return parts;
  }

  tweakOf(key: string): Tweak {
    return this.design.tweaks[tweakKey(this.anchor, key)] ?? {};
  }

  /** `next` is the index of the first element that is left out, if one is. */
  private *runsOf(
    whole: Datum,
    first: readonly NamedDatum[],
    shown: number,
    foldsRepeats: boolean,
  ): Asking<{ runs: NamedDatum[][]; next?: number }> {
    const isSame = (a: NamedDatum | undefined, b: NamedDatum | undefined): boolean =>
      foldsRepeats && !!a && !!b && !a.datum.hasParts && a.datum.link !== "valid" && a.datum.text === b.datum.text;
    const all = [...first];
    let limit = shown;
    const endsInRun = (): boolean => isSame(all.at(-1), all.at(-2)) && isSame(all.at(-1), all.at(-MIN_REPEATS));
    while (all.length > limit && limit < MAX_RUN && endsInRun()) {
      limit *= 2;
      all.push(...(yield* ask(whole.parts(all.length, limit + 1 - all.length))));
    }
    const runs: NamedDatum[][] = [];
    let start = 0;
    while (start < Math.min(all.length, limit) && runs.length < shown) {
      let end = start + 1;
      while (end < Math.min(all.length, limit) && isSame(all[start], all[end])) end++;
      if (end - start < MIN_REPEATS) end = start + 1;
      runs.push(all.slice(start, end));
      start = end;
    }
    return { runs, next: start < all.length ? start : undefined };
  }

  private textOf(datum: Datum): string {
    const integer = this.base === 10 ? undefined : datum.integer;
    if (integer === undefined) return escapeText(datum.text);
    return `${integer < 0n ? "-" : ""}${PREFIXES[this.base]}${(integer < 0n ? -integer : integer).toString(this.base)}`;
  }
}

export function* eachPart(parts: readonly Part[]): Iterable<Part> {
  for (const part of parts) {
    yield part;
    if (part.children) yield* eachPart(part.children);
  }
}

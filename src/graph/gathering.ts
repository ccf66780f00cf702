// Finds the boxes and arrows of one stop. The displays are read first, and then pointers are followed breadth first, so
// that each object is met once, and by a shortest way.
import { HaltpointError } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import { type Design, type Display, titleOf } from "./design.js";
import { evaluate, readDisplay, textPart } from "./displays.js";
import { eachPart, type Part, PartReader, themesFor } from "./parts.js";
import { numberIn, plotOf, readMarks, readSeries, type Series } from "./plots.js";
import type { Arrow, PlotData } from "./scene.js";
import { type Asking, ask, type Datum, type GraphSource, type Viewpoint } from "./source.js";

/** A box before it is measured. */
export interface Draft {
  readonly id: string;
  /** What its tweaks are kept under. A display's stay with it when its expression comes to mean another object. */
  readonly anchor: string;
  /** The way to it from its display. */
  readonly path: string;
  readonly owner: Display;
  /** The box that it was first reached from. */
  readonly parent?: string;
  readonly titles: string[];
  readonly displays: number[];
  readonly root?: Part;
  readonly plot?: PlotData;
}

/** What must be known from outside the source. */
export interface Surroundings {
  /** The ids of boxes that stay for as long as any pointer that is shown leads to them. */
  readonly kept: ReadonlySet<string>;
  outputOf(display: Display): string | undefined;
  /** Takes a scalar's present value, and gives all that it has had. */
  historyOf(display: Display, value: number): Series;
}

interface Link {
  readonly draft: Draft;
  readonly part: Part;
  readonly target: Datum;
}

export const CLUSTER = "cluster";
/** Beyond this, a way is not worth keeping as text, and starts again from the object. */
const MAX_PATH = 400;

export const pathOf = ({ path, id }: Draft, key: string): string => `${path.length > MAX_PATH ? id : path}${key}>`;
const idOf = ({ identity }: Datum): string | undefined => identity && `o ${identity}`;

/** `struct app::Node<int>` is `Node<int>`. */
const shortType = (type: string): string =>
  type.replace(/^(const |volatile |struct |class |union )+/, "").replace(/\b[\w{}#]+::|[\w.~-]+\//g, "");

export class Gathering {
  readonly drafts = new Map<string, Draft>();
  readonly arrows: Arrow[] = [];
  /** The displays that cannot be read now, and why. */
  readonly missing = new Map<Display, string>();
  readonly series = new Map<number, Series>();
  /** Those of the design, and those that it took to keep boxes. */
  readonly opened: Set<string>;
  isCut = false;
  /** Where each object is shown. */
  private readonly places = new Map<string, { to: string; toCell?: string }>();
  private readonly links: Link[] = [];

  constructor(
    private readonly design: Design,
    private readonly source: GraphSource | undefined,
    private readonly surroundings: Surroundings,
  ) {
    this.opened = new Set(design.opened);
  }

  *run(): Asking<void> {
    const clustered: { display: Display; part: Part }[] = [];
    for (const display of this.design.displays) {
      const key = display.isClustered && !display.plot ? `/${display.id}` : "";
      const part = yield* this.readOrExplain(display, key);
      if (key)
        clustered.push({
          display,
          part: part ?? { key, label: escapeText(titleOf(display)), role: "text", text: "not in scope" },
        });
      if (key) this.missing.delete(display);
      else if (part) yield* this.addDisplay(display, part);
    }
    if (clustered.length > 0) {
      const root: Part = { key: "", label: "", role: "group", text: "", children: clustered.map(({ part }) => part) };
      const displays = clustered.map(({ display }) => display.id);
      yield* this.add({
        id: CLUSTER,
        anchor: CLUSTER,
        path: CLUSTER,
        owner: clustered[0].display,
        titles: ["Displays"],
        displays,
        root,
      });
    }
    yield* this.follow((link) => this.isOpen(link));
    yield* this.follow((link) => this.isOpen(link) || this.keep(link));
    this.connect();
  }

  private *readOrExplain(display: Display, key: string): Asking<Part | undefined> {
    const label = key && escapeText(titleOf(display));
    try {
      const viewpoint = this.source && (yield* ask(this.source.viewpointOf(display)));
      if (!viewpoint)
        throw new HaltpointError(this.source ? "Its function is not on the stack." : "The program is not stopped.");
      if (display.kind === "command") return textPart(key, label, this.surroundings.outputOf(display) ?? "");
      if (display.plot) return void (yield* this.addPlot(display, display.plot, viewpoint));
      return yield* readDisplay(
        display,
        viewpoint,
        new PartReader(this.design, key ? CLUSTER : `d${display.id}`, display.base),
        key,
        label,
      );
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      this.missing.set(display, error.message);
      return undefined;
    }
  }

  private *addPlot(display: Display, plot: NonNullable<Display["plot"]>, viewpoint: Viewpoint): Asking<void> {
    const datum = yield* evaluate(viewpoint, display.text);
    const series =
      plot.kind === "history" ? this.surroundings.historyOf(display, numberIn(datum)) : yield* readSeries(datum);
    // The index is most often a local of the function that is at work on the array.
    const here = (this.source && (yield* ask(this.source.viewpointOf({})))) ?? viewpoint;
    const marks = yield* readMarks(here, plot);
    const id = `d${display.id}`;
    this.series.set(display.id, series);
    const titles = [escapeText(titleOf(display))];
    yield* this.add({
      id,
      anchor: id,
      path: id,
      owner: display,
      titles,
      displays: [display.id],
      plot: plotOf(series, plot.kind, marks),
    });
  }

  private *addDisplay(display: Display, root: Part): Asking<void> {
    const anchor = `d${display.id}`;
    const id = (root.role === "group" && root.datum && idOf(root.datum)) || anchor;
    const same = this.drafts.get(id);
    const title = escapeText(titleOf(display));
    if (!same)
      return yield* this.add({
        id,
        anchor,
        path: anchor,
        owner: display,
        titles: [title],
        displays: [display.id],
        root,
      });
    same.titles.push(title);
    same.displays.push(display.id);
  }

  private *add(draft: Draft): Asking<void> {
    this.drafts.set(draft.id, draft);
    for (const part of eachPart(draft.root ? [draft.root] : [])) {
      const id = part.datum && idOf(part.datum);
      if (id && (part === draft.root || !this.places.has(id)))
        this.places.set(id, { to: draft.id, toCell: part.key || undefined });
      if (part.datum && part.link === "closed" && part.role === "link")
        this.links.push({ draft, part, target: yield* ask(part.datum.target()) });
    }
  }

  private isOpen({ draft, part }: Link): boolean {
    if (this.design.tweaks[`${draft.anchor}|${part.key}`]?.isClosed) return false;
    return this.ownerOf(draft, part).follows === true || this.opened.has(pathOf(draft, part.key));
  }

  /** A node that a list or a tree has moved elsewhere is still the one that the user was looking at. */
  private keep(link: Link): boolean {
    const isKept = this.surroundings.kept.has(idOf(link.target) ?? "");
    if (isKept) this.opened.add(pathOf(link.draft, link.part.key));
    return isKept;
  }

  private ownerOf({ id, owner }: Draft, { key }: Part): Display {
    return (id === CLUSTER && this.design.displays.find((display) => `${display.id}` === key.split("/")[1])) || owner;
  }

  private targetId({ draft, part, target }: Link): string {
    return idOf(target) ?? `p ${pathOf(draft, part.key)}`;
  }

  private *follow(isWanted: (link: Link) => boolean): Asking<void> {
    const { design } = this;
    // New links join the end of the list as it is gone through.
    for (const link of this.links) {
      const { draft, part, target } = link;
      const id = this.targetId(link);
      if (this.places.has(id) || !isWanted(link)) continue;
      if (design.themes.length > 0 && themesFor(design.themes, target.type).some(({ action }) => action === "suppress"))
        continue;
      if (this.drafts.size >= design.maxBoxes) {
        this.isCut = true;
        return;
      }
      const owner = this.ownerOf(draft, part);
      const root = yield* new PartReader(design, id, owner.base).read("", "", target);
      this.places.set(id, { to: id });
      yield* this.add({
        id,
        anchor: id,
        path: pathOf(draft, part.key),
        owner,
        parent: draft.id,
        titles: [escapeText(shortType(target.type))],
        displays: [],
        root,
      });
    }
  }

  /** Every pointer to something that is shown gets an arrow, whether or not it was followed. */
  private connect(): void {
    for (const link of this.links) {
      const { draft, part } = link;
      const place = this.places.get(this.targetId(link));
      if (!place) continue;
      part.link = "open";
      const label = part.key.slice(1).replaceAll("/[", "[").replaceAll("/", ".");
      const { to, toCell } = place;
      this.arrows.push({ from: draft.id, fromCell: part.key, label: escapeText(label) || draft.titles[0], to, toCell });
    }
  }
}

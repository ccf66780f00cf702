// The data displays of one debugging session: their design, the scene that it gives now, and the scenes of earlier stops.
import { Emitter } from "../base/emitter.js";
import { HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { compose } from "./composing.js";
import { type Design, type Display, EMPTY_DESIGN, type Point } from "./design.js";
import { evaluate } from "./displays.js";
import { applyEdit, draftOf, type Edit, type Shown } from "./edits.js";
import { type Draft, Gathering } from "./gathering.js";
import { eachPart } from "./parts.js";
import { numberIn, readSeries, type Series } from "./plots.js";
import { routed } from "./routing.js";
import { EMPTY_SCENE, type Place, type Scene } from "./scene.js";
import { type Asking, ask, type Datum, type GraphSource } from "./source.js";

/** Where a stop is in a recording. */
export interface Time {
  /** Tells one recording from another. */
  readonly recording: number;
  readonly position: number;
  /** The position of the present, as it was then. */
  readonly end: number;
  /** The system's id for the thread that was looked at. */
  readonly tid?: number;
}

/** Where on the timeline a stop in the past is: at the moment with this number, or between it and the next. */
export interface Visit {
  readonly number: number;
  readonly isExact: boolean;
}

export interface Moment {
  /** Counts stops from 1. */
  readonly number: number;
  place: Place;
  scene: Scene;
  time?: Time;
}

interface BoardEvents {
  /** The scene has been drawn again. */
  draw: undefined;
  /** The user has changed the design, which was this. */
  edit: Design;
}

const MAX_MOMENTS = 1000;
/** In all the moments together. */
const MAX_KEPT_CELLS = 500_000;
const MAX_HISTORY = 100_000;
const MAX_DISPLAYS = 200;
/** Of boxes that are not on the screen. */
const MAX_KEPT_POSITIONS = 2000;

const sizeOf = ({ boxes }: Scene): number =>
  boxes.reduce((sum, { cells, plot }) => sum + 1 + cells.length + (plot?.lows.length ?? 0) / 8, 0);

export class Board extends Emitter<BoardEvents> implements Shown {
  design = EMPTY_DESIGN;
  scene = EMPTY_SCENE;
  drafts: ReadonlyMap<string, Draft> = new Map();
  /** All the numbers of each plot, by its display. */
  series = new Map<number, Series>();
  /** The latest is the present. */
  readonly moments: Moment[] = [];
  /** What each command that is displayed said last, by its display. */
  readonly outputs = new Map<number, string>();
  /** Whether stops are recorded though nothing is displayed. */
  isWatched = false;
  /** Set while the program is in the past. Stops there add no moments, so the timeline stays in the order of the run. */
  visit: Visit | undefined;
  /** The moment that is being travelled to, since several can have one position. */
  destination: number | undefined;
  /** What was last read from the program, and what it is compared with. */
  private lastRead = EMPTY_SCENE;
  private previous = EMPTY_SCENE;
  private readonly histories = new Map<string, Map<number, number>>();
  private lastId = 0;
  private keptCells = 0;

  get isInUse(): boolean {
    return this.isWatched || this.design.displays.length > 0;
  }

  /** One that makes no sense here is refused. Without a stopped program, it is taken on trust. */
  *add(wanted: Omit<Display, "id" | "scope">, source: GraphSource | undefined): Asking<Display> {
    const { displays } = this.design;
    if (displays.length >= MAX_DISPLAYS)
      throw new HaltpointError(`The graph has ${MAX_DISPLAYS} displays, which is the limit.`);
    const isExpression = wanted.kind === "expression" && source !== undefined;
    const viewpoint = isExpression ? yield* ask(source.viewpointOf({})) : undefined;
    const datum = viewpoint && (yield* evaluate(viewpoint, wanted.text));
    if (datum && wanted.plot) void (wanted.plot.kind === "history" ? numberIn(datum) : yield* readSeries(datum));
    const scope = isExpression ? yield* ask(source.scopeOf(wanted.text)) : undefined;
    this.lastId = Math.max(this.lastId, ...displays.map(({ id }) => id)) + 1;
    const display = { ...wanted, id: this.lastId, scope };
    this.change({ ...this.design, displays: [...this.design.displays, display] });
    return display;
  }

  edit(edit: Edit): void {
    this.change(applyEdit(this.design, edit, this));
  }

  /** Reads all again. With a place it is a new stop, and without a source the program has gone. */
  *draw(source: GraphSource | undefined, place?: Place, time?: Time): Asking<void> {
    const { moments, scene: shown } = this;
    const isNew = this.locate(place !== undefined, time);
    const { visit } = this;
    const number = visit?.number ?? (moments.at(-1)?.number ?? 0) + Number(isNew);
    const isRevisit = !isNew && visit?.isExact !== false;
    if (place)
      this.previous = isRevisit
        ? (moments.find((each) => each.number === number - 1)?.scene ?? EMPTY_SCENE)
        : this.lastRead;
    const followed = place ? shown.boxes.filter(({ displays }) => displays.length === 0) : [];
    const gathering = new Gathering(this.design, source, {
      kept: new Set(followed.map(({ id }) => id)),
      outputOf: ({ id }) => this.outputs.get(id),
      historyOf: (display, value) =>
        visit ? this.historyUpTo(display, visit, value) : this.noteHistory(display, number, value),
    });
    yield* gathering.run();
    const design = place && this.design.relaysOut ? { ...this.design, positions: {} } : this.design;
    this.scene = compose(gathering, design, shown, this.previous, place !== undefined);
    this.drafts = gathering.drafts;
    this.series = new Map(
      [...this.series, ...gathering.series].filter(([id]) => design.displays.some((display) => display.id === id)),
    );
    this.design = { ...design, opened: [...gathering.opened], positions: this.positionsAfter(design) };
    if (place && isNew) moments.push({ number, place, scene: EMPTY_SCENE });
    if (source) this.lastRead = this.scene;
    if (source && !visit) this.keepScene(time);
    this.emit("draw", undefined);
  }

  /** Moving boxes needs no reading, so it works while the program runs. */
  showMoved(): void {
    const { positions } = this.design;
    const boxes = this.scene.boxes.map((box) => ({
      ...box,
      x: positions[box.id]?.[0] ?? box.x,
      y: positions[box.id]?.[1] ?? box.y,
    }));
    this.scene = { ...this.scene, boxes, arrows: routed(this.scene.arrows, boxes) };
    this.emit("draw", undefined);
  }

  datumAt(box: string, cell: string): Datum {
    const { root } = draftOf(box, this);
    const part = [...eachPart(root ? [root] : [])].find(({ key }) => key === cell);
    if (!part?.datum || part.role === "repeat") throw new HaltpointError("That is not one value of the program.");
    return part.datum;
  }

  /** The values that a scalar has had, by the numbers of the stops. */
  historyOf({ id, text }: Display): ReadonlyMap<number, number> {
    return this.histories.get(`${id} ${text}`) ?? new Map();
  }

  private change(design: Design): void {
    const before = this.design;
    this.design = design;
    if (design !== before) this.emit("edit", before);
  }

  /** Finds the place on the timeline for a drawing. True if it needs a new moment. */
  private locate(isStop: boolean, time: Time | undefined): boolean {
    const wasInPast = this.visit !== undefined;
    if (!time || time.position === time.end) {
      this.visit = undefined;
      const latest = this.moments.at(-1)?.time;
      const isReturn = wasInPast && time && latest?.recording === time.recording && latest.position === time.position;
      return isStop && !isReturn;
    }
    if (isStop || !wasInPast) this.visit = this.visitAt(time);
    return false;
  }

  private visitAt({ recording, position, end }: Time): Visit {
    const { moments, destination } = this;
    this.destination = undefined;
    const latest = moments.at(-1);
    // A call from an expression moves the present on, with no stop.
    if (latest?.time?.recording === recording) latest.time = { ...latest.time, position: end, end };
    const earlier = moments.filter(({ time }) => time?.recording !== recording || time.position <= position);
    const exact = earlier.filter(({ time }) => time?.recording === recording && time.position === position);
    const found = exact.find(({ number }) => number === destination) ?? exact.at(-1) ?? earlier.at(-1);
    return { number: found?.number ?? (moments[0]?.number ?? 1) - 1, isExact: exact.length > 0 };
  }

  private historyUpTo(display: Display, { number, isExact }: Visit, value: number): Series {
    const before = [...this.historyOf(display)].filter(([stop]) => (isExact ? stop < number : stop <= number));
    return { values: Float64Array.from([...before.map(([, each]) => each), value]) };
  }

  private noteHistory({ id, text }: Display, stop: number, value: number): Series {
    const history = cached(this.histories, `${id} ${text}`, () => new Map<number, number>()).set(stop, value);
    const [oldest] = history.keys();
    if (history.size > MAX_HISTORY) history.delete(oldest);
    return { values: Float64Array.from(history.values()) };
  }

  private positionsAfter({ positions }: Design): Record<string, Point> {
    const present = new Map(this.scene.boxes.map(({ id, x, y }): [string, Point] => [id, [x, y]]));
    const gone = Object.entries(positions).filter(([id]) => !present.has(id));
    return Object.fromEntries([...gone.slice(-MAX_KEPT_POSITIONS), ...present]);
  }

  private keepScene(time: Time | undefined): void {
    const { moments, scene } = this;
    const latest = moments.at(-1);
    if (!latest) return;
    this.keptCells += sizeOf(scene) - sizeOf(latest.scene);
    latest.scene = scene;
    latest.time = time;
    while (moments.length > MAX_MOMENTS || (this.keptCells > MAX_KEPT_CELLS && moments.length > 2))
      this.keptCells -= sizeOf(moments.shift()?.scene ?? EMPTY_SCENE);
  }
}

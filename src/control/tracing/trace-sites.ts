// The two kinds of site that a trace has. Each starts as a trap, and has compiled code record in its place once it has
// been passed often enough to pay for that.
import { binary, constant, ONE, register, ZERO } from "../../arch/formula.js";
import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { TargetValue } from "../../values/value.js";
import { ENDLESS } from "../breakpoints/hit-condition.js";
import type { PlaceReader } from "../hooks/call-places.js";
import { boundaryAtEntry, boundaryAtReturn, readArgument, readReturned } from "../hooks/invocation.js";
import type { CallPlace } from "../hooks/open-calls.js";
import type { Allowance, HitCounter } from "../probes/allowance.js";
import type { Filter } from "../probes/probes.js";
import { spanAt } from "../probes/span.js";
import type { Space } from "../process-control.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";
import type { CallTree } from "./call-tree.js";
import { numberAt, type Recorder, type Sighting } from "./recorder.js";
import type { TracedArgument, TracedValue } from "./trace-events.js";
import { RESULT_NEEDS, type ResultNeed, type TracedFunction, type TraceSettings } from "./traced-function.js";
import { argumentWord, briefText, type ValueReader } from "./value-readers.js";

/** What the sites need from their tracer. */
export interface SiteContext {
  readonly live: Space;
  readonly settings: TraceSettings;
  readonly recorder: Recorder;
  readonly places: PlaceReader;
  readonly tree: CallTree;
  /** Call at each trap. It reads what has been recorded before, and gives what a record would have. */
  sight(thread: ThreadControl, place: CallPlace): Sighting;
  noteTrap(): void;
  onFirstEntry(traced: TracedFunction): void;
  /** True if the address will be watched from now on. */
  expectReturn(thread: ThreadControl, address: bigint, traced: TracedFunction): boolean;
}

/** Making a probe costs about as much as this many traps. */
const WARM_UP = 16;

/** The need is in the top byte, so that a call with another need from the same place is not taken for a known one. */
const needMark = (need: ResultNeed): bigint => BigInt(need) << 56n;

function textAtTrap(reader: ValueReader, read: () => TargetValue): string {
  if (reader.kind === "fixed") return reader.text;
  if (reader.kind === "look") return briefText(read());
  const word = Buffer.concat([read().bytes()], 8);
  return reader.text(word.readUInt32LE(0), word.readUInt32LE(4));
}

export class EntrySite implements SiteUser, HitCounter {
  private passes = 0;
  private allowance: Allowance | undefined;

  constructor(
    readonly traced: TracedFunction,
    private readonly context: SiteContext,
  ) {}

  onArrival(thread: ThreadControl): undefined {
    const { traced, context } = this;
    if (thread.errand) return;
    context.noteTrap();
    this.passes++;
    if (this.isOnlyCounted) {
      traced.tally.calls++;
      return;
    }
    const place = context.places.atEntry(thread, traced.callee.isGo);
    const sighting = context.sight(thread, place);
    const returnAddress = BigInt(place.returnAddress);
    if (!traced.hasBeenEntered) context.onFirstEntry(traced);
    const { args, resultNeed } = traced.values();
    const isLasting = context.expectReturn(thread, returnAddress, traced);
    context.tree.enter(traced, sighting, place.returnAddress, () => {
      const at = boundaryAtEntry(thread);
      return args?.map(({ parameter, reader }) => ({
        name: parameter.name,
        type: reader.type,
        text: textAtTrap(reader, () => readArgument(parameter, at)),
      }));
    });
    if (this.isWarm) context.recorder.prepare(thread, traced.callee.site);
    if (isLasting && context.recorder.isUsable) context.recorder.known?.add(returnAddress + needMark(resultNeed));
  }

  filter(): Filter | undefined {
    if (!this.isWarm) return undefined;
    if (this.isOnlyCounted) return this.countingFilter();
    return this.context.recorder.isUsable && this.traced.values().areRecordable ? this.recordingFilter() : undefined;
  }

  lend(allowance: Allowance): void {
    this.allowance = allowance;
    allowance.grant(ENDLESS, (calls) => {
      this.traced.tally.calls += calls;
    });
  }

  /** Brings the tally up to date. */
  collect(isLast: boolean): void {
    if (isLast) this.allowance?.revoke();
    else this.allowance?.collect();
  }

  private get isWarm(): boolean {
    return this.passes >= WARM_UP && this.context.settings.method === "compiled";
  }

  /** Otherwise it takes the returns to tell which arrivals count. */
  private get isOnlyCounted(): boolean {
    const { onlyCounts, depth } = this.context.settings;
    return onlyCounts && depth === 0 && !this.traced.callee.loopsToSite();
  }

  private readonly countingFilter = lazy((): Filter | undefined => {
    const displaced = attempt(() => spanAt(this.context.live.symbols, this.traced.callee.site));
    return displaced && { formula: ONE, displaced, counter: this };
  });

  private readonly recordingFilter = lazy((): Filter | undefined => {
    const { traced, context } = this;
    const { recorder, tree, live } = context;
    const { architecture } = live.symbols;
    const { returnAddress } = architecture.atEntry;
    const { args, resultNeed } = traced.values();
    const places = context.places.formulasFor(traced.callee.isGo);
    const recorded = args?.filter(({ reader }) => reader.kind === "word") ?? [];
    const readArguments = (halves: Uint32Array, first: number): TracedArgument[] | undefined => {
      let at = first - 2;
      return args?.map(({ parameter: { name }, reader }) => {
        if (reader.kind === "word") at += 2;
        return { name, type: reader.type, text: recordedText(reader, halves, at) };
      });
    };
    return recorder.filterFor({
      site: traced.callee.site,
      places,
      frame: places.frameAtEntry,
      needsTrap: recorder.known?.lacks(binary("+", returnAddress, constant(needMark(resultNeed)))) ?? ONE,
      words: [returnAddress, ...recorded.map(({ parameter }) => argumentWord(parameter, architecture))],
      read: (sighting, halves, at) =>
        tree.enter(traced, sighting, numberAt(halves, at), () => readArguments(halves, at + 2)),
    });
  });
}

/** An address that traced calls return to. A thread may also come to it by a branch, or from another function. */
export class ReturnSite implements SiteUser {
  private passes = 0;
  private awaited = 0;
  private need: ResultNeed = RESULT_NEEDS.integer;
  private compiled: { readonly filter: Filter | undefined } | undefined;

  constructor(
    private readonly address: bigint,
    private readonly isGo: boolean,
    private readonly context: SiteContext,
    /** Set if it is to go when no call is awaited. */
    private readonly onIdle?: () => void,
  ) {}

  /** Gives whether it will see later calls return too. */
  expect(need: ResultNeed): boolean {
    this.awaited++;
    if (need > this.need) {
      this.need = need;
      this.compiled = undefined;
      this.context.live.sites.narrow(this.address);
    }
    return !this.onIdle;
  }

  onArrival(thread: ThreadControl): undefined {
    const { context } = this;
    if (thread.errand) return;
    context.noteTrap();
    this.passes++;
    const sighting = context.sight(thread, context.places.atReturn(thread, this.isGo));
    this.awaited -= context.tree.leave(sighting, Number(this.address), (traced) => {
      const reader = traced.values().result;
      const read = (): TargetValue => readReturned(traced.callee.signature().result, boundaryAtReturn(thread));
      return reader && { type: reader.type, text: textAtTrap(reader, read) };
    });
    if (this.awaited <= 0) this.onIdle?.();
  }

  filter(): Filter | undefined {
    const { recorder, settings } = this.context;
    const isWanted = this.passes >= WARM_UP && settings.method === "compiled" && this.need !== RESULT_NEEDS.look;
    if (!isWanted || !recorder.isUsable) return undefined;
    this.compiled ??= { filter: this.compile() };
    return this.compiled.filter;
  }

  private compile(): Filter | undefined {
    const { recorder, tree, live } = this.context;
    const { resultRegisters, go } = live.symbols.architecture;
    const [[integer], [float]] = this.isGo
      ? [go.integerRegisters, go.floatRegisters]
      : [resultRegisters.integer, resultRegisters.float];
    const places = this.context.places.formulasFor(this.isGo);
    const returnAddress = Number(this.address);
    const readResult = (traced: TracedFunction, halves: Uint32Array, first: number): TracedValue | undefined => {
      const { result: reader, resultNeed } = traced.values();
      if (!reader) return undefined;
      const at = resultNeed === RESULT_NEEDS.float ? first + 2 : first;
      return { type: reader.type, text: recordedText(reader, halves, at) };
    };
    return recorder.filterFor({
      site: this.address,
      places,
      frame: places.frameAtReturn,
      needsTrap: ZERO,
      words: [register(integer), ...(this.need === RESULT_NEEDS.float ? [register(float)] : [])],
      read: (sighting, halves, at) => tree.leave(sighting, returnAddress, (traced) => readResult(traced, halves, at)),
    });
  }
}

/** A value that needs a look is never left to a record. */
function recordedText(reader: ValueReader, halves: Uint32Array, at: number): string {
  if (reader.kind === "word") return reader.text(halves[at], halves[at + 1]);
  return reader.kind === "fixed" ? reader.text : "<unavailable>";
}

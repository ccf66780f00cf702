import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { type AddressRange, lastAtOrBelow } from "../../base/ranges.js";
import { inSlices, type Work } from "../../base/slices.js";
import type { BindingHost } from "../../control/breakpoints/trigger.js";
import type { Program } from "../program.js";
import { Value } from "../value.js";
import type { Candidates } from "./candidates.js";
import { CHANGES, comparisonFor } from "./comparisons.js";
import type { Matcher } from "./matcher.js";
import { type Comparison, narrow, search, sizeOf } from "./passes.js";
import { PieceReader } from "./pieces.js";
import { type FindQuery, type Sought, soughtBy } from "./query.js";
import { areasOf, choose, ownMemoryOf, type Zone, zonesOf } from "./zones.js";

export interface FindOptions {
  /**
   * Where to look: `heap`, `stack`, `program`, or a pattern for the name of a module or a mapped file. `writable` and
   * `code` keep only such memory of those. By default, all that the program can read.
   */
  readonly in?: readonly string[];
  /** Only matches that lie wholly in this range. */
  readonly range?: AddressRange;
  /** Only matches at multiples of this. By default, the alignment of the value's type, or of one character. */
  readonly align?: number;
  readonly signal?: AbortSignal;
}

/** Which matches stay: by how they differ from the last look, or by what they hold now. */
export type Narrowing =
  | "changed"
  | "unchanged"
  | "increased"
  | "decreased"
  /** A number is taken to be of the type that was searched for. */
  | { readonly equals: FindQuery | Value | number | bigint; readonly tolerance?: number };

export interface Match {
  readonly address: bigint;
  /** What it held when it was found or last narrowed. */
  readonly bytes: Uint8Array;
  /** The same as a number, text or hexadecimal bytes. */
  readonly text: string;
  /** As `name+offset`, if a symbol covers it. */
  readonly symbol: string | undefined;
  /** The name of a module or a mapped file, `[heap]`, `[stack]` or `[anonymous]`. */
  readonly region: string;
  /** In a module: the address that it has in the file, which is the same in every run. */
  readonly fileAddress: bigint | undefined;
}

/** What stays the same as a search is narrowed. */
interface Subject {
  readonly program: Program;
  readonly host: BindingHost;
  readonly sought: Sought;
}

interface Outcome {
  readonly found: Candidates;
  readonly zones: readonly Zone[];
  readonly searched: number;
  readonly unreadable: number;
}

/** The matches of a search, in order of address. It never changes: narrowing gives a new one. */
export class MemorySearch implements Iterable<Match> {
  readonly #subject: Subject;
  readonly #outcome: Outcome;

  /** @internal */
  constructor(subject: Subject, outcome: Outcome) {
    this.#subject = subject;
    this.#outcome = outcome;
  }

  get count(): number {
    return this.#outcome.found.count;
  }

  /** How much memory the first search covered. */
  get searchedBytes(): number {
    return this.#outcome.searched;
  }

  /** How much more was mapped and could not be read, such as what a dump leaves out. */
  get unreadableBytes(): number {
    return this.#outcome.unreadable;
  }

  /** Up to `count` matches, from the one with an index on. */
  matches(start = 0, count: number = LIMITS.listedMatches): Match[] {
    if (![start, count].every((each) => Number.isSafeInteger(each) && each >= 0))
      throw new HaltpointError(`A start and a count are whole numbers from 0 up, not ${start} and ${count}.`);
    if (Math.min(count, this.count - start) > LIMITS.listedMatches)
      throw new HaltpointError(`Cannot list ${count} matches at once; the limit is ${LIMITS.listedMatches}.`);
    const matches: Match[] = [];
    for (const { address, bytes } of this.#outcome.found.from(start)) {
      if (matches.length === count) break;
      matches.push(this.describe(BigInt(address), bytes));
    }
    return matches;
  }

  *[Symbol.iterator](): Iterator<Match> {
    for (const { address, bytes } of this.#outcome.found.from(0)) yield this.describe(BigInt(address), bytes);
  }

  /** Reads the matches again, and gives those that pass. Any that have been unmapped since are dropped. */
  async narrow(how: Narrowing, options: { readonly signal?: AbortSignal } = {}): Promise<MemorySearch> {
    const subject = this.#subject;
    const { program, sought } = subject;
    checkPresent(subject);
    const test = this.testFor(how);
    const zones = zonesOf(program);
    const reader = new PieceReader(ownMemoryOf(program), sought.matcher.width - 1);
    const found = await run(subject, narrow(reader, areasOf(zones), this.#outcome.found, test), options.signal);
    return new MemorySearch(subject, { ...this.#outcome, found, zones });
  }

  private testFor(how: Narrowing): Matcher | Comparison {
    const { program, sought } = this.#subject;
    const { width } = sought.matcher;
    if (typeof how === "string" && CHANGES.includes(how)) return comparisonFor(how, width, sought.ordering);
    if (typeof how === "string" || how?.equals === undefined)
      throw new HaltpointError(`A search is narrowed by ${CHANGES.join(", ")} or { equals }, not "${how}".`);
    const { equals, tolerance } = how;
    const isValue = typeof equals === "number" || typeof equals === "bigint" || equals instanceof Value;
    const { matcher } = soughtBy(isValue ? { value: equals, tolerance } : equals, program, sought);
    if (matcher.width === width) return matcher;
    throw new HaltpointError(`Each match has ${width} bytes, so none can equal something of ${matcher.width}.`);
  }

  private describe(address: bigint, bytes: Uint8Array): Match {
    const { host, sought } = this.#subject;
    const { zones } = this.#outcome;
    const { label, module } = zones[lastAtOrBelow(zones.length, (at) => Number(zones[at].start), Number(address))];
    const fileAddress = module && address - module.bias;
    return {
      address,
      bytes,
      text: sought.show(bytes),
      symbol: host.symbols.symbolic(address),
      region: label,
      fileAddress,
    };
  }
}

/** @internal */
export async function findInMemory(program: Program, query: FindQuery, options: FindOptions): Promise<MemorySearch> {
  const subject = { program, host: program.host, sought: soughtBy(query, program) };
  const { matcher } = subject.sought;
  const { align = subject.sought.align } = options;
  if (!Number.isInteger(align) || align < 1 || align > 2 ** 30)
    throw new HaltpointError(`An alignment is a whole number from 1 to 2^30, not ${align}.`);
  checkPresent(subject);
  const zones = choose(zonesOf(program), options);
  const areas = areasOf(zones);
  const reader = new PieceReader(ownMemoryOf(program), matcher.width - 1);
  const found = await run(subject, search(reader, areas, matcher, align), options.signal);
  const { unreadable } = reader;
  return new MemorySearch(subject, { found, zones, searched: sizeOf(areas) - unreadable, unreadable });
}

function run(subject: Subject, work: Work<Candidates>, signal: AbortSignal | undefined): Promise<Candidates> {
  return inSlices(work, {
    signal,
    progress: (fraction) => subject.program.engine.events.emit("progress", { task: "Searching memory", fraction }),
    check: () => checkPresent(subject),
  });
}

function checkPresent({ program, host }: Subject): void {
  const { file, roster } = program.engine;
  if (program.host === host && [file, ...roster.processes].some((each) => each === program)) return;
  throw new HaltpointError("The memory of this search is gone: its program has ended, or has been replaced or let go.");
}

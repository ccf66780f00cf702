import type { RegisterFile } from "../arch/architecture.js";
import { fromBigInt } from "../base/byte-reader.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { LIMITS } from "../base/limits.js";
import { readUnsigned } from "../base/memory.js";
import { GoroutineCursor } from "../control/stepping/goroutine-cursor.js";
import type { GoRuntime, RuntimeRecord } from "../symbols/go/runtime.js";
import { PLAIN_VIEW, Stack } from "../symbols/stack/stack.js";
import type { StoppedThread } from "../symbols/stack/stopped-thread.js";
import { CallStack, type PlanMaker } from "./call-stack.js";
import type { Frame, MoveOptions } from "./frame.js";
import type { Process } from "./process.js";
import type { Settings } from "./settings.js";
import type { Stop } from "./stop.js";
import { type CodePlace, describePlace } from "./symbols.js";
import type { Thread } from "./thread.js";

export type GoroutineState = "idle" | "runnable" | "running" | "syscall" | "waiting" | "dead" | "preempted" | "leaked";

/** By the runtime's numbers for them, which it keeps from version to version. */
const STATES: Readonly<Record<number, GoroutineState>> = {
  0: "idle",
  1: "runnable",
  2: "running",
  3: "syscall",
  4: "waiting",
  6: "dead",
  8: "running",
  9: "preempted",
  10: "leaked",
  11: "dead",
};
const BEING_SCANNED = 0x1000;

export const stateOf = (g: RuntimeRecord): GoroutineState =>
  STATES[Number(BigInt.asUintN(32, g.get("atomicstatus"))) & ~BEING_SCANNED] ?? "idle";

/** Keeping the stacks of 10,000 goroutines costs the collector more than unwinding one again. */
const RECENT_STACKS = 32;
let recentStacks = { of: new WeakMap<Goroutine, Stack>(), count: 0 };

export interface DeferredCall {
  readonly function: CodePlace;
  /** The `defer` statement. */
  readonly deferredAt: CodePlace;
}

/** A goroutine, as it is at one stop of its process. */
export class Goroutine extends CallStack {
  /** The runtime's own number for it. */
  readonly id: number;
  readonly state: GoroutineState;
  readonly #runtime: GoRuntime;
  readonly #g: RuntimeRecord;
  readonly #generation: number;

  /** @internal */
  constructor(
    readonly process: Process,
    /** The thread that it is running in, if it is. */
    readonly thread: Thread | undefined,
    runtime: GoRuntime,
    g: RuntimeRecord,
    generation: number,
  ) {
    super();
    this.#runtime = runtime;
    this.#g = g;
    this.#generation = generation;
    this.id = Number(g.get("goid"));
    this.state = stateOf(g);
  }

  get settings(): Settings {
    return (this.thread ?? this.process).settings;
  }

  /** In the runtime's words, such as `chan receive`. */
  get waitReason(): string | undefined {
    return this.state === "waiting" || this.state === "leaked"
      ? this.#runtime.waitReason(Number(this.#g.get("waitreason")))
      : undefined;
  }

  /** The `go` statement that started it. */
  get createdAt(): CodePlace | undefined {
    const address = this.#g.get("gopc");
    return address === 0n ? undefined : this.placeAt(address - 1n);
  }

  /** Whether the runtime started it for its own work. */
  get isSystem(): boolean {
    const name = this.#runtime.space.locate(this.#g.get("startpc")).symbol()?.name ?? "";
    return name.startsWith("runtime.") && name !== "runtime.main";
  }

  /** @internal */
  get generation(): number {
    return this.process.generation;
  }

  /** @internal */
  get stack(): Stack {
    if (this.#generation !== this.generation)
      throw new HaltpointError(`Goroutine ${this.id} is from an earlier stop: its process has run since.`);
    if (this.thread) return this.thread.stack;
    if (recentStacks.count >= RECENT_STACKS && !recentStacks.of.has(this))
      recentStacks = { of: new WeakMap(), count: 0 };
    return cached(recentStacks.of, this, () => {
      recentStacks.count++;
      return new Stack(this.parked());
    });
  }

  override frame(index: number): Frame | undefined {
    const frame = this.stack.frame(index);
    return frame && (this.thread ? this.thread.frame(index) : super.frame(index));
  }

  /** The calls that it has deferred, the next to run first. Optimised code keeps most in its frames, where they do not show. */
  deferredCalls(): DeferredCall[] {
    void this.stack;
    const calls: DeferredCall[] = [];
    for (let address = this.#g.get("_defer"); address !== 0n && calls.length < LIMITS.printedValues; ) {
      const record = this.#runtime.read("_defer", address);
      const entry = attempt(() => readUnsigned(this.#runtime.space.memory, record.get("fn")));
      if (entry)
        calls.push({ function: this.placeAt(this.wrappedBy(entry)), deferredAt: this.placeAt(record.get("pc") - 1n) });
      address = record.get("link");
    }
    return calls;
  }

  /** @internal */
  follow(makePlan: PlanMaker, options?: MoveOptions): Promise<Stop> {
    void this.stack;
    if (this.thread) return this.thread.follow(makePlan, options);
    const [{ control }] = this.process.threads;
    const cursor = new GoroutineCursor(this.#runtime, this.#g, control);
    const plan = (function* () {
      yield* cursor.awaken();
      return yield* makePlan(cursor);
    })();
    const scope = this.settings.get("separate-processes") ? "process" : "all";
    return this.engine.runner.move({ thread: control, plan, scope, migrant: cursor }, options?.inBackground);
  }

  /** A deferred call with arguments is made by a wrapper, whose last direct call outside the runtime is the one that was written. */
  private wrappedBy(entry: bigint): bigint {
    const { space } = this.#runtime;
    const wrapper = space.locate(entry);
    const { control } = this.process.threads[0];
    let found = entry;
    for (const { start, end } of wrapper.function?.isWrapper ? wrapper.functionRanges() : []) {
      for (
        let at = control.instructionAt(start);
        at && at.address < end;
        at = control.instructionAt(at.address + BigInt(at.length))
      )
        if (at.flow === "call" && at.target && !space.symbolic(at.target)?.startsWith("runtime.")) found = at.target;
    }
    return found;
  }

  private placeAt(address: bigint): CodePlace {
    return describePlace(this.#runtime.space, { address, view: PLAIN_VIEW }, this.engine.sources);
  }

  /** The scheduler keeps three registers of a goroutine that it has put aside. The rest hold nothing of its own. */
  private parked(): StoppedThread {
    const g = this.#g;
    const { space } = this.#runtime;
    const { pc, sp, go, linkRegister } = space.architecture;
    const saved = new Map([
      [pc, g.get("sched.pc")],
      [sp, g.get("sched.sp")],
      [go.framePointer, g.get("sched.bp")],
    ]);
    if (linkRegister !== undefined) saved.set(linkRegister, g.get("sched.lr"));
    const refuse = (): never => {
      throw new HaltpointError(`Goroutine ${this.id} is in no thread, and has no registers to change.`);
    };
    const registers: RegisterFile = {
      get: (register) => saved.get(register) ?? 0n,
      read: (register) => (saved.has(register) ? fromBigInt(saved.get(register) ?? 0n, 8) : undefined),
      set: refuse,
      write: refuse,
    };
    const isUnstarted = g.get("sched.pc") === g.get("startpc");
    return {
      space,
      registers,
      goroutine: g.address,
      parked: { registers: saved, isUnstarted },
      threadLocalAddress: refuse,
    };
  }
}

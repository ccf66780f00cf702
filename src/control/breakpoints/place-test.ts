// A breakpoint's condition and counts, made ready for one of its places.
import { type Formula, NotCompilableError, ONE } from "../../arch/formula.js";
import { type Calculation, calculatorFor } from "../../arch/formula-values.js";
import { CancelledError, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { compileCondition } from "../../expr/compiler/compiler.js";
import type { Evaluator } from "../../expr/evaluator.js";
import type { Viewpoint } from "../../expr/lookup.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { TrapKeeper } from "../../targets/target.js";
import type { Filter } from "../probes/probes.js";
import { spanAt } from "../probes/span.js";
import type { ThreadControl } from "../thread-control.js";
import type { Place } from "./resolver.js";
import type { Sieve } from "./trigger.js";

/** Gives the reason in place of a result. */
function orWhyNot<T>(work: () => T): T | string {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
    return error instanceof NotCompilableError ? error.message : `its code cannot be read: ${error.message}`;
  }
}

export class PlaceTest {
  /** Those that were loaded when it was made. Others would give some names another meaning. */
  readonly modules: AddressSpace["modules"];
  /** Or why there can be none. */
  readonly formula: Formula | string;
  private readonly calculate: Calculation | undefined;

  constructor(
    readonly sieve: Sieve,
    private readonly space: AddressSpace,
    private readonly place: Place,
    evaluatorAt: (viewpoint: Viewpoint) => Evaluator,
  ) {
    const { condition } = sieve;
    this.modules = space.modules;
    this.formula =
      condition === undefined
        ? ONE
        : orWhyNot(() => compileCondition(condition, evaluatorAt(this.viewpoint), space.locate(place.address)));
    this.calculate = typeof this.formula === "string" ? undefined : calculatorFor(this.formula);
  }

  /** Or why there can be none. */
  readonly filter: () => Filter | string = lazy(() => {
    const { formula, space, sieve } = this;
    const site = this.place.address;
    if (typeof formula === "string") return formula;
    return orWhyNot(() => {
      const displaced = spanAt(space, site);
      space.architecture.probing?.build({ site, displaced, formula }, site);
      return { formula, displaced, counter: sieve.counter };
    });
  });

  /** Why a target that keeps its own traps cannot do the testing. */
  obstacleIn(keeper: TrapKeeper): string | undefined {
    const { formula } = this;
    if (typeof formula === "string") return formula;
    return formula === ONE ? "a stub cannot count hits" : keeper.obstacleTo(this.place.address, formula);
  }

  /** Whether the condition is surely false for a thread that has trapped here. */
  rulesOut({ registers }: ThreadControl): boolean {
    const { architecture, memory } = this.space;
    return this.calculate?.({ architecture, registers, memory }) === 0n;
  }

  /** What a Go name means depends on the line, which a frame with nothing but a program counter can tell. */
  private get viewpoint(): Viewpoint {
    const { space, place } = this;
    const location = space.locate(place.address);
    const absent = (): never => {
      throw new NotCompilableError("it needs a thread");
    };
    const machine = location.isGo
      ? MachineFrame.innermost({
          space,
          registers: { get: absent, set: absent, read: absent, write: absent },
          threadLocalAddress: absent,
          parked: { registers: new Map([[space.architecture.pc, place.address]]), isUnstarted: true },
        })
      : undefined;
    return { space, module: location.module, scope: location.levels()[place.view.hiddenInlines].scope, machine };
  }
}

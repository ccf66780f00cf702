import { MAX_RECORD_WORDS } from "../../arch/record-layout.js";
import { lazy } from "../../base/lazy.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { concrete } from "../../symbols/types.js";
import type { Callee } from "../hooks/callee.js";
import type { Parameter } from "../hooks/signature.js";
import { HEADER_WORDS } from "./recorder.js";
import { readerFor, type ValueReader } from "./value-readers.js";

export interface TraceSettings {
  /** How many levels of callees to follow. */
  readonly depth: number;
  /** No events are wanted. */
  readonly onlyCounts: boolean;
  /** Show nothing that would need a look at a stopped thread. */
  readonly onlyScalars: boolean;
  readonly method: "compiled" | "trap";
}

/** The calls of one function, in all processes. */
export interface Tally {
  readonly function: string;
  readonly module: string | undefined;
  calls: number;
}

/** What a return site must do for a function's result. Each includes those before it. */
export const RESULT_NEEDS = { integer: 0, float: 1, look: 2 } as const;
export type ResultNeed = (typeof RESULT_NEEDS)[keyof typeof RESULT_NEEDS];

export interface TracedValues {
  /** Undefined if they are not known, or not wanted. */
  readonly args: readonly { readonly parameter: Parameter; readonly reader: ValueReader }[] | undefined;
  /** Whether compiled code can record them all. */
  readonly areRecordable: boolean;
  readonly result: ValueReader | undefined;
  readonly resultNeed: ResultNeed;
}

/** After the header comes the return address. */
const MAX_RECORDED_ARGUMENTS = MAX_RECORD_WORDS - HEADER_WORDS - 1;

export class TracedFunction {
  /** Whether the user asked for it. Otherwise it is shown only where it is called from something that is. */
  isRoot = false;
  /** The most levels of callees that may be shown below it. */
  reach = -1;
  hasBeenEntered = false;

  constructor(
    readonly callee: Callee,
    readonly tally: Tally,
    private readonly space: AddressSpace,
    private readonly settings: TraceSettings,
  ) {}

  readonly values: () => TracedValues = lazy(() => {
    const { space, settings } = this;
    const signature = settings.onlyCounts ? undefined : this.callee.signature();
    if (!signature?.isKnown)
      return { args: undefined, areRecordable: true, result: undefined, resultNeed: RESULT_NEEDS.integer };
    const args = signature.parameters.map((parameter) => ({
      parameter,
      reader: readerFor(parameter, space, settings.onlyScalars),
    }));
    const kinds = args.map(({ reader }) => reader.kind);
    const { kind, size } = concrete(signature.result.type);
    const result = kind === "void" || size === 0 ? undefined : readerFor(signature.result, space, settings.onlyScalars);
    const isFloat = result?.kind === "word" && kind === "float";
    return {
      args,
      areRecordable:
        !kinds.includes("look") && kinds.filter((each) => each === "word").length <= MAX_RECORDED_ARGUMENTS,
      result,
      resultNeed: RESULT_NEEDS[result?.kind === "look" ? "look" : isFloat ? "float" : "integer"],
    };
  });
}

import { type Range, rangesContain } from "../../base/ranges.js";
import type { Scope, SourcePosition } from "../debug-info.js";
import { C, type FunctionType } from "../types.js";

const UNKNOWN_TYPE: FunctionType = {
  kind: "function",
  size: 0,
  result: C.void,
  parameters: [],
  isVariadic: false,
  isPrototyped: false,
};

/** The name in a symbol file may end in parameters and qualifiers, as in `Shape::area(int) const`. */
export function withoutParameters(name: string): string {
  const end = name.search(/\)( (const|volatile|&&?))*$/);
  for (let [at, depth] = [end, 0]; at > 0; at--) {
    depth += Number(name[at] === ")") - Number(name[at] === "(");
    if (depth === 0) return name.slice(0, at);
  }
  return name;
}

/** A function or an inlined copy, of which a symbol file has the name and the code, and no variables. */
export class BreakpadScope implements Scope {
  readonly kind: Scope["kind"];
  readonly name: string;
  readonly language = "c++";
  readonly children: BreakpadScope[] = [];
  readonly entry: number;
  readonly type = UNKNOWN_TYPE;
  readonly declaration = undefined;
  readonly variables = [];
  readonly followsCallingConvention = false;
  readonly isWrapper = false;

  constructor(
    name: string,
    readonly ranges: readonly Range[],
    readonly parent: BreakpadScope | undefined = undefined,
    readonly callPosition: SourcePosition | undefined = undefined,
  ) {
    this.kind = parent ? "inline" : "function";
    this.name = withoutParameters(name);
    this.entry = ranges[0].start;
    parent?.children.push(this);
  }

  /** It goes at most `depth` levels in. */
  innermostAt(address: number, depth = Number.POSITIVE_INFINITY): BreakpadScope {
    const inner = depth > 0 ? this.children.find(({ ranges }) => rangesContain(ranges, address)) : undefined;
    return inner?.innermostAt(address, depth - 1) ?? this;
  }

  parameters(): never[] {
    return [];
  }

  imports(): never[] {
    return [];
  }

  variablesOfFile(): never[] {
    return [];
  }

  lookUp(): undefined {}

  lookUpInFile(): undefined {}
}

import { cached } from "../../base/lazy.js";
import { plural } from "../../base/text.js";
import type { DeclaredFunction } from "../../expr/syntax/c-signature.js";
import type { Module } from "../../symbols/module.js";
import { IndirectFunction } from "../breakpoints/indirect-function.js";
import type { Space } from "../process-control.js";
import { Callee } from "./callee.js";
import { type FoundFunction, type FunctionSelector, selectIn } from "./function-selector.js";

/** Functions, and what a script has said of their types. */
export interface FunctionChoice {
  readonly selector: FunctionSelector;
  readonly declared?: DeclaredFunction;
}

export interface SelectionEnvironment {
  locateSource(path: string): string | undefined;
  warn(message: string): void;
}

/** The functions that some choices stand for in one address space, as its modules come and go. */
export class FunctionBinding {
  /** By their entries. Where several choices match one, the first counts. */
  readonly callees = new Map<bigint, Callee>();
  /** Those that have matched anything. */
  readonly matched = new Set<FunctionChoice>();
  private indirect: IndirectFunction[] = [];

  constructor(
    private readonly live: Space,
    private readonly choices: readonly FunctionChoice[],
    private readonly environment: SelectionEnvironment,
    private readonly onFound: (callee: Callee) => void,
  ) {}

  bind(modules: readonly Module[]): void {
    const { live, environment } = this;
    for (const choice of this.choices) {
      const selections = modules.map((module) =>
        selectIn(choice.selector, module, live.symbols, environment.locateSource),
      );
      for (const found of selections.flatMap(({ functions }) => functions)) {
        this.matched.add(choice);
        this.include(found, choice.declared, this.onFound);
      }
      const inlined = selections.reduce((sum, each) => sum + each.inlined, 0);
      if (inlined === 0) continue;
      this.matched.add(choice);
      environment.warn(
        `${choice.selector.text} is inlined in ${plural(inlined, "place")}, where there is no call to see. A breakpoint would stop there.`,
      );
    }
  }

  unbind(modules: readonly Module[]): void {
    const isGone = (address: bigint): boolean => modules.some((module) => module.contains(address));
    for (const entry of [...this.callees.keys()]) if (isGone(entry)) this.callees.delete(entry);
    this.indirect = this.indirect.filter(({ resolver }) => !isGone(resolver));
  }

  release(): void {
    for (const each of this.indirect.splice(0)) each.stopWatching();
  }

  /** `onFound` is told of the function, though it may be known already; for an indirect one, when that is chosen. */
  include(found: FoundFunction, declared: DeclaredFunction | undefined, onFound: (callee: Callee) => void): void {
    const { live } = this;
    const add = (entry: bigint): void =>
      onFound(cached(this.callees, entry, () => new Callee(live.symbols, entry, found.name, declared)));
    if (!found.isIndirect) {
      add(found.entry);
      return;
    }
    const followed = new IndirectFunction(live, found.entry, found.name, add);
    this.indirect.push(followed);
    followed.watch();
  }
}

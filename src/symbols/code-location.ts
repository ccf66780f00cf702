import { lazy } from "../base/lazy.js";
import { anyOf } from "../base/patterns.js";
import type { AddressRange } from "../base/ranges.js";
import { functionOf, inlineChain, type LineEntry, type Scope, type SourcePosition } from "./debug-info.js";
import type { Module } from "./module.js";
import { sourceName } from "./names/demangle.js";
import type { LinkerSymbol, UnwindPlan } from "./symbol-file.js";

/** One level of a stack of inlined calls. */
export interface InlineLevel {
  /** The innermost scope in this level's function. */
  readonly scope: Scope | undefined;
  readonly function: Scope | undefined;
  readonly name: string | undefined;
  readonly position: SourcePosition | undefined;
}

const START_UP = anyOf([
  /^(_start|__libc_start_(call_)?main\w*|_*(GI_+)?clone3?|start_thread)$/,
  /^(\w*[mM]ainCRTStartup|__scrt_common_main\w*|invoke_main|BaseThreadInitThunk|RtlUserThreadStart)$/,
]);

/** All that is known about one address of code. Each part is looked up once, when first needed. */
export class CodeLocation {
  /** The link-time address. */
  readonly offset: number;

  constructor(
    readonly address: bigint,
    readonly module: Module | undefined,
  ) {
    this.offset = module ? module.toLinkTime(address) : -1;
  }

  readonly symbol: () => LinkerSymbol | undefined = lazy(() => this.module?.file.symbolAt(this.offset));
  readonly line: () => LineEntry | undefined = lazy(() => this.debugInfo?.lineAt(this.offset));
  readonly unwindPlan: () => UnwindPlan | undefined = lazy(() => this.module?.file.unwindPlan(this.offset));
  readonly isStub: () => boolean = lazy(() => this.module?.file.stubTableAt(this.offset) !== undefined);

  private readonly scopes = lazy(() => inlineChain(this.debugInfo?.scopeAt(this.offset)));

  /** Innermost first. The last is the function that the code is physically in, and there is always one. */
  readonly levels: () => readonly InlineLevel[] = lazy(() => {
    const scopes = this.scopes();
    if (scopes.length === 0)
      return [{ scope: undefined, function: undefined, name: this.symbolName, position: this.line() }];
    return scopes.map((scope, index) => ({
      scope,
      function: functionOf(scope),
      name: functionOf(scope).name,
      position: index === 0 ? this.line() : functionOf(scopes[index - 1]).callPosition,
    }));
  });

  /** The linker's name for what is here, as the source has it. */
  get symbolName(): string | undefined {
    const symbol = this.symbol();
    return symbol && sourceName(symbol.name);
  }

  /** Whether Go's compiler or assembler made it. */
  get isGo(): boolean {
    return this.module?.file.hasRuntime("go") === true && this.function?.language === "go";
  }

  /** Whether it is the C library's code that starts a program or a thread. */
  get isStartUp(): boolean {
    return START_UP.test(this.symbol()?.name ?? "");
  }

  /** The function that the code is physically in. */
  get function(): Scope | undefined {
    const outermost = this.scopes().at(-1);
    return outermost && functionOf(outermost);
  }

  /** The run-time entry of that function. */
  readonly functionEntry: () => bigint | undefined = lazy(() => {
    const entry = this.function?.entry ?? this.symbol()?.address;
    return entry === undefined ? undefined : this.module?.toRuntime(entry);
  });

  /** The code of that function, from the best source that has it. */
  functionRanges(): AddressRange[] {
    const { module, offset } = this;
    if (!module) return [];
    const symbol = this.symbol();
    const fallback = symbol?.size
      ? { start: symbol.address, end: symbol.address + symbol.size }
      : module.file.unwindRange(offset);
    const ranges = this.function?.ranges ?? (fallback ? [fallback] : []);
    return ranges.map(({ start, end }) => ({ start: module.toRuntime(start), end: module.toRuntime(end) }));
  }

  /** Where a breakpoint on that function goes. */
  afterPrologue(): bigint | undefined {
    const scope = this.function;
    const address = scope && this.debugInfo?.afterPrologue(scope);
    return address === undefined ? this.functionEntry() : this.module?.toRuntime(address);
  }

  private get debugInfo() {
    return this.module?.file.isCode(this.offset) && !this.isStub() ? this.module.file.debugInfo : undefined;
  }
}

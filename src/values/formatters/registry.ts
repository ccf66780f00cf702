import { HaltpointError, messageOf, UnknownLayoutError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { Type } from "../../symbols/types.js";
import { TypeInfo } from "../type-info.js";
import type { TargetValue, ValueHost } from "../value.js";
import { type Formatter, type FormatterServices, RawValue, type View } from "./formatter.js";

/** A formatter that asks for its own value's text would never end. */
const MAX_NESTING = 64;

const bySession = new WeakMap<object, Formatters>();

/** The formatters of one session. The last that was added comes first. */
export class Formatters implements FormatterServices {
  private byType = new WeakMap<Type, readonly Formatter[]>();
  private nesting = 0;
  private readonly builtIn: ReadonlySet<Formatter>;

  /** `files` stands for the session: every address space of it has the same. */
  constructor(
    files: ValueHost["files"],
    private formatters: readonly Formatter[],
    readonly textOf: (value: TargetValue) => string,
  ) {
    this.builtIn = new Set(formatters);
    bySession.set(files, this);
  }

  add(formatter: Formatter): void {
    const { type, view } = formatter ?? {};
    if (typeof view !== "function" || !(["string", "function"].includes(typeof type) || type instanceof RegExp))
      throw new HaltpointError(
        "A formatter has a `type`, which is a name, a pattern or a test, and a `view` function.",
      );
    this.replace([formatter, ...this.formatters]);
  }

  remove(formatter: Formatter): void {
    this.replace(this.formatters.filter((other) => other !== formatter));
  }

  viewOf(value: TargetValue): View | undefined {
    const matching = this.byType.get(value.type) ?? this.matching(value.type);
    for (const formatter of matching) {
      // Ours know their libraries' layouts for 64 bits, and would misread any other.
      if (value.host.architecture.pointerSize !== 8 && this.builtIn.has(formatter)) continue;
      try {
        if (++this.nesting > MAX_NESTING) throw new HaltpointError("Its formatter depends on itself.");
        const view = formatter.view(new RawValue(value, this));
        if (view) return view;
      } catch (error) {
        if (!(error instanceof UnknownLayoutError)) throw asFailure(error);
      } finally {
        this.nesting--;
      }
    }
    return undefined;
  }

  /** Those that are asked about values of a type. */
  for(type: Type): { all: readonly Formatter[]; areBuiltIn: boolean } {
    const all = this.matching(type);
    return { all, areBuiltIn: all.every((formatter) => this.builtIn.has(formatter)) };
  }

  private matching(type: Type): readonly Formatter[] {
    const aliases = [type];
    for (const alias of aliases) if (alias.kind === "typedef" || alias.kind === "qualified") aliases.push(alias.target);
    const names = aliases.filter(({ kind }) => kind !== "qualified").map((alias) => new TypeInfo(alias));
    const { language } = names[0];
    const templateNames = names.map(({ templateName }) => templateName);
    const isFor = ({ type: test }: Formatter): boolean =>
      typeof test === "function"
        ? names.some((name) => test(name))
        : templateNames.some((name) => (typeof test === "string" ? name === test : name.search(test) >= 0));
    try {
      return cached(this.byType, type, () =>
        this.formatters.filter((each) => (each.language ?? language) === language && isFor(each)),
      );
    } catch (error) {
      throw asFailure(error);
    }
  }

  private replace(formatters: readonly Formatter[]): void {
    this.formatters = formatters;
    this.byType = new WeakMap();
  }
}

/** A mistake in a user's formatter costs one value. */
export function asFailure(error: unknown): HaltpointError {
  return error instanceof HaltpointError ? error : new HaltpointError(`Its formatter failed: ${messageOf(error)}.`);
}

export function formattersFor({ files }: ValueHost, type: Type): ReturnType<Formatters["for"]> {
  return bySession.get(files)?.for(type) ?? { all: [], areBuiltIn: true };
}

export function viewOf(value: TargetValue): View | undefined {
  return bySession.get(value.host.files)?.viewOf(value);
}

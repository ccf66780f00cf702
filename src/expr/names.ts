// What the names in an expression mean, from one place in a program.
import { AbsentValueError, HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { suggestion } from "../base/suggest.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { Declaration, Scope, Variable } from "../symbols/debug-info.js";
import type { FrameContext } from "../symbols/location.js";
import type { Module } from "../symbols/module.js";
import { fileMatcher } from "../symbols/source-paths.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import { staticContext } from "../symbols/static-context.js";
import type { LinkerSymbol } from "../symbols/symbol-file.js";
import { C, type FunctionType, pointerTo, type Type, type TypeTag } from "../symbols/types.js";
import { AbsentHome } from "../values/homes.js";
import { registerValue } from "../values/register-values.js";
import { TargetValue } from "../values/value.js";
import { readVariable, scopesOutwards, visibleVariables } from "../values/variables.js";
import { UNTYPED_NAME } from "./conversions.js";
import { STANDARD_TYPEDEFS } from "./type-parser.js";

/** Where an expression is read from. Without a machine frame, its names have types but locals have no values. */
export interface Viewpoint {
  readonly space: AddressSpace;
  readonly scope?: Scope;
  readonly module?: Module;
  readonly machine?: MachineFrame;
}

export interface Meaning {
  readonly module: Module;
  readonly found: Declaration | LinkerSymbol;
  readonly isLocal?: boolean;
}

/** A function without debug information. What it returns is unknown, so a call must be cast. */
export const UNTYPED_FUNCTION: FunctionType = {
  kind: "function",
  size: 0,
  result: { kind: "opaque", name: UNTYPED_NAME, size: 0 },
  parameters: [],
  isVariadic: false,
  isPrototyped: false,
};

export class UnknownNameError extends HaltpointError {
  constructor(
    readonly missing: string,
    hint: string,
  ) {
    super(`There is no symbol "${missing}" here.${hint}`);
  }
}

const isExternal = ({ found }: Meaning): boolean =>
  found.kind === "function" || (found.kind === "variable" && found.isExternal);

const NO_SCOPE = {};
/** By list of modules, scope and name: a condition asks the same again at every hit. */
const meanings = new WeakMap<object, Map<object, Map<string, Meaning | undefined>>>();

export class Names {
  constructor(readonly view: Viewpoint) {}

  typeNamed(name: string, tag: TypeTag): Type | undefined {
    const meaning = this.meaningOf(name, tag);
    if (meaning) return meaning.found.kind === "type" ? meaning.found.type : undefined;
    return tag ? undefined : STANDARD_TYPEDEFS.get(name);
  }

  meaningOf(name: string, tag?: TypeTag): Meaning | undefined {
    const { space, scope, module } = this.view;
    const byScope = cached(meanings, space.modules, () => new Map());
    const byName = cached(byScope, scope ?? module ?? NO_SCOPE, () => new Map());
    return cached(
      byName,
      tag ? `${tag} ${name}` : name,
      () => this.findInScope(name, tag) ?? this.findGlobal(name, tag),
    );
  }

  value(name: string, container?: string): TargetValue {
    const meaning = container === undefined ? this.meaningOf(name) : this.findInside(container, name);
    if (meaning) return this.valueOf(meaning);
    const { space, scope } = this.view;
    if (name === "true" || name === "false") return TargetValue.fromInteger(space, C.bool, BigInt(name === "true"));
    if (name === "NULL" || name === "nullptr") return TargetValue.fromInteger(space, pointerTo(C.void), 0n);
    if (container !== undefined)
      throw new HaltpointError(`There is no "${name}" in "${container || "the global scope"}".`);
    const hint = suggestion(
      name,
      visibleVariables(scope).map(({ variable }) => variable.name),
    );
    throw new UnknownNameError(name, hint);
  }

  /** Undefined if the CPU has no register of this name. */
  register(name: string): TargetValue | undefined {
    const { space, machine } = this.view;
    const register = space.architecture.registers.find((candidate) => candidate.name === name);
    return register && registerValue(register, machine ?? this.staticContext(undefined), space);
  }

  valueOf({ module, found, isLocal }: Meaning): TargetValue {
    const { space, machine } = this.view;
    if ("address" in found) return this.symbolValue(module, found);
    switch (found.kind) {
      case "variable":
        if (isLocal && machine) return readVariable(found, machine, space);
        return this.interposed(module, found) ?? readVariable(found, this.staticContext(module), space);
      case "constant":
        return TargetValue.fromInteger(space, found.type, found.value);
      case "type":
        throw new HaltpointError(`"${found.name}" is a type, and a value is needed here.`);
      case "function":
        return TargetValue.at(space, found.type, module.toRuntime(found.entry));
      default:
        return new TargetValue(
          space,
          found.type,
          new AbsentHome(new AbsentValueError("optimized out", "the function was inlined")),
        );
    }
  }

  private findInScope(name: string, tag: TypeTag): Meaning | undefined {
    const { scope, module } = this.view;
    if (!module) return undefined;
    const scopes = scopesOutwards(scope);
    for (const each of scopes) {
      const found = each.lookUp(name, tag);
      if (found) return { module, found, isLocal: true };
    }
    const found = scopes.at(-1)?.lookUpInFile(name, tag);
    return found && { module, found };
  }

  /** What another file of a library keeps to itself does not hide what the program has. */
  private findGlobal(name: string, tag: TypeTag): Meaning | undefined {
    const near = this.findFrom(this.view.module, name, tag);
    if (!near || near.module.image.role === "program" || near.found.kind === "type" || isExternal(near)) return near;
    const inProgram = this.findFrom(undefined, name, tag);
    return inProgram?.module.image.role === "program" && !("address" in inProgram.found) ? inProgram : near;
  }

  /** Module by module, preferring in each what other files could refer to. */
  private findFrom(current: Module | undefined, name: string, tag: TypeTag): Meaning | undefined {
    const { space } = this.view;
    let fallback: Meaning | undefined;
    for (const meaning of space.find(
      `::${name}`,
      tag ? ["type"] : ["variable", "function", "constant", "type"],
      tag,
      current,
    )) {
      if (fallback && fallback.module !== meaning.module) break;
      if (isExternal(meaning)) return meaning;
      if (meaning.found.kind === "type" || meaning.found.kind === "constant") return fallback ?? meaning;
      if (!fallback || fallback.found.kind === "inline") fallback = meaning;
    }
    if (tag || (fallback && fallback.found.kind !== "inline")) return fallback;
    const [symbol] = space.findSymbols(name, current);
    return symbol ?? fallback;
  }

  /** `ns::name`, `function::name` or `'file.c'::name`. */
  private findInside(container: string, name: string): Meaning | undefined {
    const { space, machine } = this.view;
    if (container === "") return this.findGlobal(name, undefined);
    const [qualified] = space.find(`${container}::${name}`, ["variable", "function", "constant"]);
    if (qualified) return qualified;
    for (const { module, found: owner } of space.find(container, ["function"])) {
      const found = "lookUp" in owner ? owner.lookUp(name, undefined) : undefined;
      if (found)
        return { module, found, isLocal: machine?.location.levels().some((level) => level.function === owner) };
    }
    const isInFile = fileMatcher(container);
    for (const meaning of space.find(name, ["variable", "function"])) {
      const declaration = "declaration" in meaning.found ? meaning.found.declaration : undefined;
      if (declaration && meaning.found.kind !== "inline" && isInFile(declaration.file)) return meaning;
    }
    return undefined;
  }

  /** The program gets its own copy of a library's variable that it refers to, and the library then uses that copy too. */
  private interposed(module: Module, variable: Variable): TargetValue | undefined {
    const { space } = this.view;
    const exports = module.image.role !== "program" && variable.isExternal ? space.findExports(variable.name) : [];
    const [first] = exports;
    const isCopied = first?.module.image.role === "program" && first.found.kind === "data";
    if (!isCopied || !exports.some((other) => other.module === module)) return undefined;
    return TargetValue.at(space, variable.type, first.module.toRuntime(first.found.address));
  }

  private symbolValue(module: Module, symbol: LinkerSymbol): TargetValue {
    const { space } = this.view;
    const untyped: Type = { kind: "opaque", name: UNTYPED_NAME, size: symbol.size };
    if (symbol.kind === "thread-local")
      return TargetValue.at(space, untyped, this.staticContext(module).threadLocalAddress(BigInt(symbol.address)));
    const address = module.toRuntime(symbol.address);
    if (symbol.kind === "data") return TargetValue.at(space, untyped, address);
    // An alias has the type of the function that it is another name for.
    const described = symbol.kind === "function" ? space.locate(address).function : undefined;
    return TargetValue.at(space, described?.entry === symbol.address ? described.type : UNTYPED_FUNCTION, address);
  }

  private staticContext(module: Module | undefined): FrameContext {
    return staticContext(this.view.space, module, this.view.machine?.thread);
  }
}

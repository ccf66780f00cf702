// The values that the names in an expression have, from one place in a program.
import { AbsentValueError, HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { suggestion } from "../base/suggest.js";
import type { Variable } from "../symbols/debug-info.js";
import type { Language } from "../symbols/language.js";
import type { FrameContext } from "../symbols/location.js";
import type { Module } from "../symbols/module.js";
import { baseName, LAMBDA, nameParts } from "../symbols/names/parts.js";
import { PRIMITIVES } from "../symbols/primitives.js";
import { staticContext } from "../symbols/static-context.js";
import type { LinkerSymbol } from "../symbols/symbol-file.js";
import {
  C,
  concrete,
  type FunctionType,
  type Method,
  pointerTo,
  type StructType,
  type Type,
  type TypeTag,
} from "../symbols/types.js";
import { UNTYPED_NAME } from "../values/conversions.js";
import { AbsentHome } from "../values/homes.js";
import { pathsToMember } from "../values/members.js";
import { registerValue } from "../values/register-values.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { orAbsent, readVariable, variablesInScope } from "../values/variables.js";
import { findInType, type Meaning } from "./class-scope.js";
import { Lookup, type Viewpoint } from "./lookup.js";
import { STANDARD_TYPEDEFS } from "./syntax/c-types.js";
import type { NameTable } from "./syntax/tree.js";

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

const NULL_POINTER: Type = { ...pointerTo(C.void), isUntyped: true };

const mainLanguages = new WeakMap<object, Language>();

/** The language of the code at a viewpoint; where that is not known, the program's. */
export function languageAt({ scope, space }: Viewpoint): Language {
  return (
    scope?.language ??
    cached(mainLanguages, space.modules[0]?.file ?? space, () => {
      const main = space.mainEntry();
      return (main !== undefined && space.locate(main).function?.language) || "c";
    })
  );
}

export interface Callable {
  readonly type: FunctionType;
  readonly value: TargetValue;
}

export class Names {
  readonly language: Language;
  readonly lookup: Lookup;

  constructor(
    readonly view: Viewpoint,
    language?: Language,
  ) {
    this.language = language ?? languageAt(view);
    this.lookup = new Lookup(view, this.language);
  }

  typeNamed(name: string, tag: TypeTag): Type | undefined {
    const primitive = tag ? undefined : PRIMITIVES[this.language].named.get(name);
    const meaning = this.lookup.meaningOf(name, tag);
    if (meaning && (meaning.isLocal || !primitive))
      return meaning.found.kind === "type" ? meaning.found.type : undefined;
    return tag ? undefined : (primitive ?? STANDARD_TYPEDEFS.get(name));
  }

  value(name: string, container?: string): TargetValue {
    const meaning = this.meaningOf(name, container);
    if (meaning) return this.valueOf(meaning);
    const { space, scope, machine } = this.view;
    if (name === "true" || name === "false")
      return TargetValue.fromInteger(space, PRIMITIVES[this.language].boolean, BigInt(name === "true"));
    if (name === "NULL" || name === "nullptr" || name === "nil")
      return TargetValue.fromInteger(space, NULL_POINTER, 0n);
    if (container !== undefined)
      throw new HaltpointError(`There is no "${name}" in "${container || "the global scope"}".`);
    const hint = suggestion(
      name,
      variablesInScope(scope, machine).map((variable) => variable.name),
    );
    throw new UnknownNameError(name, hint);
  }

  /** Undefined if the CPU has no register of this name. */
  register(name: string): TargetValue | undefined {
    const { space, machine } = this.view;
    const register = space.architecture.registers.find((candidate) => candidate.name === name);
    return register && registerValue(register, machine ?? this.staticContext(undefined), space);
  }

  /** What a name is in one table alone, whatever else the program calls by it. */
  linked(table: NameTable, name: string): TargetValue {
    const { space, module: current } = this.view;
    const register = table === "reg" ? this.register(name.replace(/^\$/, "")) : undefined;
    if (register) return register;
    const main = table === "main" ? space.mainEntry() : undefined;
    if (main !== undefined) return TargetValue.at(space, space.locate(main).function?.type ?? UNTYPED_FUNCTION, main);
    for (const module of table === "elf" || table === "plt" ? space.searchOrder(current) : []) {
      const [symbol] = table === "elf" ? module.file.symbolsNamed(name) : module.file.stubsFor(name);
      if (symbol) return this.symbolValue(module, symbol);
    }
    const what = { reg: "register", main: "function", elf: "symbol", plt: "stub for" }[table];
    throw new HaltpointError(`There is no ${what} "${name}".`);
  }

  /** A static member or a constant, which an object of its class can name too. */
  sharedMember(type: Type, name: string): TargetValue | undefined {
    const { space, module = space.modules[0] } = this.view;
    const meaning = module && type.language === "c++" ? findInType(space, module, type, name) : undefined;
    return meaning && meaning.found.kind !== "type" ? this.valueOf(meaning) : undefined;
  }

  /** Those whose methods can be called without naming them, innermost first. */
  implicitObjects(): TargetValue[] {
    const { module } = this.view;
    return (module ? this.lookup.implicitObjects() : []).map(({ variable, members, type }) => {
      const pointer = this.valueOf({ module: module as Module, found: variable, isLocal: true, members });
      return orAbsent(pointer.host, type, () => (pointer.shape.kind === "pointer" ? pointer.element(0n) : pointer));
    });
  }

  /** All the C++ functions that a name may mean. Empty if it means anything else. */
  overloadsOf(name: string, container?: string): Callable[] {
    const { found } = this.meaningOf(name, container) ?? {};
    if (!found || !("lookUp" in found) || found.language !== "c++") return [];
    return this.functionsNamed(
      ["", ...nameParts(found.name).slice(0, -1), name.includes("<") ? name : baseName(name)].join("::"),
    );
  }

  /** Those of the first module that has any. */
  functionsNamed(name: string): Callable[] {
    const { space, module: current } = this.view;
    for (const module of space.searchOrder(current)) {
      const all =
        module.isRuntime || !module.mayDefine(name) ? [] : [...(module.file.debugInfo?.find(name, ["function"]) ?? [])];
      const byEntry = new Map(
        all.flatMap((found) => (found.kind === "function" ? [[found.entry, found] as const] : [])),
      );
      if (byEntry.size > 0)
        return [...byEntry.values()].map((found) => ({ type: found.type, value: this.valueOf({ module, found }) }));
    }
    return [];
  }

  /** Undefined if the method has no code of its own. One of a local class has no linker's name. */
  entryOf({ name, linkerName, type, isStatic }: Method, owner: StructType): bigint | undefined {
    const { space, module: current } = this.view;
    const [symbol] = linkerName === undefined ? [] : space.findSymbols(linkerName, current);
    if (symbol) return symbol.module.toRuntime(symbol.found.address);
    const signature = (each: FunctionType): string =>
      each.parameters
        .slice(isStatic ? 0 : 1)
        .map((parameter) => typeName(parameter))
        .join();
    const isOwn = ({ parameters: [self] }: FunctionType): boolean => {
      const pointer = self && concrete(self);
      const object = pointer?.kind === "pointer" ? concrete(pointer.target) : undefined;
      return object === owner || (object?.kind === "struct" && object.name === owner.name && owner.name !== LAMBDA);
    };
    const candidates = isStatic
      ? this.functionsNamed(`::${owner.name}::${name}`)
      : this.functionsNamed(name).filter((each) => isOwn(each.type));
    return candidates.find((each) => signature(each.type) === signature(type))?.value.address;
  }

  valueOf({ module, found, isLocal, members }: Meaning): TargetValue {
    const { space, machine, scope } = this.view;
    if ("address" in found) return this.symbolValue(module, found);
    switch (found.kind) {
      case "variable": {
        if (!isLocal) return this.interposed(module, found) ?? readVariable(found, this.staticContext(module), space);
        const value = readVariable(found, machine ?? this.staticContext(module), space, scope);
        return members?.reduce(memberThrough, value) ?? value;
      }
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

  private meaningOf(name: string, container: string | undefined): Meaning | undefined {
    return container === undefined ? this.lookup.meaningOf(name) : this.lookup.meaningInside(container, name);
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

/** Where `this` has no value, its members still have their types. */
function memberThrough(object: TargetValue, name: string): TargetValue {
  const { shape, host } = object;
  if (shape.kind !== "pointer") return object.member(name);
  const owner = concrete(shape.target);
  const type = (owner.kind === "struct" && pathsToMember(owner, name)[0]?.at(-1)?.type) || C.void;
  return orAbsent(host, type, () => object.element(0n).member(name));
}

// Finds what a name means from one place in a program, by the scope rules of the language there.
import { cached } from "../base/lazy.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { functionOf, type NameKind, type Scope, type Variable } from "../symbols/debug-info.js";
import type { Language } from "../symbols/language.js";
import type { Module } from "../symbols/module.js";
import { goPackageOf, LAMBDA, nameParts, splitOutsideBrackets } from "../symbols/names/parts.js";
import { fileMatcher } from "../symbols/source-paths.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import { concrete, type StructType, type TypeTag } from "../symbols/types.js";
import { pathsToMember } from "../values/members.js";
import { objectTypeOf, scopesOutwards, variablesInScope } from "../values/variables.js";
import { findInType, type Meaning } from "./class-scope.js";

/** Where an expression is read from. Without a machine frame, its names have types but locals have no values. */
export interface Viewpoint {
  readonly space: AddressSpace;
  readonly scope?: Scope;
  readonly module?: Module;
  readonly machine?: MachineFrame;
}

/** An object whose members can be named without it: `this`, a lambda, or the `this` that a lambda has captured. */
export interface ImplicitObject {
  readonly variable: Variable;
  readonly members: readonly string[];
  readonly type: StructType;
}

const ALL_KINDS: readonly NameKind[] = ["variable", "function", "constant", "type"];

const isExternal = ({ found }: Meaning): boolean =>
  found.kind === "function" || (found.kind === "variable" && found.isExternal);

const NO_SCOPE = {};
/** By list of modules, scope and name: a condition asks the same again at every hit. */
const meanings = new WeakMap<object, Map<object, Map<string, Meaning | undefined>>>();

export class Lookup {
  constructor(
    private readonly view: Viewpoint,
    private readonly language: Language,
  ) {}

  /** The name may be qualified, and may start with `::`. */
  meaningOf(name: string, tag?: TypeTag): Meaning | undefined {
    const { space, scope, module, machine } = this.view;
    // What a Go name means changes from line to line of one block.
    const local =
      scope?.language === "go" && !tag
        ? variablesInScope(scope, machine).findLast((each) => each.name === name)
        : undefined;
    if (local && module) return { module, found: local, isLocal: true };
    const byScope = cached(meanings, space.modules, () => new Map());
    const byName = cached(byScope, scope ?? module ?? NO_SCOPE, () => new Map());
    return cached(byName, `${this.language} ${tag} ${name}`, () => this.find(name, tag));
  }

  /** `ns::name`, `Class::name`, `function::name` or `'file.c'::name`. */
  meaningInside(container: string, name: string): Meaning | undefined {
    const { space, machine } = this.view;
    const qualified = this.meaningOf(`${container}::${name}`);
    if (qualified || container === "") return qualified;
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

  /** Innermost first. */
  implicitObjects(): ImplicitObject[] {
    const { scope } = this.view;
    const variables = scope?.language === "c++" ? variablesInScope(scope) : [];
    return variables.flatMap((variable) => {
      const type = objectTypeOf(variable);
      const captured = type?.name === LAMBDA ? type.members.find(({ name }) => name === "this") : undefined;
      const pointer = captured && concrete(captured.type);
      const outer = pointer?.kind === "pointer" ? concrete(pointer.target) : pointer;
      return [
        ...(type ? [{ variable, members: [], type }] : []),
        ...(outer?.kind === "struct" ? [{ variable, members: ["this"], type: outer }] : []),
      ];
    });
  }

  private find(name: string, tag: TypeTag): Meaning | undefined {
    if (name.startsWith("::")) return this.findGlobal(name.slice(2), tag);
    if (this.language === "go")
      return (this.view.scope?.language === "go" ? undefined : this.findLocal(name, tag)) ?? this.findInGo(name, tag);
    const { scope, module } = this.view;
    const inFile = (): Meaning | undefined => {
      const found = scope && functionOf(scope).lookUpInFile(name, tag);
      return found && module && { module, found };
    };
    const near = this.findLocal(name, tag) ?? (tag ? undefined : this.findMember(name));
    if (near || (this.language === "c" && !name.includes("::"))) return near ?? inFile() ?? this.findGlobal(name, tag);
    const path = this.language === "rust" ? this.absolutePath(name) : name;
    return (
      this.findInEnclosing(path, tag) ??
      inFile() ??
      this.findDescribed(`::${path}`, tag) ??
      this.findImported(path, tag) ??
      this.findInOwner(path) ??
      (this.language === "rust" ? this.findUsed(path, tag) : undefined) ??
      this.findGlobal(path, tag)
    );
  }

  /** Rust's `use` leaves no trace, so a path may be relative to any module. Nearly any lone word is some method's name. */
  private findUsed(path: string, tag: TypeTag): Meaning | undefined {
    const meaning = this.findDescribed(path, tag);
    const isCode = meaning?.found.kind === "function" || meaning?.found.kind === "inline";
    return isCode && !path.includes("::") ? undefined : meaning;
  }

  private findLocal(name: string, tag: TypeTag): Meaning | undefined {
    const { scope, module } = this.view;
    for (const each of module ? scopesOutwards(scope) : []) {
      const found = each.lookUp(name, tag);
      // In clang's lambdas, `this` is the lambda. What its programmer means is the one that it captured.
      const isClosure = found?.kind === "variable" && name === "this" && objectTypeOf(found)?.name === LAMBDA;
      if (found && module && !isClosure) return { module, found, isLocal: true };
    }
    return undefined;
  }

  private findMember(name: string): Meaning | undefined {
    const { space, module } = this.view;
    for (const { variable, members, type } of module ? this.implicitObjects() : []) {
      if (module && pathsToMember(type, name).length > 0)
        return { module, found: variable, isLocal: true, members: [...members, name] };
      const shared = module && findInType(space, module, type, name);
      if (shared) return shared;
    }
    return undefined;
  }

  /** The namespaces, modules and classes around the current function, innermost first. */
  private enclosing(): string[] {
    const { scope } = this.view;
    const name = scope ? functionOf(scope).name : "";
    // A method of a Rust trait is in the module of its type, as far as its name tells.
    const parts = nameParts(name).flatMap((part) =>
      part.startsWith("<") ? nameParts(splitOutsideBrackets(part.slice(1, -1), " as ")[0]) : [part],
    );
    const count = this.language === "rust" ? parts.length : parts.length - 1;
    return Array.from({ length: scope ? count : 0 }, (_, dropped) => parts.slice(0, count - dropped).join("::"));
  }

  private absolutePath(path: string): string {
    const [, start, rest] = /^(crate|self|super|Self)::(.*)$/s.exec(path) ?? [];
    if (start !== "crate") return rest ?? path;
    const main = () => this.view.space.modules[0]?.file.debugInfo?.mainFunction()?.name ?? "";
    return `${this.enclosing().at(-1) ?? nameParts(main())[0]}::${rest}`;
  }

  private findInEnclosing(name: string, tag: TypeTag): Meaning | undefined {
    for (const container of this.enclosing()) {
      const found =
        this.findDescribed(`::${container}::${name}`, tag) ??
        (tag ? undefined : this.findInOwner(`::${container}::${name}`));
      if (found) return found;
    }
    return undefined;
  }

  /** What a class has only declared, or has inherited, is in no index. */
  private findInOwner(path: string): Meaning | undefined {
    const parts = splitOutsideBrackets(path, "::");
    const name = parts.pop() ?? "";
    const container = parts.join("::");
    const owner =
      container === ""
        ? undefined
        : container.startsWith("::")
          ? this.findDescribed(container)
          : this.meaningOf(container);
    return owner?.found.kind === "type" ? findInType(this.view.space, owner.module, owner.found.type, name) : undefined;
  }

  private findImported(path: string, tag: TypeTag): Meaning | undefined {
    const [first, ...rest] = nameParts(path);
    const imports = scopesOutwards(this.view.scope).flatMap((scope) => scope.imports());
    const candidates = imports.flatMap(({ name, target }) => {
      if (name === undefined) return [`${target}::${path}`];
      return name === first ? [[target, ...rest].join("::")] : [];
    });
    for (const candidate of new Set(candidates)) {
      const found = this.findDescribed(`::${candidate}`, tag);
      if (found) return found;
    }
    return undefined;
  }

  private findInGo(name: string, tag: TypeTag): Meaning | undefined {
    const { scope } = this.view;
    const packages = new Set([...(scope ? [goPackageOf(functionOf(scope).name)] : []), "main"]);
    const qualified = goPackageOf(name) ? [`::${name}`, name] : [...packages].map((each) => `::${each}.${name}`);
    for (const candidate of qualified) {
      const found = this.findDescribed(candidate, tag);
      if (found) return found;
    }
    return this.findGlobal(name, tag);
  }

  /** What another file of a library keeps to itself does not hide what the program has. */
  private findGlobal(name: string, tag: TypeTag): Meaning | undefined {
    const findFrom = (first: Module | undefined): Meaning | undefined => {
      const described = this.search(`::${name}`, tag, first, true);
      if (tag || (described && described.found.kind !== "inline")) return described;
      const [symbol] = this.view.space.findSymbols(`::${name}`, first);
      return symbol ?? described;
    };
    const near = findFrom(this.view.module);
    if (!near || near.module.image.role === "program" || near.found.kind === "type" || isExternal(near)) return near;
    const inProgram = findFrom(undefined);
    return inProgram?.module.image.role === "program" && !("address" in inProgram.found) ? inProgram : near;
  }

  /** The C library has no scopes, and so is left unread. */
  private findDescribed(name: string, tag?: TypeTag): Meaning | undefined {
    return this.search(name, tag, this.view.module, false);
  }

  /** Module by module, preferring in each what other files could refer to. */
  private search(name: string, tag: TypeTag, first: Module | undefined, inRuntime: boolean): Meaning | undefined {
    let fallback: Meaning | undefined;
    for (const module of this.view.space.searchOrder(first)) {
      if ((module.isRuntime && !inRuntime) || !module.mayDefine(name)) continue;
      const linked = !tag && name.startsWith("::") ? module.linkedDefinition(name) : undefined;
      if (linked) return { module, found: linked };
      for (const found of module.file.debugInfo?.find(name, tag ? ["type"] : ALL_KINDS, tag) ?? []) {
        const meaning = { module, found };
        if (isExternal(meaning)) return meaning;
        if (found.kind === "type" || found.kind === "constant") return fallback ?? meaning;
        if (!fallback || fallback.found.kind === "inline") fallback = meaning;
      }
      if (fallback) return fallback;
    }
    return undefined;
  }
}

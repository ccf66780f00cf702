import { cached } from "../base/lazy.js";
import type { Language } from "../symbols/language.js";
import { splitOutsideBrackets, splitTemplate } from "../symbols/names/parts.js";
import { withoutInlineNamespaces } from "../symbols/names/spelling.js";
import {
  alignmentOf,
  type ConcreteType,
  concrete,
  type GoKind,
  type Type,
  withoutQualifiers,
} from "../symbols/types.js";
import { memberNames } from "./members.js";
import { type DefinitionOptions, typeDefinition } from "./type-definitions.js";
import { typeName } from "./type-names.js";

export type TypeKind = ConcreteType["kind"];

const alignments = new WeakMap<Type, number>();

/** A type of the program. */
export class TypeInfo {
  readonly #model: Type;

  /** @internal */
  constructor(model: Type) {
    this.#model = model;
  }

  /** @internal */
  get model(): Type {
    return this.#model;
  }

  /** As the program declares it, typedefs and all. */
  get name(): string {
    return typeName(this.#model);
  }

  /** The qualified name without keywords or template arguments, such as `std::vector`. Empty if it has no name. */
  get templateName(): string {
    const type = withoutQualifiers(this.#model);
    const parts = splitOutsideBrackets(withoutInlineNamespaces(("name" in type && type.name) || ""), "::");
    return parts.map((part) => splitTemplate(part).name).join("::");
  }

  get kind(): TypeKind {
    return concrete(this.#model).kind;
  }

  get language(): Language | undefined {
    return concrete(this.#model).language;
  }

  /** Which of Go's built-in kinds it is. */
  get goKind(): GoKind | undefined {
    return concrete(this.#model).goKind;
  }

  get size(): number {
    return this.#model.size;
  }

  get alignment(): number {
    return cached(alignments, this.#model, () => alignmentOf(this.#model));
  }

  /** What a typedef stands for, or a pointer points to, or an array holds. */
  get target(): TypeInfo | undefined {
    const { model } = this;
    const inner = model.kind === "array" ? model.element : "target" in model && model.target;
    return inner ? new TypeInfo(inner) : undefined;
  }

  /** Without its typedefs and qualifiers. */
  get resolved(): TypeInfo {
    return new TypeInfo(concrete(this.#model));
  }

  /** A C++ reference is of the kind `pointer`. */
  get isReference(): boolean {
    const shape = concrete(this.#model);
    return shape.kind === "pointer" && shape.sigil !== "*";
  }

  get isTypedef(): boolean {
    return this.#model.kind === "typedef";
  }

  /** An array's number of elements, where that is known. */
  get length(): number | undefined {
    const shape = concrete(this.#model);
    return shape.kind === "array" ? shape.length : undefined;
  }

  /** Those of a template or a generic type; for a Go map or channel, its key and element. */
  get typeArguments(): (TypeInfo | bigint)[] {
    const { typeArguments = [] } = concrete(this.#model);
    return typeArguments.map((argument) => (typeof argument === "bigint" ? argument : new TypeInfo(argument)));
  }

  /** What can follow `.` or `->` after a value of this type. */
  get memberNames(): string[] {
    const shape = concrete(this.#model);
    return memberNames(shape.kind === "pointer" ? shape.target : shape);
  }

  /** With typedefs resolved, and its members or constants written out. */
  definition(options?: DefinitionOptions): string {
    return typeDefinition(this.#model, options);
  }

  toString(): string {
    return this.name;
  }
}

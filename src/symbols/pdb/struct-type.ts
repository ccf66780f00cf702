// A struct, class or union. Each of its lists is read when it is first asked for.
import { AbsentValueError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { type Field, type MethodField, readFields, readOverloads } from "../../formats/pdb/field-list.js";
import type { TagRecord, TypeRecord } from "../../formats/pdb/type-records.js";
import { baseName } from "../names/parts.js";
import type * as model from "../types.js";
import { C, concrete, pointerTo, type Type } from "../types.js";
import type { PdbProgram } from "./program.js";
import { typeSpelling } from "./spelling.js";
import { type ArgumentHost, templateArguments } from "./template-arguments.js";

/** What a struct needs from the reader of its unit's types. */
export interface StructHost extends ArgumentHost {
  readonly program: PdbProgram;
  record(index: number): TypeRecord | undefined;
  functionType(index: number): model.FunctionType;
  alias(name: string, index: number): Type;
}

const BASE_TABLE_ENTRY_SIZE = 4;

export class PdbStruct implements model.StructType {
  readonly kind = "struct";
  readonly name: string | undefined;

  constructor(
    private readonly tag: TagRecord,
    readonly keyword: model.StructType["keyword"],
    private readonly askedLanguage: "c" | "c++",
    private readonly host: StructHost,
  ) {
    this.name = typeSpelling(tag.name);
  }

  /** For a struct that this PDB only declares: its definition in another module. */
  private readonly definition = lazy(() =>
    this.tag.isForward && this.name ? this.host.program.environment.completeType(this.name, this.keyword) : undefined,
  );

  private readonly fields = lazy(() => {
    const { program } = this.host;
    return program.guarded(`the members of ${this.tag.name}`, () =>
      readFields(program.file.types(), this.tag.fields).flatMap((field): Field[] =>
        field.kind === "overloads" ? readOverloads(program.file.types(), field) : [field],
      ),
    );
  });

  private readonly ownMembers = lazy(() => (this.fields() ?? []).flatMap((field) => this.member(field) ?? []));
  private readonly ownArguments = lazy(() => templateArguments(this.tag.name, this.host));
  private readonly ownScope = lazy(() => (this.language === "c" ? undefined : this.readClassScope()));

  get language(): "c" | "c++" {
    const isCppField = ({ kind }: Field): boolean => kind !== "member" && kind !== "nested";
    return this.askedLanguage === "c++" || this.fields()?.some(isCppField) ? "c++" : "c";
  }

  get size(): number {
    return this.definition()?.size ?? this.tag.size;
  }

  get isComplete(): boolean {
    return this.tag.isForward ? this.definition() !== undefined : this.fields() !== undefined;
  }

  get members(): readonly model.Member[] {
    return this.definition()?.members ?? this.ownMembers();
  }

  get typeArguments(): readonly model.TypeArgument[] {
    return this.ownArguments();
  }

  get scope(): model.ClassScope | undefined {
    return this.definition()?.scope ?? this.ownScope();
  }

  /**
   * Itself as a function's result. Microsoft's C++ returns in a register only a plain struct, and never from a method.
   * Its own compiler states which it does. clang's statement follows other rules than its code.
   */
  asResult(isOfMethod: boolean, isSaidInMemory: boolean | undefined): model.StructType {
    if (this.isItanium || !(isOfMethod || (isSaidInMemory ?? !this.isPlain()))) return this;
    return Object.create(this, { returnedInMemory: { value: { followsThis: isOfMethod } } });
  }

  private isPlain(): boolean {
    const own = baseName(this.name ?? "");
    const isPlainField = (field: Field): boolean => {
      if (field.kind === "method") return field.isImplicit || ![own, `~${own}`, "operator="].includes(field.name);
      return field.kind === "member" ? field.isPublic : field.kind === "static" || field.kind === "nested";
    };
    return this.fields()?.every(isPlainField) ?? true;
  }

  /** MinGW's compilers lay classes out, and mangle their names, as they do on Linux. */
  private get isItanium(): boolean {
    return this.tag.uniqueName?.startsWith("_Z") === true;
  }

  private member(field: Field): model.Member | undefined {
    const { host } = this;
    const plain = { name: undefined, bitOffset: 0, bitSize: 0, isBase: false };
    if (field.kind === "base")
      return { ...plain, type: host.read(field.type), bitOffset: 8 * field.offset, isBase: true };
    if (field.kind === "virtual-base") {
      const distance = BASE_TABLE_ENTRY_SIZE * field.entry;
      const place = this.isItanium
        ? { vtableOffset: -distance }
        : { vtableOffset: distance, baseTablePointer: field.pointerOffset };
      return { ...plain, ...place, type: host.read(field.type), isBase: true };
    }
    if (field.kind === "vtable-pointer") {
      const type = { ...pointerTo(pointerTo(C.void)), size: host.program.cpu.pointerSize };
      return { ...plain, name: `_vptr$${baseName(this.name ?? "")}`, type };
    }
    if (field.kind !== "member") return undefined;
    const record = host.record(field.type);
    const { type, bitOffset, bitSize } = record?.kind === "bit-field" ? record : { ...plain, type: field.type };
    // clang calls what a lambda has captured as `this` by another name.
    const name = field.name === "__this" ? "this" : field.name || undefined;
    return { name, type: host.read(type), bitOffset: 8 * field.offset + bitOffset, bitSize, isBase: false };
  }

  private readClassScope(): model.ClassScope {
    const { host, tag } = this;
    const fields = this.fields() ?? [];
    const methods = lazy(() => fields.flatMap((field) => (field.kind === "method" ? this.method(field) : [])));
    // A constant is a global symbol of its own.
    const constant = () => ({ kind: "absent", error: new AbsentValueError("optimized out") }) as const;
    return {
      statics: fields.flatMap((field) =>
        field.kind === "static"
          ? { name: field.name, linkerName: undefined, type: () => host.read(field.type), constant }
          : [],
      ),
      methods,
      nestedTypes: (name) =>
        fields.flatMap((field) => {
          if (field.kind !== "nested" || (name !== undefined && field.name !== name)) return [];
          return typeSpelling(field.name)
            ? host.alias(`${tag.name}::${field.name}`, field.type)
            : host.read(field.type);
        }),
      isPassedByReference: lazy(() => this.isPassedByReference(methods())),
    };
  }

  private method({ name, type, isVirtual, isImplicit, tableOffset }: MethodField): model.Method {
    const record = this.host.record(type);
    const { self = 0, thisAdjustment = 0 } = record?.kind === "function" ? record : {};
    return {
      ...{ name, isVirtual, isImplicit, thisAdjustment, linkerName: undefined, isStatic: self === 0 },
      type: this.host.functionType(type),
      vtableIndex: tableOffset === undefined ? undefined : tableOffset / this.host.program.cpu.pointerSize,
    };
  }

  /** Whether it is not trivial to copy. Under the Itanium ABI, a destructor counts too. */
  private isPassedByReference(methods: readonly model.Method[]): boolean {
    const own = baseName(this.name ?? "");
    const isCopying = ({ name, type }: model.Method): boolean => {
      const [, source, extra] = name === own ? type.parameters.map(concrete) : [];
      return source?.kind === "pointer" && source.sigil !== "*" && !extra && concrete(source.target) === this;
    };
    const isHardMethod = (method: model.Method): boolean =>
      method.isVirtual || (!method.isImplicit && (isCopying(method) || (this.isItanium && method.name === `~${own}`)));
    const isHardPart = ({ type, vtableOffset }: model.Member): boolean => {
      let shape = concrete(type);
      while (shape.kind === "array") shape = concrete(shape.element);
      const isSmaller = shape.kind === "struct" && shape !== this;
      return (
        vtableOffset !== undefined || (isSmaller && shape.kind === "struct" && !!shape.scope?.isPassedByReference())
      );
    };
    return methods.some(isHardMethod) || this.members.some(isHardPart);
  }
}

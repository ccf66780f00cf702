// Turns CodeView's types into the model's. They belong to no unit, but what they mean depends on who refers to them.
import { CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { readFields } from "../../formats/pdb/field-list.js";
import { readSymbol } from "../../formats/pdb/symbol-records.js";
import { type FunctionRecord, type PointerRecord, readType, type TypeRecord } from "../../formats/pdb/type-records.js";
import { FIRST_TYPE_INDEX } from "../../formats/pdb/type-stream.js";
import { microsoftSpelling } from "../names/microsoft.js";
import { fromRustInPdb } from "../names/rust-in-pdb.js";
import type * as model from "../types.js";
import { arrayOf, concrete, type Type } from "../types.js";
import type { Definition, Definitions } from "./definitions.js";
import type { PdbProgram } from "./program.js";
import { RustStruct } from "./rust-struct.js";
import { asRustScalar, referenceTo } from "./rust-types.js";
import { type Dialect, simpleType, UNKNOWN_TYPE } from "./simple-types.js";
import { typeSpelling } from "./spelling.js";
import { PdbStruct, type StructHost } from "./struct-type.js";

export interface TypeContext extends Dialect {
  /** Whether the unit that asks was compiled from a file. */
  hasFile(path: string): boolean;
  /** A type by a name that is not spelled as its own record has it. */
  search(name: string): Type | undefined;
}

export class TypeReader implements StructHost {
  private readonly known = new Map<number, Type>();
  private depth = 0;

  constructor(
    readonly program: PdbProgram,
    private readonly definitions: Definitions,
    readonly context: TypeContext,
  ) {}

  read(index: number): Type {
    return cached(this.known, index, () => this.program.guarded("a type", () => this.nested(index)) ?? UNKNOWN_TYPE);
  }

  record(index: number): TypeRecord | undefined {
    if (index < FIRST_TYPE_INDEX) return undefined;
    return this.program.guarded("a type", () => readType(this.program.file.types().record(index)));
  }

  functionType(index: number): model.FunctionType {
    const type = this.read(index);
    const { language } = this.context;
    const unknown = { size: 0, result: UNKNOWN_TYPE, parameters: [], isVariadic: false, isPrototyped: false };
    return type.kind === "function" ? type : { kind: "function", language, ...unknown };
  }

  /** A compiler gives a struct's own name to it once more, which makes no typedef. */
  alias(name: string, index: number): Type {
    const target = this.read(index);
    const tag = this.record(index);
    if (tag?.kind === "tag" && tag.name === name) return target;
    return withSize({ kind: "typedef", name: microsoftSpelling(name), target, language: this.context.language });
  }

  defined(name: string): Type | undefined {
    const found = this.program.guarded("a type", () => this.choose(this.definitions.named(name)));
    return found && this.read(found.index);
  }

  constant(name: string): bigint | undefined {
    const symbols = this.program.guarded("a constant", () => this.program.file.globals().named(name).map(readSymbol));
    const [value, other] = new Set(symbols?.flatMap((symbol) => (symbol?.kind === "constant" ? symbol.value : [])));
    return other === undefined ? value : undefined;
  }

  named(name: string): Type | undefined {
    const found = this.defined(name);
    if (found) return found;
    // clang leaves `std::string` to its library, so a container of them names a type that is only declared here.
    return this.context.search(name) ?? this.program.environment.completeType(typeSpelling(name) ?? name, "class");
  }

  private nested(index: number): Type {
    try {
      if (++this.depth > LIMITS.debugInfoDepth) throw new CorruptDataError("a type contains itself");
      return this.convert(index);
    } finally {
      this.depth--;
    }
  }

  private convert(index: number): Type {
    if (index < FIRST_TYPE_INDEX) {
      const type = simpleType(index, this.context, this.program.cpu.pointerSize);
      return this.context.language === "rust" ? asRustScalar(type) : type;
    }
    const record = this.record(index);
    switch (record?.kind) {
      case "modifier":
        return qualified(this.read(record.target), record);
      case "pointer":
        return qualified(record.owner === undefined ? this.pointer(record) : this.memberPointer(record), record);
      case "array": {
        const element = this.read(record.element);
        // Nothing gives the lengths of a variable-length array, so the size of one's rows is not known.
        if (element.kind === "array" && element.size === 0)
          return { kind: "opaque", name: "<array of unknown size>", size: 0 };
        const length = record.size > 0 && element.size > 0 ? Math.floor(record.size / element.size) : undefined;
        return { ...arrayOf(element, length), size: record.size };
      }
      case "function":
        return this.function(record);
      case "tag":
        return this.tagged({ index, tag: record });
      default:
        return UNKNOWN_TYPE;
    }
  }

  private tagged({ index, tag }: Definition): Type {
    const defined = tag.isForward ? this.choose(this.definitions.of({ index, tag })) : undefined;
    if (defined) return this.read(defined.index);
    const isCpp = tag.keyword === "class" || /::(?!<)|\w</.test(tag.name);
    const language = isCpp && this.context.language === "c" ? "c++" : this.context.language;
    if (tag.keyword !== "enum")
      return language === "rust" ? new RustStruct(tag, this) : new PdbStruct(tag, tag.keyword, language, this);
    const underlying = concrete(this.read(tag.underlying));
    const signed = underlying.kind === "integer" && underlying.signed;
    const size = Math.min(underlying.size, 16);
    const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
    const enumerators = readFields(this.program.file.types(), tag.fields).flatMap((field) =>
      field.kind === "enumerator" ? [{ name: field.name, value: wrap(8 * size, field.value) }] : [],
    );
    const name = language === "rust" ? fromRustInPdb(tag.name) : typeSpelling(tag.name);
    return { kind: "enum", name, size, signed, enumerators, language };
  }

  /** Of different types with one name, that of a file which the unit has. To guess would be to misread its values. */
  private choose(all: readonly Definition[]): Definition | undefined {
    if (all.length < 2) return all[0];
    const places = all.map(({ index }) => this.definitions.positionOf(index));
    const own = all.filter((_, at) => places[at] && this.context.hasFile(places[at].file));
    const candidates = own.length > 0 ? own : all;
    const [first] = candidates;
    const isOneType = (other: Definition): boolean =>
      other.tag.size === first.tag.size && places[all.indexOf(other)]?.file === places[all.indexOf(first)]?.file;
    return candidates.every(isOneType) ? candidates.at(-1) : undefined;
  }

  private pointer({ target: index, size, sigil }: PointerRecord): model.PointerType {
    const target = (): Type => this.read(index);
    if (this.context.language === "rust" && sigil === "*") return referenceTo(target, size);
    return {
      ...{ kind: "pointer", size, sigil, language: this.context.language },
      get target() {
        return target();
      },
    };
  }

  private memberPointer({ target: index, owner: ownerIndex = 0, size }: PointerRecord): Type {
    // Under Microsoft's ABI its size depends on the class, which may be only declared.
    if (size === 0) return UNKNOWN_TYPE;
    const [owner, member] = [this.read(ownerIndex), this.read(index)];
    return { kind: "opaque", name: "pointer to a member", size, memberOf: { owner, target: member }, language: "c++" };
  }

  private function(record: FunctionRecord): model.FunctionType {
    const list = this.record(record.parameters);
    const stated = list?.kind === "list" ? list.items : [];
    // No type at all, in the last place, stands for an ellipsis; in C, alone, for a function without a prototype.
    const isOpen = stated.at(-1) === 0;
    const isPrototyped = !(isOpen && stated.length === 1 && this.context.language === "c");
    const indexes = [...(record.self === 0 ? [] : [record.self]), ...stated.slice(0, isOpen ? -1 : undefined)];
    const parameters = lazy(() => indexes.map((index) => this.read(index)));
    const result = lazy(() => {
      const type = this.read(record.result);
      const shape = concrete(type);
      const stated = this.context.clangVersion === undefined ? record.returnsInMemory : undefined;
      const returned = shape instanceof PdbStruct ? shape.asResult(record.self !== 0, stated) : shape;
      return returned === shape ? type : returned;
    });
    return {
      ...{ kind: "function", size: 0, language: this.context.language },
      ...{ isPrototyped, isVariadic: isOpen && isPrototyped },
      get result() {
        return result();
      },
      get parameters() {
        return parameters();
      },
    };
  }
}

function qualified(target: Type, flags: { isConst: boolean; isVolatile: boolean; isRestrict?: boolean }): Type {
  const qualifiers = [
    flags.isRestrict && "restrict",
    flags.isVolatile && "volatile",
    flags.isConst && "const",
  ] as const;
  return qualifiers.reduce<Type>(
    (inner, qualifier) =>
      qualifier ? withSize({ kind: "qualified", qualifier, target: inner, language: inner.language }) : inner,
    target,
  );
}

/** The size is asked for late, since for a struct that is only declared it takes a search of other modules. */
function withSize<const T extends { target: Type }>(fields: T): T & { readonly size: number } {
  return {
    ...fields,
    get size() {
      return fields.target.size;
    },
  };
}

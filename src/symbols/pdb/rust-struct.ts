// A struct, tuple or enum of Rust.
//
// CodeView has no variants, so rustc describes an enum as a union, `enum2$<T>`. That has a tag, and a member for each
// variant, whose own type has the variant as `value` and the tag's values as static constants.
import { lazy } from "../../base/lazy.js";
import { type Field, readFields } from "../../formats/pdb/field-list.js";
import type { TagRecord } from "../../formats/pdb/type-records.js";
import { baseName } from "../names/parts.js";
import { fromRustInPdb } from "../names/rust-in-pdb.js";
import type * as model from "../types.js";
import type { PdbProgram } from "./program.js";
import { asRawPointer, type RustTypeHost, rustPrimitive, rustTypeArguments } from "./rust-types.js";

export interface RustStructHost extends RustTypeHost {
  readonly program: PdbProgram;
  /** Undefined unless all constants of that name agree. */
  constant(name: string): bigint | undefined;
}

/** The library's own types, in which a pointer is known to be no reference. */
const HOLDS_RAW_POINTERS = /^(core::ptr::|ptr_(const|mut)\$|ref(_mut)?\$|alloc::boxed::Box<)/;

export class RustStruct implements model.StructType {
  readonly kind = "struct";
  readonly language = "rust";
  readonly keyword: "struct" | "union";
  readonly name: string;
  readonly size: number;

  constructor(
    private readonly tag: TagRecord,
    private readonly host: RustStructHost,
  ) {
    this.name = fromRustInPdb(tag.name);
    this.size = tag.size;
    this.keyword = tag.keyword === "union" && !this.isEnum ? "union" : "struct";
  }

  private readonly fields = lazy((): Field[] | undefined => {
    const { program } = this.host;
    return program.guarded(`the members of ${this.name}`, () => readFields(program.file.types(), this.tag.fields));
  });

  private readonly recorded = lazy(() =>
    (this.fields() ?? []).flatMap((field): model.Member[] => {
      if (field.kind !== "member") return [];
      const stated = this.host.read(field.type);
      const type = HOLDS_RAW_POINTERS.test(this.tag.name) ? asRawPointer(stated) : stated;
      const name = field.name.replace(/^__(?=\d+$)/, "");
      return [{ name, type, bitOffset: 8 * field.offset, bitSize: 0, isBase: false }];
    }),
  );

  private readonly ownVariants = lazy(() => (this.isEnum && this.isComplete ? this.readVariants() : undefined));
  private readonly ownArguments = lazy(() => rustTypeArguments(this.tag.name, this.host));

  get isComplete(): boolean {
    return !this.tag.isForward && this.fields() !== undefined;
  }

  /** An enum whose tags cannot be found is left as it is described. */
  get members(): readonly model.Member[] {
    return this.variants ? [] : this.recorded();
  }

  get variants(): model.Variants | undefined {
    return this.ownVariants();
  }

  get typeArguments(): readonly model.TypeArgument[] {
    return this.ownArguments();
  }

  private get isEnum(): boolean {
    return this.tag.keyword === "union" && this.tag.name.startsWith("enum2$<");
  }

  private readVariants(): model.Variants | undefined {
    const all = this.recorded();
    const low = all.find(({ name }) => name === "tag128_lo");
    const discriminant = low ? { ...low, type: rustPrimitive("u128") } : all.find(({ name }) => name === "tag");
    const cases: model.Variants["cases"][number][] = [];
    for (const { type: wrapper } of all.filter(({ name }) => name?.startsWith("variant"))) {
      const [held] = wrapper instanceof RustStruct ? wrapper.recorded() : [];
      if (!(wrapper instanceof RustStruct) || held?.type.kind !== "struct") return undefined;
      const value = discriminant && wrapper.tagValue(discriminant.type);
      if (value === null) return undefined;
      cases.push({ value, member: { ...held, name: baseName(held.type.name ?? "") }, position: () => undefined });
    }
    return { discriminant, cases };
  }

  /** Of a variant's wrapper. Undefined for the one that has a range, which is all other values; null if it is not known. */
  private tagValue(type: model.Type): bigint | undefined | null {
    const has = (wanted: RegExp): boolean =>
      (this.fields() ?? []).some((field) => field.kind === "static" && wanted.test(field.name));
    if (has(/^DISCR(128)?_BEGIN/)) return undefined;
    const names = has(/^DISCR128/) ? ["DISCR128_EXACT_HI", "DISCR128_EXACT_LO"] : ["DISCR_EXACT"];
    let value = 0n;
    for (const name of names) {
      const word = this.host.constant(`${this.tag.name}::${name}`);
      if (word === undefined) return null;
      value = (value << 64n) | BigInt.asUintN(64, word);
    }
    return (type.kind === "integer" && type.signed ? BigInt.asIntN : BigInt.asUintN)(8 * type.size, value);
  }
}

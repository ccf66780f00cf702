// Parses C type names: specifiers, and an abstract declarator.
import { HaltpointError } from "../../base/errors.js";
import {
  arrayOf,
  C,
  integerType,
  pointerTo,
  type QualifiedType,
  type Type,
  type TypeTag,
} from "../../symbols/types.js";
import { qualifiedName } from "./c-names.js";
import type { ParseContext } from "./grammar.js";
import type { Tokens } from "./tokens.js";

const QUALIFIERS: ReadonlySet<string> = new Set(["const", "volatile", "restrict", "_Atomic"]);
const SIGILS = ["*", "&", "&&"] as const;
const TAGS: ReadonlyMap<string, TypeTag> = new Map(
  Object.entries({ struct: "struct", class: "struct", union: "union", enum: "enum" } as const),
);
const SPECIFIERS: ReadonlySet<string> = new Set(
  "void char short int long signed unsigned float double _Bool __int128 _Complex".split(" "),
);

/** By their specifiers in alphabetical order, without a redundant `int` or `signed`. */
const BASIC_TYPES: ReadonlyMap<string, Type> = new Map(
  Object.entries({
    void: C.void,
    _Bool: C.bool,
    char: C.char,
    "char signed": C.signedChar,
    "char unsigned": C.unsignedChar,
    short: C.short,
    "short unsigned": C.unsignedShort,
    "": C.int,
    unsigned: C.unsignedInt,
    long: C.long,
    "long unsigned": C.unsignedLong,
    "long long": C.longLong,
    "long long unsigned": C.unsignedLongLong,
    __int128: C.int128,
    "__int128 unsigned": C.unsignedInt128,
    float: C.float,
    double: C.double,
    "double long": C.longDouble,
  }),
);

/** Names from the standard headers, which work even where the program does not use them. */
export const STANDARD_TYPEDEFS: ReadonlyMap<string, Type> = new Map<string, Type>([
  ["bool", C.bool],
  ...[8, 16, 32, 64].flatMap((bits) =>
    [true, false].map((signed) => standard(`${signed ? "" : "u"}int${bits}_t`, bits / 8, signed)),
  ),
  ...["size_t", "uintptr_t"].map((name) => standard(name, 8, false)),
  ...["ssize_t", "intptr_t", "ptrdiff_t"].map((name) => standard(name, 8, true)),
]);

function standard(name: string, size: number, signed: boolean): [string, Type] {
  return [name, integerType(name, size, signed)];
}

export class TypeParser {
  constructor(
    protected readonly tokens: Tokens,
    private readonly names: ParseContext,
    /** Parses what follows `typeof`, or stands between an array's brackets. */
    private readonly inner: { typeOfOperand(): Type; constant(): bigint },
  ) {}

  startsType(ahead = 0): boolean {
    const { tokens } = this;
    const { kind, text } = tokens.peek(ahead);
    // `class` is an ordinary name in C.
    if (kind === "name" && TAGS.has(text)) return text !== "class" || tokens.peek(ahead + 1).kind === "name";
    if (kind === "name" && (QUALIFIERS.has(text) || isTypeof(text))) return true;
    return tokens.lookAhead(ahead, () => this.simpleType() && !this.hasArguments) === true;
  }

  /** The type in `int(x)`, if that is what comes next. */
  beforeArguments(): Type | undefined {
    return this.tokens.tentatively(() => {
      const type = this.simpleType();
      return this.hasArguments ? type : undefined;
    });
  }

  parse(): Type {
    const base = this.specifiers();
    return this.declarator()(base);
  }

  /** Called where a declaration has its name. A type name has none. */
  protected declaredName(): void {}

  protected parameter(): Type {
    return this.parse();
  }

  /** Whether parentheses follow that hold a value, and neither a declarator nor parameters. */
  private get hasArguments(): boolean {
    const { tokens } = this;
    const isDeclarator = ["*", "&", "(", ")", "..."].some((text) => tokens.is(text, 1));
    return this.names.language === "c++" && tokens.is("(") && !isDeclarator && !tokens.nested(() => this.startsType(1));
  }

  private simpleType(): Type | undefined {
    const { tokens } = this;
    const { kind, text } = tokens.peek();
    if (kind === "name" && SPECIFIERS.has(text)) return tokens.tentatively(() => this.specifiers()) ?? C.int;
    const isName = kind === "name" || kind === "quoted" || tokens.is("::");
    return isName ? this.names.typeNamed(qualifiedName(tokens, this.names, "a type").join("::")) : undefined;
  }

  protected specifiers(): Type {
    const { tokens } = this;
    const qualifiers: string[] = [];
    const words: string[] = [];
    let named: Type | undefined;
    while (tokens.peek().kind === "name" || tokens.peek().kind === "quoted" || tokens.is("::")) {
      const { text } = tokens.peek();
      if (QUALIFIERS.has(text)) qualifiers.push(tokens.next().text);
      else if (SPECIFIERS.has(text) && !named) words.push(tokens.next().text);
      else if (named || words.length > 0) break;
      else named = this.namedType();
    }
    return qualifiers.reduceRight(qualify, named ?? basicType(words, this.names));
  }

  protected namedType(): Type {
    const { tokens } = this;
    const { text: first } = tokens.peek();
    const tag = TAGS.get(first);
    if (tag || isTypeof(first)) tokens.next();
    if (isTypeof(first)) return this.inner.typeOfOperand();
    const name = qualifiedName(tokens, this.names, `the name of the ${tag ? first : "type"}`).join("::");
    const type = this.names.typeNamed(name, tag);
    if (!type) throw new HaltpointError(`There is no ${tag ? first : "type"} named "${name}".`);
    return type;
  }

  /** Gives the function that builds the declared type from the type on its left. */
  protected declarator(): (base: Type) => Type {
    const { tokens } = this;
    const steps: ((type: Type) => Type)[] = [];
    while (SIGILS.some((sigil) => tokens.is(sigil)) || QUALIFIERS.has(tokens.peek().text)) {
      const { text } = tokens.next();
      const sigil = SIGILS.find((each) => each === text);
      // Its language is that of the syntax, so that it is indexed as C's pointers are.
      steps.push((type) =>
        sigil
          ? { ...pointerTo(type, sigil), language: type.language === "c++" ? "c++" : undefined }
          : qualify(type, text),
      );
    }
    let enclosed = (type: Type): Type => type;
    if (tokens.is("(") && (tokens.is("*", 1) || tokens.is("(", 1))) {
      tokens.next();
      enclosed = tokens.nested(() => this.declarator());
      tokens.expect(")");
    } else this.declaredName();
    const suffixes: ((type: Type) => Type)[] = [];
    while (tokens.is("[") || tokens.is("("))
      suffixes.unshift(tokens.next().text === "[" ? this.arraySuffix() : this.functionSuffix());
    return (base) => enclosed([...steps, ...suffixes].reduce((type, step) => step(type), base));
  }

  private arraySuffix(): (element: Type) => Type {
    const length = this.tokens.is("]") ? undefined : this.inner.constant();
    this.tokens.expect("]");
    return (element) => (length === undefined ? arrayOf(element, undefined) : checkedArray(element, length));
  }

  private functionSuffix(): (result: Type) => Type {
    const { tokens } = this;
    const listed: Type[] = [];
    let isVariadic = false;
    while (!isVariadic && !tokens.is(")")) {
      if (listed.length > 0) tokens.expect(",");
      isVariadic = tokens.accept("...");
      if (!isVariadic && !this.startsType()) throw tokens.unexpected("a type");
      if (!isVariadic) listed.push(tokens.nested(() => this.parameter()));
    }
    tokens.expect(")");
    const parameters = listed.filter((parameter) => parameter.kind !== "void");
    return (result) => ({ kind: "function", size: 0, result, parameters, isVariadic, isPrototyped: listed.length > 0 });
  }
}

const MAX_OBJECT_BYTES = 1n << 47n;

export function checkedArray(element: Type, length: bigint): Type {
  if (length <= 0n) throw new HaltpointError(`An array cannot have ${length} elements.`);
  if (length * BigInt(element.size || 1) > MAX_OBJECT_BYTES) {
    throw new HaltpointError(`An array of ${length} such elements would be larger than the address space.`);
  }
  return arrayOf(element, Number(length));
}

function isTypeof(word: string): boolean {
  return word === "typeof" || word === "__typeof__" || word === "decltype";
}

function qualify(target: Type, qualifier: string): Type {
  return {
    kind: "qualified",
    qualifier: qualifier as QualifiedType["qualifier"],
    target,
    size: target.size,
    language: target.language,
  };
}

function basicType(words: readonly string[], context: ParseContext): Type {
  const isInteger = !words.some((word) => ["void", "_Bool", "float", "double"].includes(word));
  const isRedundant = (word: string) => (word === "int" || word === "signed") && isInteger && !words.includes("char");
  const key = words.filter((word) => word !== "_Complex" && !isRedundant(word)).sort();
  const usual = words.includes("signed") && words.includes("unsigned") ? undefined : BASIC_TYPES.get(key.join(" "));
  const type = usual && context.native(usual);
  if (type && !words.includes("_Complex")) return type;
  if (type?.kind === "float") return { kind: "complex", name: `complex ${type.name}`, size: 2 * type.size, part: type };
  throw new HaltpointError(`"${words.join(" ")}" is not a type.`);
}

// Parses a function's declaration as a header has it, after any structs and typedefs that it needs.
import { HaltpointError } from "../../base/errors.js";
import {
  C,
  concrete,
  type FunctionType,
  integerType,
  pointerTo,
  type StructType,
  structOf,
  type Type,
  type TypeTag,
} from "../../symbols/types.js";
import { STANDARD_TYPEDEFS, TypeParser } from "./c-types.js";
import type { ParseContext } from "./grammar.js";
import { Tokens } from "./tokens.js";

export interface DeclaredFunction {
  readonly name: string | undefined;
  readonly type: FunctionType;
  readonly parameterNames: readonly (string | undefined)[];
}

const onlyDeclared = (keyword: StructType["keyword"], name: string): StructType => ({
  kind: "struct",
  keyword,
  name,
  size: 0,
  isComplete: false,
  members: [],
});

const typedef = (name: string, target: Type): [string, Type] => [
  name,
  { kind: "typedef", name, target, size: target.size },
];
const typedefs = (names: string, target: Type): [string, Type][] =>
  names.split(" ").map((name) => typedef(name, target));

/** So that most lines of a manual page can be copied as they are. */
const SYSTEM_TYPEDEFS: ReadonlyMap<string, Type> = new Map([
  ...STANDARD_TYPEDEFS,
  ...typedefs("pid_t clockid_t", C.int),
  ...typedefs("mode_t uid_t gid_t socklen_t useconds_t", C.unsignedInt),
  ...typedefs("off_t time_t clock_t suseconds_t", C.long),
  ...typedefs("pthread_t nfds_t", C.unsignedLong),
  ...typedefs("BOOL LONG HRESULT NTSTATUS", C.int),
  ...typedefs("DWORD UINT ULONG", C.unsignedInt),
  ...typedefs("WORD", C.unsignedShort),
  ...typedefs("BYTE", C.unsignedChar),
  ...typedefs("SIZE_T ULONG_PTR ULONGLONG WPARAM", C.unsignedLongLong),
  ...typedefs("LPARAM LRESULT", C.longLong),
  ...typedefs("HANDLE HMODULE HWND LPVOID LPCVOID", pointerTo(C.void)),
  ...typedefs("LPSTR LPCSTR", pointerTo(C.char)),
  ...typedefs("LPWSTR LPCWSTR", pointerTo(integerType("wchar_t", 2, false, "character"))),
  ...["FILE", "DIR"].map((name) => typedef(name, onlyDeclared("struct", name))),
]);

class DeclarationParser extends TypeParser {
  readonly parameterNames: (string | undefined)[] = [];
  private name: string | undefined;
  private depth = 0;

  constructor(
    tokens: Tokens,
    context: ParseContext,
    /** By their names, after `struct` or `union` where they have that. */
    private readonly defined: Map<string, Type>,
  ) {
    super(tokens, context, {
      typeOfOperand() {
        throw tokens.unexpected("a type");
      },
      constant() {
        const { literal } = tokens.peek();
        if (literal?.kind !== "integer") throw tokens.unexpected("a number");
        tokens.next();
        return literal.value;
      },
    });
  }

  declaration(base = this.specifiers()): { name: string | undefined; type: Type } {
    const outer = this.name;
    this.name = undefined;
    const type = this.declarator()(base);
    const { name } = this;
    this.name = outer;
    return { name, type };
  }

  protected override declaredName(): void {
    if (this.tokens.peek().kind === "name") this.name = this.tokens.next().text;
  }

  protected override parameter(): Type {
    this.depth++;
    const { name, type } = this.declaration();
    if (--this.depth === 0) this.parameterNames.push(name);
    return type.kind === "array" ? pointerTo(type.element) : type.kind === "function" ? pointerTo(type) : type;
  }

  protected override namedType(): Type {
    const { tokens } = this;
    const keyword = (["struct", "union"] as const).find((each) => tokens.is(each));
    if (!keyword || !(tokens.is("{", 1) || tokens.is("{", 2))) return super.namedType();
    tokens.next();
    const name = tokens.is("{") ? undefined : tokens.name("a name");
    tokens.expect("{");
    const members: { name: string | undefined; type: Type }[] = [];
    // A member may point to the struct itself.
    const whole = { ...onlyDeclared(keyword, name ?? ""), name };
    if (name) this.defined.set(`${keyword} ${name}`, whole);
    this.depth++;
    while (!tokens.accept("}")) members.push(...tokens.nested(() => this.members()));
    this.depth--;
    return Object.assign(whole, structOf(keyword, name, members));
  }

  private members(): { name: string | undefined; type: Type }[] {
    const base = this.specifiers();
    const members = [this.declaration(base)];
    while (this.tokens.accept(",")) members.push(this.declaration(base));
    this.tokens.expect(";");
    for (const { type } of members) checkComplete(type);
    return members;
  }
}

function checkComplete(type: Type): void {
  const shape = concrete(type);
  if (shape.kind === "struct" && !shape.isComplete)
    throw new HaltpointError(
      `The signature does not define ${shape.keyword} ${shape.name}, so it can only be pointed to.`,
    );
}

/** `program` is asked for the types that the text does not define. */
export function parseSignature(source: string, program?: Pick<ParseContext, "typeNamed" | "native">): DeclaredFunction {
  const tokens = new Tokens(source);
  const defined = new Map<string, Type>();
  const typeNamed = (name: string, tag?: TypeTag): Type | undefined =>
    defined.get(tag ? `${tag} ${name}` : name) ??
    (tag ? undefined : SYSTEM_TYPEDEFS.get(name)) ??
    program?.typeNamed(name, tag) ??
    (tag === "enum" ? C.int : tag && onlyDeclared(tag, name));
  const noExpressions = (): never => {
    throw tokens.unexpected("a type");
  };
  const context: ParseContext = {
    language: "c",
    typeNamed,
    native: (type) => program?.native(type) ?? type,
    kindOf: () => undefined,
    typeOf: noExpressions,
    constant: noExpressions,
  };
  for (;;) {
    const parser = new DeclarationParser(tokens, context, defined);
    const isTypedef = tokens.accept("typedef");
    tokens.accept("extern");
    if (!parser.startsType()) throw tokens.unexpected("a type");
    const { name, type } = parser.declaration();
    if (isTypedef && name) defined.set(...typedef(name, type));
    const isLast = tokens.peek(tokens.is(";") ? 1 : 0).kind === "end";
    if (isLast && (type.kind !== "function" || isTypedef))
      throw new HaltpointError('A signature ends in the declaration of a function, such as "int close(int fd)".');
    if (isLast && type.kind === "function") {
      for (const each of [type.result, ...type.parameters]) checkComplete(each);
      return { name, type, parameterNames: parser.parameterNames };
    }
    tokens.expect(";");
  }
}

import type { Real } from "../../base/floats.js";
import type { FloatType, IntegerType, Type } from "../../symbols/types.js";
import type { TargetValue } from "../../values/value.js";

export type UnaryOperator = "+" | "-" | "~" | "!" | "*" | "&" | "__real__" | "__imag__";
export type ComparisonOperator = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "&&" | "||" | "@" | ",";

export type CastStyle = "static_cast" | "dynamic_cast" | "reinterpret_cast" | "const_cast";

/** Where `$elf(name)`, `$plt(name)`, `$reg(name)` and `$main` look. */
export type NameTable = "elf" | "plt" | "reg" | "main";

export type Literal =
  | { readonly kind: "integer"; readonly value: bigint; readonly type: IntegerType }
  | { readonly kind: "float"; readonly value: Real; readonly type: FloatType }
  /** In C, with its terminator. */
  | { readonly kind: "string"; readonly bytes: Uint8Array; readonly element: IntegerType };

export type Expression =
  | Literal
  /** `container` is the namespace, class, function or `file.c` in `container::name`. */
  | { readonly kind: "name"; readonly name: string; readonly container?: string }
  /** A register, a history entry or a convenience variable, without its `$`. */
  | { readonly kind: "special"; readonly name: string }
  | { readonly kind: "linked"; readonly table: NameTable; readonly name: string }
  /** One that is in hand already. No text parses to this. */
  | { readonly kind: "value"; readonly value: TargetValue }
  | { readonly kind: "type"; readonly type: Type }
  | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: "assign";
      readonly operator?: ArithmeticOperator;
      readonly target: Expression;
      readonly source: Expression;
    }
  | {
      readonly kind: "increment";
      readonly operator: "+" | "-";
      readonly isPrefix: boolean;
      readonly target: Expression;
    }
  | {
      readonly kind: "conditional";
      readonly test: Expression;
      readonly whenTrue: Expression;
      readonly whenFalse: Expression;
    }
  | { readonly kind: "cast"; readonly type: Type; readonly operand: Expression; readonly style?: CastStyle }
  /** Go's `operand.(type)` */
  | { readonly kind: "assertion"; readonly type: Type; readonly operand: Expression }
  /** `{type} address` */
  | { readonly kind: "object-at"; readonly type: Type; readonly address: Expression }
  | { readonly kind: "measure"; readonly what: "size" | "alignment"; readonly operand: Expression }
  /** `base` is the class in `object.base::name`. */
  | {
      readonly kind: "member";
      readonly object: Expression;
      readonly name: string;
      readonly isArrow?: boolean;
      readonly base?: string;
    }
  | {
      readonly kind: "slice";
      readonly object: Expression;
      readonly start?: Expression;
      readonly end?: Expression;
      readonly isInclusive: boolean;
    }
  | { readonly kind: "index"; readonly object: Expression; readonly index: Expression }
  | { readonly kind: "call"; readonly callee: Expression; readonly args: readonly Expression[] }
  | { readonly kind: "list"; readonly items: readonly Expression[] };

// Runs a frame description's instructions, to get the rules that hold at one address.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import type { FrameDescription } from "./call-frames.js";
import { DW_CFA } from "./constants.js";

/** How to recover the caller's value of a register. */
export type RegisterRule =
  | { readonly kind: "undefined" | "same" }
  | { readonly kind: "at-offset" | "is-offset"; readonly offset: bigint }
  | { readonly kind: "register"; readonly register: number }
  | { readonly kind: "at-expression" | "is-expression"; readonly expression: Uint8Array };

export interface UnwindRules {
  /** The canonical frame address is the expression's value if there is one, else the register plus the offset. */
  cfaRegister: number;
  cfaOffset: bigint;
  cfaExpression: Uint8Array | undefined;
  registers: Map<number, RegisterRule>;
}

const copyOf = (rules: UnwindRules): UnwindRules => ({ ...rules, registers: new Map(rules.registers) });

export function rulesAt(description: FrameDescription, address: number): UnwindRules {
  const empty: UnwindRules = { cfaRegister: -1, cfaOffset: 0n, cfaExpression: undefined, registers: new Map() };
  const initial = execute(description, description.common.instructions, empty, Number.POSITIVE_INFINITY);
  return execute(description, description.instructions, initial, address);
}

function execute(description: FrameDescription, code: Uint8Array, initial: UnwindRules, until: number): UnwindRules {
  const { codeAlignment, dataAlignment } = description.common;
  const reader = new ByteReader(code);
  const remembered: UnwindRules[] = [];
  let rules = copyOf(initial);
  const factored = (offset: number): bigint => {
    if (!Number.isSafeInteger(offset * dataAlignment)) throw new CorruptDataError("a frame offset is too large");
    return BigInt(offset * dataAlignment);
  };
  const set = (register: number, rule: RegisterRule | undefined): void => {
    if (rule) rules.registers.set(register, rule);
    else rules.registers.delete(register);
  };
  const restore = (register: number): void => set(register, initial.registers.get(register));
  const defineCfa = (register: number, offset: bigint): void => {
    rules.cfaRegister = register;
    rules.cfaOffset = offset;
    rules.cfaExpression = undefined;
  };

  for (let location = description.start; location <= until && !reader.atEnd; ) {
    const byte = reader.u8();
    const embedded = byte & 0x3f;
    switch (byte & 0xc0 || byte) {
      case DW_CFA.advance_loc:
        location += embedded * codeAlignment;
        break;
      case DW_CFA.advance_loc1:
      case DW_CFA.advance_loc2:
      case DW_CFA.advance_loc4:
        location += reader.unsigned(1 << (byte - DW_CFA.advance_loc1)) * codeAlignment;
        break;
      case DW_CFA.set_loc:
        location = reader.u64();
        break;
      case DW_CFA.offset:
        set(embedded, { kind: "at-offset", offset: factored(reader.uleb()) });
        break;
      case DW_CFA.offset_extended:
        set(reader.uleb(), { kind: "at-offset", offset: factored(reader.uleb()) });
        break;
      case DW_CFA.offset_extended_sf:
        set(reader.uleb(), { kind: "at-offset", offset: factored(reader.sleb()) });
        break;
      case DW_CFA.GNU_negative_offset_extended:
        set(reader.uleb(), { kind: "at-offset", offset: factored(-reader.uleb()) });
        break;
      case DW_CFA.val_offset:
        set(reader.uleb(), { kind: "is-offset", offset: factored(reader.uleb()) });
        break;
      case DW_CFA.val_offset_sf:
        set(reader.uleb(), { kind: "is-offset", offset: factored(reader.sleb()) });
        break;
      case DW_CFA.restore:
        restore(embedded);
        break;
      case DW_CFA.restore_extended:
        restore(reader.uleb());
        break;
      case DW_CFA.undefined:
        set(reader.uleb(), { kind: "undefined" });
        break;
      case DW_CFA.same_value:
        set(reader.uleb(), { kind: "same" });
        break;
      case DW_CFA.register:
        set(reader.uleb(), { kind: "register", register: reader.uleb() });
        break;
      case DW_CFA.expression:
        set(reader.uleb(), { kind: "at-expression", expression: reader.take(reader.uleb()) });
        break;
      case DW_CFA.val_expression:
        set(reader.uleb(), { kind: "is-expression", expression: reader.take(reader.uleb()) });
        break;
      case DW_CFA.remember_state:
        remembered.push(copyOf(rules));
        break;
      case DW_CFA.restore_state:
        rules = remembered.pop() ?? rules;
        break;
      case DW_CFA.def_cfa:
        defineCfa(reader.uleb(), reader.bigLeb(false));
        break;
      case DW_CFA.def_cfa_sf:
        defineCfa(reader.uleb(), factored(reader.sleb()));
        break;
      case DW_CFA.def_cfa_register:
        defineCfa(reader.uleb(), rules.cfaOffset);
        break;
      case DW_CFA.def_cfa_offset:
        rules.cfaOffset = reader.bigLeb(false);
        break;
      case DW_CFA.def_cfa_offset_sf:
        rules.cfaOffset = factored(reader.sleb());
        break;
      case DW_CFA.def_cfa_expression:
        rules.cfaExpression = reader.take(reader.uleb());
        break;
      case DW_CFA.GNU_args_size:
        reader.uleb();
        break;
      // It says whether the return address is signed. A signature is taken off in any case.
      case DW_CFA.AARCH64_negate_ra_state:
      case DW_CFA.nop:
        break;
      default:
        throw new CorruptDataError(`call frame instruction ${hex(byte)} is unknown`);
    }
  }
  return rules;
}

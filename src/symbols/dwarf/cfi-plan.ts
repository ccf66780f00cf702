import { AbsentValueError } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import type { FrameDescription } from "../../formats/dwarf/call-frames.js";
import { evaluateValue } from "../../formats/dwarf/evaluator.js";
import { decodeOperations } from "../../formats/dwarf/operations.js";
import { type RegisterRule, rulesAt, type UnwindRules } from "../../formats/dwarf/unwind-rules.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";

/** The call-frame information that holds at one address. */
export class CfiPlan implements UnwindPlan {
  readonly isSignalFrame: boolean;
  private readonly addressSize: number;
  private readonly rules: UnwindRules;
  private readonly registerRules: readonly [number, RegisterRule][];

  constructor(description: FrameDescription, address: number) {
    this.isSignalFrame = description.common.isSignalFrame;
    this.addressSize = description.common.addressSize;
    this.rules = rulesAt(description, address);
    this.registerRules = [...this.rules.registers];
  }

  get frameRule(): UnwindPlan["frameRule"] {
    const { cfaExpression, cfaRegister, cfaOffset } = this.rules;
    return cfaExpression ? undefined : { register: cfaRegister, offset: cfaOffset };
  }

  canonicalFrameAddress(registers: RegisterValues, memory: Memory, bias: bigint): bigint {
    const { cfaExpression, cfaRegister, cfaOffset } = this.rules;
    return cfaExpression
      ? this.evaluate(cfaExpression, registers, memory, bias)
      : known(registers, cfaRegister) + cfaOffset;
  }

  recover(caller: RegisterValues, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): void {
    for (const [register, rule] of this.registerRules) {
      if (register >= caller.length || rule.kind === "same") continue;
      if (rule.kind === "is-offset") caller[register] = cfa + rule.offset;
      else if (rule.kind === "is-expression")
        caller[register] = this.evaluate(rule.expression, registers, memory, bias, cfa);
      else {
        const place = this.placeBy(rule, registers, cfa, memory, bias);
        if (typeof place === "bigint") caller[register] = readUnsigned(memory, place, this.addressSize);
        else caller[register] = typeof place === "number" ? registers[place] : undefined;
      }
    }
  }

  savedPlace(register: number, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): SavedPlace {
    const rule = this.rules.registers.get(register);
    return rule && this.placeBy(rule, registers, cfa, memory, bias);
  }

  private placeBy(
    rule: RegisterRule,
    registers: RegisterValues,
    cfa: bigint,
    memory: Memory,
    bias: bigint,
  ): SavedPlace {
    if (rule.kind === "at-offset") return cfa + rule.offset;
    if (rule.kind === "at-expression") return this.evaluate(rule.expression, registers, memory, bias, cfa);
    if (rule.kind === "register") return rule.register;
    return rule.kind === "same" ? undefined : null;
  }

  private evaluate(
    expression: Uint8Array,
    registers: RegisterValues,
    memory: Memory,
    bias: bigint,
    cfa?: bigint,
  ): bigint {
    const context = {
      bias,
      register: (register: number) => known(registers, register),
      readUnsigned: (address: bigint, size: number) => readUnsigned(memory, address, size),
    };
    const encoding = { version: 5, addressSize: this.addressSize, offsetSize: 4 };
    return evaluateValue(decodeOperations(expression, encoding), context, cfa).bits;
  }
}

function known(registers: RegisterValues, register: number): bigint {
  const value = registers[register];
  if (value === undefined) throw new AbsentValueError("unavailable", "a register that unwinding needs was not saved");
  return value;
}

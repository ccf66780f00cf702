// A location at one instruction, as formulas: the DWARF stack machine, run on formulas in place of values.
import {
  binary,
  constant,
  type Formula,
  fitting,
  load,
  NotCompilableError,
  type Operator,
  plus,
  register,
  ZERO,
} from "../../arch/formula.js";
import { rangesContain } from "../../base/ranges.js";
import { DW_OP } from "../../formats/dwarf/constants.js";
import type { Unit } from "../../formats/dwarf/entries.js";
import { decodeOperations, type Operation } from "../../formats/dwarf/operations.js";
import type { CodeContext, FormulaLocation, FormulaPlace } from "../location.js";
import type { FunctionContext, LocationList } from "./locations.js";

const OPERATORS: Readonly<Record<number, Operator>> = {
  [DW_OP.plus]: "+",
  [DW_OP.minus]: "-",
  [DW_OP.mul]: "*",
  [DW_OP.div]: "/",
  [DW_OP.mod]: "u%",
  [DW_OP.and]: "&",
  [DW_OP.or]: "|",
  [DW_OP.xor]: "^",
};
const SHIFTS: Readonly<Record<number, Operator>> = { [DW_OP.shl]: "<<", [DW_OP.shr]: "u>>", [DW_OP.shra]: ">>" };

const ABSENT: FormulaPlace = { kind: "absent", why: "is optimized out here" };
const TOO_COMPLEX = "is found by a calculation that only the debugger can do";

export function locationFormula(
  list: LocationList,
  code: CodeContext,
  owner: FunctionContext | undefined,
): FormulaLocation {
  const translator = new Translator(list.die.unit, code, owner);
  const pieces = [];
  let pending: Operation[] = [];
  for (const operation of list.at(code.address, owner?.entry) ?? []) {
    if (operation.code !== DW_OP.bit_piece) pending.push(operation);
    else {
      pieces.push({ place: translator.placeOf(pending), bitSize: operation.index, bitOffset: Number(operation.value) });
      pending = [];
    }
  }
  return pieces.length > 0 ? { kind: "pieces", pieces } : translator.placeOf(pending);
}

class Translator {
  constructor(
    private readonly unit: Unit,
    private readonly code: CodeContext,
    private readonly owner: FunctionContext | undefined,
  ) {}

  placeOf(operations: readonly Operation[]): FormulaPlace {
    const stack: Formula[] = [];
    const pop = (): Formula => stack.pop() ?? refuse();
    try {
      for (const operation of operations) {
        if (operation.code === DW_OP.regx) return { kind: "register", register: operation.index };
        if (operation.code === DW_OP.implicit_value) return { kind: "bytes", bytes: operation.block };
        if (operation.code === DW_OP.stack_value) return { kind: "value", value: pop() };
        stack.push(this.compute(operation, pop));
      }
    } catch (error) {
      if (error instanceof NotCompilableError) return { kind: "absent", why: error.message };
      throw error;
    }
    return stack.length > 0 ? { kind: "memory", address: pop() } : ABSENT;
  }

  private compute({ code, index, value, type, block }: Operation, pop: () => Formula): Formula {
    if (code in OPERATORS || code in SHIFTS) {
      const right = pop();
      return code in SHIFTS
        ? binary(SHIFTS[code], pop(), fitting(right, 6, false))
        : binary(OPERATORS[code], pop(), right);
    }
    switch (code) {
      case DW_OP.fbreg:
        return plus(this.frameBase(), value);
      case DW_OP.bregx:
        return plus(register(index), value);
      case DW_OP.constu:
        return constant(value);
      case DW_OP.addr:
        return constant(value + this.code.bias);
      case DW_OP.addrx:
        return constant(BigInt(this.unit.indexedAddress(index)) + this.code.bias);
      case DW_OP.call_frame_cfa:
        return this.code.canonicalFrameAddress();
      case DW_OP.plus_uconst:
        return plus(pop(), value);
      case DW_OP.deref_size:
        return type === 0 && [1, 2, 4, 8].includes(index) ? load(pop(), index) : refuse();
      case DW_OP.neg:
        return binary("-", ZERO, pop());
      case DW_OP.not:
        return binary("^", pop(), constant(-1));
      case DW_OP.entry_value:
        return this.entryValue(block);
      default:
        return refuse(code === DW_OP.form_tls_address ? "is thread-local" : TOO_COMPLEX);
    }
  }

  private frameBase(): Formula {
    const { owner, code } = this;
    const operations =
      owner && rangesContain(owner.ranges, code.address) ? owner.frameBase.at(code.address) : undefined;
    const place = operations && new Translator(this.unit, code, undefined).placeOf(operations);
    return place?.kind === "register" ? register(place.register) : place?.kind === "memory" ? place.address : refuse();
  }

  /** Before the first instruction, a register still has its entry value. */
  private entryValue(expression: Uint8Array): Formula {
    const [first, second] = decodeOperations(expression, this.unit.header);
    const isAtHand = first?.code === DW_OP.regx && !second && this.code.address === this.owner?.entry;
    return isAtHand ? register(first.index) : refuse("can be recovered only from its function's caller");
  }
}

function refuse(why = TOO_COMPLEX): never {
  throw new NotCompilableError(why);
}

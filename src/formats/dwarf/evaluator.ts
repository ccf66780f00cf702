// The DWARF stack machine. It does no input or output of its own: all that it needs comes from its context.
import { fromBigInt } from "../../base/byte-reader.js";
import { AbsentValueError, CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { DW_OP } from "./constants.js";
import type { Operation } from "./operations.js";
import {
  applyBinary,
  applyUnary,
  convert,
  GENERIC,
  type StackType,
  type StackValue,
  stackValue,
} from "./stack-values.js";

/** What unwinding expressions need. */
export interface MachineContext {
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  /** A register's bits, of which at least `size` bytes are wanted. */
  register(register: number, size: number): bigint;
  readUnsigned(address: bigint, size: number): bigint;
  /** Present when the expression belongs to an entry. */
  readonly entry?: EntryContext;
}

/** What the expressions of variables and types need besides. */
export interface EntryContext {
  frameBase(): bigint;
  canonicalFrameAddress(): bigint;
  threadLocalAddress(offset: bigint): bigint;
  indexedAddress(index: number): bigint;
  baseType(unitOffset: number): StackType;
  /** The value that an expression had when the function was entered. */
  entryValue(expression: Uint8Array): StackValue;
  /** The value that the caller had for a parameter that the compiler removed. */
  parameterValue(unitOffset: number): StackValue;
  variableValue(sectionOffset: number): bigint;
  subroutine(offset: number, inUnit: boolean): readonly Operation[];
}

export type Place =
  | { readonly kind: "memory"; readonly address: bigint }
  | { readonly kind: "register"; readonly register: number }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  | { readonly kind: "pointer-to"; readonly sectionOffset: number; readonly byteOffset: number }
  | { readonly kind: "absent"; readonly error: AbsentValueError };

export interface PlacedPiece {
  readonly place: Place;
  readonly bitSize: number;
  readonly bitOffset: number;
}

const OPTIMIZED_OUT: Place = { kind: "absent", error: new AbsentValueError("optimized out") };

/** Where an object is: in one place, or in pieces, each of which may be absent on its own. */
export function evaluateLocation(operations: readonly Operation[], context: MachineContext): Place | PlacedPiece[] {
  if (!operations.some((operation) => operation.code === DW_OP.bit_piece)) return placeOf(operations, 0, context);
  const pieces: PlacedPiece[] = [];
  let start = 0;
  operations.forEach(({ code, index, value }, at) => {
    if (code !== DW_OP.bit_piece) return;
    pieces.push({ place: placeOf(operations, start, context), bitSize: index, bitOffset: Number(value) });
    start = at + 1;
  });
  return pieces;
}

/** The value that an expression leaves on the stack. A register stands for its contents. */
export function evaluateValue(operations: readonly Operation[], context: MachineContext, initial?: bigint): StackValue {
  const machine = new StackMachine(context, initial);
  const place = machine.run(operations, 0);
  return place?.kind === "register" ? stackValue(context.register(place.register, 8)) : machine.pop();
}

function placeOf(operations: readonly Operation[], start: number, context: MachineContext): Place {
  try {
    const machine = new StackMachine(context);
    const place = machine.run(operations, start);
    return place ?? (machine.isEmpty ? OPTIMIZED_OUT : { kind: "memory", address: machine.pop().bits });
  } catch (error) {
    if (error instanceof AbsentValueError) return { kind: "absent", error };
    throw error;
  }
}

class StackMachine {
  private readonly stack: StackValue[] = [];
  private steps = 0;

  constructor(
    private readonly context: MachineContext,
    initial?: bigint,
  ) {
    if (initial !== undefined) this.stack.push(stackValue(initial));
  }

  get isEmpty(): boolean {
    return this.stack.length === 0;
  }

  pop(): StackValue {
    const value = this.peek(0);
    this.stack.pop();
    return value;
  }

  /** Runs to the end of the piece. Gives its place, unless that is the address on the stack. */
  run(operations: readonly Operation[], start: number, depth = 0): Place | undefined {
    for (let at = start; at < operations.length; at++) {
      if (++this.steps > LIMITS.dwarfOperations || depth > LIMITS.debugInfoDepth) {
        throw new CorruptDataError("a DWARF expression does not end");
      }
      const operation = operations[at];
      switch (operation.code) {
        case DW_OP.bit_piece:
          return undefined;
        case DW_OP.regx:
          return { kind: "register", register: operation.index };
        case DW_OP.implicit_value:
          return { kind: "bytes", bytes: operation.block };
        case DW_OP.implicit_pointer:
          return { kind: "pointer-to", sectionOffset: operation.index, byteOffset: Number(operation.value) };
        case DW_OP.stack_value:
          return { kind: "bytes", bytes: fromBigInt(this.peek(0).bits, this.peek(0).type.size) };
        case DW_OP.skip:
        case DW_OP.bra:
          if (operation.code === DW_OP.skip || this.pop().bits !== 0n) at = operation.index - 1;
          break;
        case DW_OP.call4:
        case DW_OP.call_ref:
          this.run(this.entry.subroutine(operation.index, operation.code === DW_OP.call4), 0, depth + 1);
          break;
        default:
          this.apply(operation, operations[at + 1]);
      }
    }
    return undefined;
  }

  private apply(operation: Operation, next: Operation | undefined): void {
    const { code, index } = operation;
    if (code === DW_OP.drop) this.pop();
    else if (code === DW_OP.swap) this.stack.push(this.pop(), this.pop());
    else if (code === DW_OP.pick) this.stack.push(this.peek(index));
    else if (code === DW_OP.rot) {
      const [top, second, third] = [this.pop(), this.pop(), this.pop()];
      this.stack.push(top, third, second);
    } else if (code !== DW_OP.nop && code !== DW_OP.GNU_uninit) this.stack.push(this.compute(operation, next));
  }

  /** Takes an operation's operands off the stack, and gives its result. */
  private compute({ code, index, value, type, block }: Operation, next: Operation | undefined): StackValue {
    const { context } = this;
    switch (code) {
      case DW_OP.fbreg:
        return stackValue(this.entry.frameBase() + value);
      case DW_OP.bregx:
        return stackValue(context.register(index, 8) + value);
      case DW_OP.constu:
        return stackValue(value);
      case DW_OP.addr:
      case DW_OP.addrx: {
        const address = code === DW_OP.addr ? value : this.entry.indexedAddress(index);
        // Before a thread-local lookup, the operand is an offset and must not be relocated.
        return stackValue(next?.code === DW_OP.form_tls_address ? address : address + context.bias);
      }
      case DW_OP.constx:
        return stackValue(this.entry.indexedAddress(index));
      case DW_OP.call_frame_cfa:
        return stackValue(this.entry.canonicalFrameAddress());
      case DW_OP.form_tls_address:
        return stackValue(this.entry.threadLocalAddress(this.pop().bits));
      case DW_OP.deref_size:
        return stackValue(context.readUnsigned(this.pop().bits, index), this.typeAt(type));
      case DW_OP.const_type:
        return stackValue(value, this.typeAt(type));
      case DW_OP.regval_type:
        return stackValue(context.register(index, this.typeAt(type).size), this.typeAt(type));
      case DW_OP.reinterpret:
        return stackValue(this.pop().bits, this.typeAt(type));
      case DW_OP.plus_uconst: {
        const top = this.pop();
        return stackValue(top.bits + value, top.type);
      }
      case DW_OP.GNU_variable_value:
        return stackValue(this.entry.variableValue(index));
      case DW_OP.convert:
        return convert(this.pop(), this.typeAt(type));
      case DW_OP.entry_value:
        return this.entry.entryValue(block);
      case DW_OP.GNU_parameter_ref:
        return this.entry.parameterValue(index);
      case DW_OP.abs:
      case DW_OP.neg:
      case DW_OP.not:
        return applyUnary(code, this.pop());
      default: {
        const right = this.pop();
        return applyBinary(code, this.pop(), right);
      }
    }
  }

  private get entry(): EntryContext {
    if (!this.context.entry) throw new CorruptDataError("an unwinding expression refers to debug information");
    return this.context.entry;
  }

  private typeAt(unitOffset: number): StackType {
    return unitOffset === 0 ? GENERIC : this.entry.baseType(unitOffset);
  }

  private peek(depth: number): StackValue {
    const value = this.stack[this.stack.length - 1 - depth];
    if (!value) throw new CorruptDataError("a DWARF expression takes a value from an empty stack");
    return value;
  }
}

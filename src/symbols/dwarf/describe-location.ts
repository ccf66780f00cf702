import { hex } from "../../base/text.js";
import { DW_OP } from "../../formats/dwarf/constants.js";
import type { Operation } from "../../formats/dwarf/operations.js";

type RegisterNamer = (register: number) => string;

/** A location expression in a few words. */
export function describeOperations(operations: readonly Operation[], registerName: RegisterNamer): string {
  const pieces: string[] = [];
  let start = 0;
  operations.forEach(({ code, index: bits }, at) => {
    if (code !== DW_OP.bit_piece) return;
    const size = bits % 8 === 0 ? `${bits / 8} bytes` : `${bits} bits`;
    pieces.push(`${size} ${describePiece(operations.slice(start, at), registerName)}`);
    start = at + 1;
  });
  return pieces.length > 0 ? pieces.join(", then ") : describePiece(operations, registerName);
}

function describePiece(operations: readonly Operation[], registerName: RegisterNamer): string {
  const [first] = operations;
  const last = operations.at(-1);
  if (!last) return "optimized out";
  const offset = first.value < 0n ? `${first.value}` : `+${first.value}`;
  if (last.code === DW_OP.form_tls_address) return `in thread-local storage, at offset ${hex(first.value)}`;
  if (last.code === DW_OP.implicit_pointer) return "a pointer that was optimized away, to an object that remains";
  if (last.code === DW_OP.implicit_value) return "a constant";
  if (last.code === DW_OP.stack_value) {
    if (operations.length === 2 && first.code === DW_OP.constu) return `the constant ${first.value}`;
    const usesCaller = operations.some(({ code }) => code === DW_OP.entry_value || code === DW_OP.GNU_parameter_ref);
    return usesCaller ? "computed from what the caller passed" : "computed from other values";
  }
  if (first.code === DW_OP.regx) return `in register ${registerName(first.index)}`;
  if (operations.length > 1) return "in memory, at a computed address";
  if (first.code === DW_OP.fbreg) return `on the stack, at frame base${offset}`;
  if (first.code === DW_OP.bregx) return `in memory, at ${registerName(first.index)}${offset}`;
  return first.code === DW_OP.addr || first.code === DW_OP.addrx
    ? "in static storage"
    : "in memory, at a computed address";
}

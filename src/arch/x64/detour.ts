// The code behind a detour:
//
//   relay:       jump to the replacement, however far away that is
//   trampoline:  jump to one of the two copies
//   narrow:      the function's first instruction, and a jump back
//   wide:        all the instructions under the site's jump, and a jump back
import { fromBigInt } from "../../base/byte-reader.js";
import type { DetourCode, DetourPlan, RelocatedInstruction, RelocationPoint } from "../architecture.js";
import { NotCompilableError } from "../formula.js";
import { JUMP, JUMP_SIZE } from "./assembler.js";
import { RELOCATED_SIZE, relocate, relocateRun } from "./relocator.js";

const JUMP_THROUGH_NEXT_WORD = [0xff, 0x25, 0, 0, 0, 0];
const SHORT_JUMP = 0xeb;
const INT3 = 0xcc;
const TRAMPOLINE = 16;
const NARROW = TRAMPOLINE + 2;
const WIDE = NARROW + RELOCATED_SIZE;

function unmovable(): never {
  throw new NotCompilableError("its first instructions cannot be moved");
}

export function buildDetour({ site, replacement, displaced, first }: DetourPlan, address: bigint): DetourCode {
  const narrow = relocate(first, site, address + BigInt(NARROW)) ?? unmovable();
  const wide = displaced && (relocateRun(displaced, site, address + BigInt(WIDE)) ?? unmovable());
  const code = new Uint8Array(WIDE + (wide?.code.length ?? 0)).fill(INT3);
  code.set([...JUMP_THROUGH_NEXT_WORD, ...fromBigInt(replacement, 8)]);
  code.set([SHORT_JUMP, 0, ...narrow.code], TRAMPOLINE);
  code.set(wide?.code ?? [], WIDE);
  const atSite = (offset: number): RelocationPoint => ({ offset, pc: site, done: false, stackAdjustment: 0n });
  const pointsOf = (copy: RelocatedInstruction | undefined, start: number): RelocationPoint[] =>
    copy?.points.map((point) => ({ ...point, offset: start + point.offset })) ?? [];
  const distanceTo = (target: bigint): bigint => target - site - BigInt(JUMP_SIZE);
  const isNear = BigInt.asIntN(32, distanceTo(replacement)) === distanceTo(replacement);
  return {
    code,
    points: [atSite(0), atSite(TRAMPOLINE), ...pointsOf(narrow, NARROW), ...pointsOf(wide, WIDE)],
    jump: Uint8Array.of(JUMP, ...fromBigInt(distanceTo(isNear ? replacement : address), 4)),
    trampoline: TRAMPOLINE,
    wideCopy: WIDE,
    selector: { offset: NARROW - 1, wide: WIDE - NARROW, narrow: 0 },
  };
}

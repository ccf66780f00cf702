// A function's handler is followed by data whose form only that handler knows, so the handler's name decides.
import { attempt } from "../../base/errors.js";
import type { Range } from "../../base/ranges.js";
import { landingPadsIn } from "../../formats/dwarf/landing-pads.js";
import type { PeFile } from "../../formats/pe/pe-file.js";

const WITH_CALL_SITES = /^__g(xx|cc)_personality_seh0$/;
const WITH_SCOPES = /^(__C_specific_handler|__GSHandlerCheck_SEH)$/;
/** It only checks the stack's cookie. */
const NEVER_LANDS = "__GSHandlerCheck";
const SCOPE_SIZE = 16;

/** Undefined if they cannot be known, as where Microsoft's C++ goes on from wherever a catch block says. */
export function landingPadsOf(pe: PeFile, { start, end }: Range, handler: string, data: number): number[] | undefined {
  if (handler === NEVER_LANDS) return [];
  if (WITH_SCOPES.test(handler)) return attempt(() => exceptBlocks(pe, data));
  if (!WITH_CALL_SITES.test(handler)) return undefined;
  // The table's own length is inside it. It has at most one row for each call.
  return attempt(() => landingPadsIn({ bytes: pe.contentsAt(data, 64 + 16 * (end - start)), address: data }, start));
}

/** Each `__try` has its range, its filter or `__finally` function, and the start of its `__except` block or zero. */
function exceptBlocks(pe: PeFile, data: number): number[] {
  const count = pe.readerAt(data, 4).u32();
  const scopes = pe.readerAt(data + 4, count * SCOPE_SIZE);
  const pads: number[] = [];
  for (let left = count; left > 0; left--) {
    scopes.skip(SCOPE_SIZE - 4);
    const target = scopes.u32();
    if (target !== 0) pads.push(pe.imageBase + target);
  }
  return pads;
}

import { attempt } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { DW_AT, DW_OP, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { decodeOperations } from "../../formats/dwarf/operations.js";
import type { CallSite, FunctionCalls } from "../debug-info.js";
import type { ArgumentKey, FrameContext } from "../location.js";
import type { EntryReader } from "./entry-reader.js";
import { Evaluation, type FunctionContext } from "./locations.js";
import { linkageName } from "./names.js";
import type { DwarfScope } from "./scope.js";

const COMPLETENESS = [
  DW_AT.call_all_calls,
  DW_AT.call_all_tail_calls,
  DW_AT.GNU_all_call_sites,
  DW_AT.GNU_all_tail_call_sites,
];

/** The calls in a function, those in its inlined code included. DWARF 5 and the GNU extension differ only in names. */
export function readCalls({ die, context }: DwarfScope, reader: EntryReader): FunctionCalls {
  const sites = new Map<number, CallSite>();
  const pending = die.children();
  for (let entry = pending.pop(); entry; entry = pending.pop()) {
    if (entry.tag === DW_TAG.lexical_block || entry.tag === DW_TAG.inlined_subroutine)
      pending.push(...entry.children());
    if (entry.tag !== DW_TAG.call_site && entry.tag !== DW_TAG.GNU_call_site) continue;
    const site = new DwarfCallSite(entry, context, reader);
    sites.set(site.returnAddress, site);
  }
  return { sites, hasAllTailCalls: COMPLETENESS.some((attribute) => die.flag(attribute)) };
}

class DwarfCallSite implements CallSite {
  readonly returnAddress: number;
  readonly isTailCall: boolean;

  constructor(
    private readonly die: Die,
    private readonly owner: FunctionContext,
    private readonly reader: EntryReader,
  ) {
    // For a tail call, clang gives the jump itself. Any address just inside it serves, as the byte before is looked up.
    const afterJump = (die.address(DW_AT.call_pc) ?? 0) + 1;
    this.returnAddress = die.address(DW_AT.call_return_pc) ?? die.address(DW_AT.low_pc) ?? afterJump;
    this.isTailCall = die.flag(DW_AT.call_tail_call) || die.flag(DW_AT.GNU_tail_call);
  }

  private readonly lazyTarget = lazy(() =>
    attempt(() => {
      const callee = this.die.reference(DW_AT.call_origin) ?? this.die.reference(DW_AT.abstract_origin);
      if (callee?.tag !== DW_TAG.subprogram) return undefined;
      return this.reader.codeRanges(callee)[0]?.start ?? linkageName(callee) ?? callee.name;
    }),
  );

  get target(): number | string | undefined {
    return this.lazyTarget();
  }

  computeTarget(caller: FrameContext): bigint | undefined {
    return this.evaluate(this.die.block(DW_AT.call_target) ?? this.die.block(DW_AT.GNU_call_site_target), caller);
  }

  argument(key: ArgumentKey, caller: FrameContext): bigint | undefined {
    const parameter = this.die.children().find((child) => matches(child, key));
    if (!parameter) return undefined;
    const [standard, gnu] =
      "register" in key && key.dereferenced
        ? [DW_AT.call_data_value, DW_AT.GNU_call_site_data_value]
        : [DW_AT.call_value, DW_AT.GNU_call_site_value];
    return this.evaluate(parameter.block(standard) ?? parameter.block(gnu), caller);
  }

  private evaluate(expression: Uint8Array | undefined, caller: FrameContext): bigint | undefined {
    return expression && attempt(() => new Evaluation(this.die.unit, caller, this.owner).value(expression));
  }
}

function matches(parameter: Die, key: ArgumentKey): boolean {
  if ("parameter" in key) {
    const origin = parameter.reference(DW_AT.call_parameter) ?? parameter.reference(DW_AT.abstract_origin);
    return origin?.offset === key.parameter;
  }
  const location = parameter.block(DW_AT.location);
  const [operation] = location ? decodeOperations(location, parameter.unit.header) : [];
  return operation?.code === DW_OP.regx && operation.index === key.register;
}

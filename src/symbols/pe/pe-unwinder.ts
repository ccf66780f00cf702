import { attempt } from "../../base/errors.js";
import type { Range } from "../../base/ranges.js";
import type { CallFrameTable } from "../../formats/dwarf/call-frames.js";
import type { FunctionTable } from "../../formats/pe/function-table.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import { CfiPlan } from "../dwarf/cfi-plan.js";
import type { LinkerSymbol, UnwindPlan } from "../symbol-file.js";
import { landingPadsOf } from "./landing-pads.js";
import { tablePlan } from "./table-plans.js";
import { DISPATCHER, DISPATCHER_PLAN, untabledPlan } from "./untabled-plans.js";

export interface UnwinderHost {
  /** Undefined if the file has no such table that can be read. */
  functions(): FunctionTable | undefined;
  debugFrames(): CallFrameTable | undefined;
  isGo(): boolean;
  symbolAt(address: number): LinkerSymbol | undefined;
  exportsNamed(name: string): readonly LinkerSymbol[];
}

/** Answers the questions about frames from the best of the tables that a PE file has. */
export class PeUnwinder {
  constructor(
    private readonly pe: PeFile,
    private readonly host: UnwinderHost,
  ) {}

  rangeAt(address: number): Range | undefined {
    return this.host.functions()?.extentAt(address) ?? attempt(() => this.host.debugFrames()?.find(address));
  }

  planAt(address: number): UnwindPlan | undefined {
    const { pe, host } = this;
    const table = host.functions();
    const piece = table?.find(address);
    if (piece && host.exportsNamed(DISPATCHER)[0]?.address === piece.start) return DISPATCHER_PLAN;
    // Go's entries follow only its frame pointers.
    if (table && piece && !host.isGo()) return attempt(() => tablePlan(pe, table, piece, address));
    return attempt(() => {
      const description = attempt(() => host.debugFrames()?.find(address));
      if (description) return new CfiPlan(description, address);
      if (table && piece) return tablePlan(pe, table, piece, address);
      const isLeaf = table && pe.isCode(address) && !host.isGo();
      return isLeaf ? untabledPlan(pe, address, host.symbolAt(address)?.address) : undefined;
    });
  }

  /** Where an exception may land in the function at an address, and the code in which that cannot be known. */
  landingsAt(address: number): { pads: number[]; unknown?: Range } {
    const table = this.host.functions();
    const piece = table?.find(address);
    if (!table || !piece) return { pads: [] };
    const chain = attempt(() => table.chain(piece));
    if (!chain) return { pads: [], unknown: piece };
    const { piece: whole, info } = chain[chain.length - 1];
    if (!info.handler) return { pads: [] };
    const handler = this.host.symbolAt(info.handler.address);
    const name = handler?.address === info.handler.address ? handler.name.replace(/@plt$/, "") : "";
    const pads = landingPadsOf(this.pe, whole, name, info.handler.data);
    // Nothing lands in a prologue.
    return pads ? { pads } : { pads: [], unknown: { start: piece.start + chain[0].info.prologueSize, end: piece.end } };
  }
}

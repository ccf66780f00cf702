// Where a variable is at one address, in a form from which both a location and a formula follow.
import * as formula from "../../arch/formula.js";
import { AbsentValueError } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import { hex } from "../../base/text.js";
import type { CodeContext, FormulaPlace, FrameContext, Piece, Place } from "../location.js";

export type Site =
  | { readonly kind: "register"; readonly register: number }
  | { readonly kind: "static" | "thread-local"; readonly offset: number }
  | {
      readonly kind: "relative";
      readonly from: number | "cfa";
      readonly offset: number;
      /** Set if what is there is a pointer of this size: how far behind that the value is. */
      readonly behind?: { readonly size: number; readonly offset: number };
    }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  /** Without a problem, it is optimised out. */
  | { readonly kind: "absent"; readonly problem?: string };

export type Sites = Site | { readonly kind: "pieces"; readonly pieces: readonly Piece<Site>[] };

export const OPTIMIZED_OUT: Site = { kind: "absent" };
const CLOBBERED: Site = { kind: "absent", problem: "its register was not saved across the call" };

export function convertSites<T>(sites: Sites, convert: (site: Site) => T): T | { kind: "pieces"; pieces: Piece<T>[] } {
  if (sites.kind !== "pieces") return convert(sites);
  return { kind: "pieces", pieces: sites.pieces.map((piece) => ({ ...piece, place: convert(piece.place) })) };
}

export function placeIn(site: Site, frame: FrameContext): Place {
  switch (site.kind) {
    case "register":
      return frame.isClobbered(site.register) ? placeIn(CLOBBERED, frame) : site;
    case "static":
      return { kind: "memory", address: frame.bias + BigInt(site.offset) };
    case "thread-local":
      return { kind: "memory", address: frame.threadLocalAddress(BigInt(site.offset)) };
    case "relative": {
      const { from, offset, behind } = site;
      if (from !== "cfa" && frame.isClobbered(from)) return placeIn(CLOBBERED, frame);
      const base = from === "cfa" ? frame.canonicalFrameAddress() : frame.register(from);
      const slot = BigInt.asUintN(64, base + BigInt(offset));
      const address = behind ? readUnsigned(frame.memory, slot, behind.size) + BigInt(behind.offset) : slot;
      return { kind: "memory", address };
    }
    case "bytes":
      return site;
    default:
      return {
        kind: "absent",
        error: new AbsentValueError(site.problem ? "unavailable" : "optimized out", site.problem),
      };
  }
}

export function placeAt(site: Site, code: CodeContext): FormulaPlace {
  switch (site.kind) {
    case "register":
    case "bytes":
      return site;
    case "static":
      return { kind: "memory", address: formula.constant(code.bias + BigInt(site.offset)) };
    case "thread-local":
      return { kind: "absent", why: "is thread-local" };
    case "relative": {
      const { from, offset, behind } = site;
      const slot = formula.plus(from === "cfa" ? code.canonicalFrameAddress() : formula.register(from), offset);
      return { kind: "memory", address: behind ? formula.plus(formula.load(slot, behind.size), behind.offset) : slot };
    }
    default:
      return { kind: "absent", why: site.problem ? "cannot be found here" : "is optimized out here" };
  }
}

export function describeSites(sites: Sites, registerName: (register: number) => string): string {
  switch (sites.kind) {
    case "pieces":
      return sites.pieces
        .map(({ bitSize, place }) => `${bitSize / 8} bytes ${describeSites(place, registerName)}`)
        .join(", then ");
    case "register":
      return `in register ${registerName(sites.register)}`;
    case "static":
      return "in static storage";
    case "thread-local":
      return `in thread-local storage, at offset ${hex(sites.offset)}`;
    case "relative": {
      const offset = sites.offset < 0 ? `${sites.offset}` : `+${sites.offset}`;
      if (sites.behind) return "in memory, at a computed address";
      return sites.from === "cfa"
        ? `on the stack, at frame base${offset}`
        : `in memory, at ${registerName(sites.from)}${offset}`;
    }
    case "bytes":
      return "a constant";
    default:
      return sites.problem ? `unavailable: ${sites.problem}` : "optimized out";
  }
}

// Works out where a local is from its ranges, of which several may hold at once: for the whole, and for its fields.
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { type Range, rangesContain } from "../../base/ranges.js";
import type { DefRange, Storage } from "../../formats/pdb/def-ranges.js";
import type { Piece } from "../location.js";
import { concrete, type Type } from "../types.js";
import type { FrameLayout } from "./frame-layout.js";
import type { PdbProgram } from "./program.js";
import { FRAME_POINTER } from "./registers.js";
import { OPTIMIZED_OUT, type Site, type Sites } from "./sites.js";
import { storesToStack } from "./spills.js";

interface Entry {
  readonly storage: Storage;
  readonly partOffset: number | undefined;
  /** Undefined for all of the scope. */
  readonly ranges: readonly Range[] | undefined;
}

export class LocalSites {
  private readonly entries: Entry[] = [];

  constructor(
    private readonly program: PdbProgram,
    private readonly layout: () => FrameLayout,
    private readonly isParameter: boolean,
  ) {}

  add({ storage, partOffset, code }: Omit<DefRange, "kind">): void {
    const base = code ? this.program.addressOf(code.place) : 0;
    if (base === undefined) return;
    const ranges = code?.ranges.map(({ start, end }) => ({ start: base + start, end: base + end }));
    this.entries.push({ storage, partOffset, ranges });
  }

  /** False for a parameter that arrives in a register, and is not seen to be copied to the slot that it is said to have. */
  private readonly usesSlot = lazy(() => {
    const { cpu, image } = this.program;
    const layout = this.layout();
    const first = this.entries.find(
      ({ storage, ranges }) => storage.kind === "register" && ranges?.[0]?.start === layout.entry,
    );
    if (!this.isParameter || !layout.mayClaimUnusedSlots || first?.storage.kind !== "register" || !first.ranges)
      return true;
    const code = image.code?.(first.ranges[0]);
    return code !== undefined && storesToStack(code, cpu.registers.get(first.storage.register)?.register ?? -1);
  });

  /** The addresses at which its place may change, in their order. */
  get boundaries(): number[] {
    const all = this.entries.flatMap(({ ranges = [] }) => ranges.flatMap(({ start, end }) => [start, end]));
    return [...new Set(all)].sort((a, b) => a - b);
  }

  get isEverInRegister(): boolean {
    return this.entries.some(({ storage }) => storage.kind === "register");
  }

  /** `isLost` says which registers are of no use, so that a copy elsewhere is better. */
  at(address: number, type: Type, isLost: (register: number) => boolean = () => false): Sites {
    const holding = this.entries.filter(({ ranges }) => (ranges ? rangesContain(ranges, address) : this.usesSlot()));
    // While a value is in a register, its place on the stack may be stale. After a call, it is all that is left.
    const rank = (entry: Entry): number => {
      const part =
        entry.storage.kind === "register" ? this.program.cpu.registers.get(entry.storage.register) : undefined;
      return part ? (isLost(part.register) ? 0 : 3) : entry.ranges ? 2 : 1;
    };
    const best = (entries: readonly Entry[]): Entry | undefined =>
      entries.reduce<Entry | undefined>((a, b) => (a && rank(a) > rank(b) ? a : b), undefined);
    const whole = best(holding.filter(({ partOffset }) => partOffset === undefined));
    const offsets = [...new Set(holding.flatMap(({ partOffset }) => partOffset ?? []))].sort((a, b) => a - b);
    const pieces: Piece<Site>[] = [];
    let done = 0;
    const fill = (entry: Entry | undefined, end: number): void => {
      if (end > done) pieces.push(...this.piecesOf(entry, address, done - (entry?.partOffset ?? 0), end - done));
      done = Math.max(done, end);
    };
    for (const offset of offsets) {
      const part = best(holding.filter(({ partOffset }) => partOffset === offset));
      if (!part || offset < done || (whole && rank(whole) > rank(part))) continue;
      fill(whole, Math.min(offset, type.size));
      fill(part, offset + scalarSizeAt(type, offset));
    }
    if (pieces.length === 0 && whole?.storage.kind !== "register") return this.siteOf(whole, address, 0);
    fill(whole, type.size);
    return pieces.length === 1 && pieces[0].bitOffset === 0 ? pieces[0].place : { kind: "pieces", pieces };
  }

  /** So many bytes, from an offset in what an entry describes. A register may be too small for them. */
  private piecesOf(entry: Entry | undefined, address: number, offset: number, size: number): Piece<Site>[] {
    const part =
      entry?.storage.kind === "register" ? this.program.cpu.registers.get(entry.storage.register) : undefined;
    if (!part) return [{ place: this.siteOf(entry, address, offset), bitSize: 8 * size, bitOffset: 0 }];
    // Writing 32 bits clears the rest, which compilers rely on.
    const isZeroExtended = part.size === 4 && size === 8 && offset === 0 && this.program.cpu.pointerSize === 8;
    const held = isZeroExtended ? size : Math.max(Math.min(size, part.size - offset), 0);
    const pieces: Piece<Site>[] = [
      {
        place: { kind: "register", register: part.register },
        bitSize: 8 * held,
        bitOffset: 8 * (part.offset + offset),
      },
      { place: OPTIMIZED_OUT, bitSize: 8 * (size - held), bitOffset: 0 },
    ];
    return pieces.filter(({ bitSize }) => bitSize > 0);
  }

  private siteOf(entry: Entry | undefined, address: number, skipped: number): Site {
    if (!entry) return OPTIMIZED_OUT;
    const { storage, ranges } = entry;
    if (storage.kind !== "memory")
      return { kind: "absent", problem: "its place is described in a way that is not known" };
    const { cpu } = this.program;
    const layout = this.layout();
    const register =
      typeof storage.base === "number"
        ? cpu.registers.get(storage.base)?.register
        : storage.base === "frame"
          ? layout.registerFor(this.isParameter)
          : cpu.frameBases[FRAME_POINTER];
    // A range that names its own register says what that holds there.
    const isLiteral = ranges !== undefined && storage.base !== "frame" && register !== undefined;
    const base = isLiteral ? { from: register, offset: 0 } : layout.base(register, address);
    if ("problem" in base) return { kind: "absent", problem: base.problem };
    const offset = base.offset + storage.offset;
    return storage.offsetBehind === undefined
      ? { kind: "relative", from: base.from, offset: offset + skipped }
      : {
          kind: "relative",
          from: base.from,
          offset,
          behind: { size: cpu.pointerSize, offset: storage.offsetBehind + skipped },
        };
  }
}

/** The size of a part is not recorded. It is at least the field that starts there, and more would be a guess. */
function scalarSizeAt(type: Type, offset: number, depth = 0): number {
  const shape = concrete(type);
  if (offset >= shape.size || depth > LIMITS.debugInfoDepth) return 0;
  if (shape.kind === "array") return scalarSizeAt(shape.element, offset % (shape.element.size || 1), depth + 1);
  if (shape.kind === "complex") return shape.part.size;
  if (shape.kind !== "struct") return Math.min(shape.size - offset, 8);
  const covers = ({ bitOffset, bitSize, type: inner, vtableOffset }: (typeof shape.members)[number]): boolean =>
    vtableOffset === undefined && 8 * offset >= bitOffset && 8 * offset < bitOffset + (bitSize || 8 * inner.size);
  // An empty base shares its offset with what follows it.
  const member = shape.members.findLast(covers);
  if (!member) return 0;
  if (member.bitSize > 0) return Math.ceil((member.bitOffset + member.bitSize) / 8) - offset;
  return scalarSizeAt(member.type, offset - member.bitOffset / 8, depth + 1);
}

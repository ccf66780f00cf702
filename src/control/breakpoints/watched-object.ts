// Remembers what a watched object held, and works out what an access did to it.
import type { MemoryAccess } from "../../arch/architecture.js";
import { asBuffer } from "../../base/byte-reader.js";
import { arrayOf, C, concrete, type Type } from "../../symbols/types.js";
import { TargetValue, type ValueHost } from "../../values/value.js";
import type { WatchReport } from "../stops.js";

/** How an object lies in its bytes. */
export interface Shape {
  readonly type: Type;
  readonly size: number;
  /** For a bit field. */
  readonly bitOffset: number;
  readonly bitSize: number;
}

/** Beyond this, a report has only the part that changed. */
const MAX_REPORTED_BYTES = 1 << 20;
const BLOCK = 4096;

export class WatchedObject {
  private contents: Buffer;

  constructor(
    private readonly host: ValueHost,
    readonly address: bigint,
    private readonly shape: Shape,
  ) {
    // After a return to a checkpoint, its memory may be yet to be mapped.
    this.contents = Buffer.alloc(shape.size);
    this.refresh();
  }

  refresh(): void {
    this.contents.set(this.host.memory.readAvailable(this.address, this.shape.size));
  }

  /** Takes in what the accesses did. The report's values are made only if it is asked for. */
  update(accesses: readonly MemoryAccess[]): {
    hasChanged: boolean;
    report(access: WatchReport["access"]): WatchReport;
  } {
    const { size, bitSize } = this.shape;
    // A small object is read whole: the kernel may have written to the rest of it unseen.
    const offsets =
      size <= BLOCK
        ? [0, size]
        : accesses.flatMap(({ address, size: length }) => [
            Number(address - this.address),
            Number(address - this.address) + length,
          ]);
    const start = Math.max(Math.min(...offsets), 0);
    const fresh = asBuffer(
      this.host.memory.readAvailable(this.address + BigInt(start), Math.min(Math.max(...offsets), size) - start),
    );
    const changed = changedSpan(this.contents.subarray(start, start + fresh.length), fresh);
    const [from, to] = changed ? changed.map((offset) => start + offset) : [start, start + fresh.length];
    const part = narrow(this.shape.type, from, to);
    const whole = size <= MAX_REPORTED_BYTES ? { path: "", type: this.shape.type, offset: 0 } : part;
    const bytesOf = (): Buffer =>
      Buffer.from(this.contents.subarray(whole.offset, whole.offset + (bitSize ? size : whole.type.size)));
    const before = bytesOf();
    this.contents.set(fresh, start);
    const [old, current] = [before, changed ? bytesOf() : before].map((bytes) => this.valueOf(whole.type, bytes));
    const partOf = (value: TargetValue): TargetValue => value.viewedAs(part.type, part.offset - whole.offset);
    return {
      hasChanged: changed !== undefined && (!bitSize || old.integer() !== current.integer()),
      report: (access) => ({
        access,
        old,
        new: current,
        part: part.path ? { path: part.path, old: partOf(old), new: partOf(current) } : undefined,
      }),
    };
  }

  private valueOf(type: Type, bytes: Uint8Array): TargetValue {
    const { bitOffset, bitSize } = this.shape;
    return TargetValue.fromBytes(this.host, type, bytes).memberValue({
      name: undefined,
      type,
      bitOffset,
      bitSize,
      isBase: false,
    });
  }
}

/** From the first byte that differs to just past the last. */
function changedSpan(old: Buffer, fresh: Buffer): [number, number] | undefined {
  if (old.equals(fresh)) return undefined;
  let [from, to] = [0, old.length];
  while (to - from > BLOCK && old.compare(fresh, from, from + BLOCK, from, from + BLOCK) === 0) from += BLOCK;
  while (to - from > BLOCK && old.compare(fresh, to - BLOCK, to, to - BLOCK, to) === 0) to -= BLOCK;
  while (old[from] === fresh[from]) from++;
  while (old[to - 1] === fresh[to - 1]) to--;
  return [from, to];
}

/** The smallest member, element or run of elements that holds the bytes from `from` up to `to`. */
function narrow(whole: Type, from: number, to: number): { path: string; type: Type; offset: number } {
  let found = { path: "", type: whole, offset: 0 };
  for (;;) {
    const { path, offset } = found;
    const shape = concrete(found.type);
    if (shape.kind === "array" && shape.element.size > 0) {
      const [first, last] = [from, to - 1].map((at) => Math.floor((at - offset) / shape.element.size));
      const start = offset + first * shape.element.size;
      if (last - first + 1 === shape.length && last > first) return found;
      if (last > first)
        return { path: `${path}[${first}..${last}]`, type: arrayOf(shape.element, last - first + 1), offset: start };
      found = { path: `${path}[${first}]`, type: shape.element, offset: start };
      continue;
    }
    const members = shape.kind === "struct" && shape.keyword !== "union" ? shape.members : [];
    const member = members.find(
      ({ bitOffset, bitSize, type }) =>
        !bitSize && offset + bitOffset / 8 <= from && to <= offset + bitOffset / 8 + type.size,
    );
    if (!member) return found;
    found = {
      path: member.name ? `${path}.${member.name}` : path,
      type: member.type,
      offset: offset + member.bitOffset / 8,
    };
  }
}

/** The type for some bytes that have none. */
export function typeForBytes(size: number): Type {
  return (
    [C.unsignedShort, C.unsignedInt, C.unsignedLong].find((type) => type.size === size) ??
    (size === 1 ? BYTE : arrayOf(BYTE, size))
  );
}

const BYTE: Type = { ...C.unsignedChar, name: "uint8_t", meaning: "number" };

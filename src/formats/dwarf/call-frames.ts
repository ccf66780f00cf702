// Finds the frame description entry for an address, in `.eh_frame` or `.debug_frame`.
import { ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow, type Range, RangeMap } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import { DW_EH_PE } from "./constants.js";
import { readInitialLength } from "./forms.js";

export interface CommonEntry {
  readonly addressSize: number;
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly returnRegister: number;
  readonly isSignalFrame: boolean;
  readonly pointerEncoding: number;
  readonly hasAugmentationData: boolean;
  /** Set if its descriptions point to tables for exceptions. */
  readonly exceptionEncoding: number | undefined;
  readonly instructions: Uint8Array;
}

export interface FrameDescription extends Range {
  readonly common: CommonEntry;
  /** The address of its table for exceptions. */
  readonly exceptionTable: number | undefined;
  readonly instructions: Uint8Array;
}

/** Bytes, with the link-time address of the first. */
export interface PlacedBytes {
  readonly bytes: Uint8Array;
  readonly address: number;
}

export class CallFrameTable {
  private readonly commonEntries = new Map<number, CommonEntry>();
  private readonly searchTable: Int32Array | undefined;

  /** `header` is `.eh_frame_hdr`, whose sorted table saves reading every entry. */
  constructor(
    private readonly section: PlacedBytes,
    private readonly kind: "eh_frame" | "debug_frame",
    private readonly addressSize: number,
    private readonly header?: PlacedBytes,
  ) {
    this.searchTable = header && attempt(() => readSearchTable(header));
  }

  find(address: number): FrameDescription | undefined {
    const { searchTable, header } = this;
    let offset: number | undefined;
    if (searchTable && header) {
      const index = lastAtOrBelow(searchTable.length / 2, (at) => searchTable[2 * at], address - header.address);
      if (index >= 0) offset = header.address + searchTable[2 * index + 1] - this.section.address;
    } else {
      offset = this.scanned().get(address);
    }
    const found = offset === undefined ? undefined : this.describe(offset);
    return found && address >= found.start && address < found.end ? found : undefined;
  }

  private readonly scanned = lazy(() => {
    const offsets = new RangeMap<number>();
    const reader = new ByteReader(this.section.bytes);
    while (!reader.atEnd) {
      const offset = reader.position;
      reader.position = attempt(() => readInitialLength(reader).end) ?? reader.end;
      const description = attempt(() => this.describe(offset));
      // The linker leaves the entries of discarded functions at address 0.
      if (description && description.start !== 0) offsets.add(description, offset);
    }
    return offsets;
  });

  private open(offset: number): { reader: ByteReader; commonOffset: number | undefined } {
    const start = new ByteReader(this.section.bytes, offset);
    const { end, offsetSize } = readInitialLength(start);
    const reader = new ByteReader(start.bytes, start.position, end);
    if (this.kind === "eh_frame") {
      const distance = reader.u32();
      return { reader, commonOffset: distance === 0 ? undefined : start.position - distance };
    }
    const id = reader.unsigned(offsetSize);
    return { reader, commonOffset: id >= 0xffffffff ? undefined : id };
  }

  private describe(offset: number): FrameDescription | undefined {
    const { reader, commonOffset } = this.open(offset);
    if (commonOffset === undefined) return undefined;
    const common = cached(this.commonEntries, commonOffset, () => this.readCommon(commonOffset));
    const start = readPointer(reader, common.pointerEncoding, this.section.address);
    const length = readPointer(reader, common.pointerEncoding & 0x0f, 0);
    const dataSize = common.hasAugmentationData ? reader.uleb() : 0;
    const data = new ByteReader(reader.bytes, reader.position, reader.position + dataSize);
    const { exceptionEncoding } = common;
    const hasTable = exceptionEncoding !== undefined && reader.bytes.subarray(data.position, data.end).some(Boolean);
    const exceptionTable = hasTable ? readPointer(data, exceptionEncoding, this.section.address) : undefined;
    reader.skip(dataSize);
    return {
      start,
      end: start + length,
      common,
      exceptionTable,
      instructions: reader.take(reader.end - reader.position),
    };
  }

  private readCommon(offset: number): CommonEntry {
    const { reader, commonOffset } = this.open(offset);
    if (commonOffset !== undefined) throw new CorruptDataError(`there is no common frame entry at ${hex(offset)}`);
    const version = reader.u8();
    const augmentation = reader.string();
    if (version >= 4) reader.skip(2);
    const codeAlignment = reader.uleb();
    const dataAlignment = reader.sleb();
    const returnRegister = version === 1 ? reader.u8() : reader.uleb();
    const hasAugmentationData = augmentation.startsWith("z");
    let pointerEncoding: number = this.addressSize === 4 ? DW_EH_PE.udata4 : DW_EH_PE.absptr;
    let exceptionEncoding: number | undefined;
    if (hasAugmentationData) {
      const data = new ByteReader(reader.take(reader.uleb()));
      for (const letter of augmentation.slice(1)) {
        if (letter === "R") pointerEncoding = data.u8();
        else if (letter === "L") exceptionEncoding = data.u8();
        else if (letter === "P") readPointer(data, data.u8() & 0x0f, 0);
      }
    }
    return {
      addressSize: this.addressSize,
      codeAlignment,
      dataAlignment,
      returnRegister,
      isSignalFrame: augmentation.includes("S"),
      pointerEncoding,
      hasAugmentationData,
      exceptionEncoding,
      instructions: reader.take(reader.end - reader.position),
    };
  }
}

/** The address of `.eh_frame` that its header gives, for files without section headers. */
export function frameSectionAddress(header: PlacedBytes): number {
  return readPointer(new ByteReader(header.bytes, 4), header.bytes[1], header.address);
}

function readSearchTable({ bytes }: PlacedBytes): Int32Array | undefined {
  const reader = new ByteReader(bytes);
  const [version, pointerEncoding, countEncoding, tableEncoding] = reader.take(4);
  if (version !== 1 || tableEncoding !== (DW_EH_PE.datarel | DW_EH_PE.sdata4)) return undefined;
  readPointer(reader, pointerEncoding, 0);
  const count = readPointer(reader, countEncoding, 0);
  return new Int32Array(reader.take(8 * count).slice().buffer);
}

export function readPointer(reader: ByteReader, encoding: number, sectionAddress: number): number {
  const base = (encoding & 0x70) === DW_EH_PE.pcrel ? sectionAddress + reader.position : 0;
  switch (encoding & 0x0f) {
    case DW_EH_PE.absptr:
    case DW_EH_PE.udata8:
      return base + reader.u64();
    case DW_EH_PE.uleb128:
      return base + reader.uleb();
    case DW_EH_PE.udata2:
      return base + reader.u16();
    case DW_EH_PE.udata4:
      return base + reader.u32();
    case DW_EH_PE.sleb128:
      return base + reader.sleb();
    case DW_EH_PE.sdata2:
      return base + reader.i16();
    case DW_EH_PE.sdata4:
      return base + reader.i32();
    case DW_EH_PE.sdata8:
      return base + reader.i64();
    default:
      throw new CorruptDataError(`pointer encoding ${hex(encoding)} is unknown`);
  }
}

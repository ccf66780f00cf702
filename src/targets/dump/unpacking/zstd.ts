// fzstd decodes the blocks. We walk the frames, as it neither checks their checksums nor bounds its memory.
import { asBuffer, toBigInt } from "../../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../../base/byte-source.js";
import { CorruptDataError, messageOf } from "../../../base/errors.js";
import { LIMITS } from "../../../base/limits.js";
import { loadDependency } from "../../../base/require.js";
import { ENDS_EARLY, type Unpacking } from "./decoder.js";

const FRAME_MAGIC = 0xfd2fb528;
/** With any last digit. */
const SKIPPABLE_MAGIC = 0x184d2a5;
const BLOCK_HEADER_SIZE = 3;
const REPEATED_BYTE = 1;
const CHECKSUM_SIZE = 4;

interface Hashes {
  create64(): { update(bytes: Uint8Array): unknown; digest(): bigint };
}

function take(source: ByteSource, at: number, size: number): Buffer {
  if (at + size > source.size) throw new CorruptDataError(ENDS_EARLY);
  return asBuffer(readPart(source, at, size));
}

function readFrameHeader(source: ByteSource, at: number): { size: number; hasChecksum: boolean } {
  const [flags, descriptor] = take(source, at + 4, 2);
  const isOneSegment = (flags & 0x20) !== 0;
  const lengthAt = (isOneSegment ? 5 : 6) + [0, 1, 2, 4][flags & 3];
  const lengthSize = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const window = isOneSegment
    ? Number(toBigInt(take(source, at + lengthAt, lengthSize)))
    : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (window > LIMITS.zstdWindowBytes)
    throw new CorruptDataError(`its window is over the limit of ${LIMITS.zstdWindowBytes >> 20} MB`);
  return { size: lengthAt + lengthSize, hasChecksum: (flags & 4) !== 0 };
}

/** Gives where the frame ends. */
async function unpackFrame({ source, write, pause }: Unpacking, start: number, hashes: Hashes): Promise<number> {
  const { size, hasChecksum } = readFrameHeader(source, start);
  const hash = hasChecksum ? hashes.create64() : undefined;
  const blocks: Uint8Array[] = [];
  const decoder = new (loadDependency<typeof import("fzstd")>("fzstd").Decompress)((block) => blocks.push(block));
  for (let given = start, at = start + size; ; given = at) {
    const header = take(source, at, BLOCK_HEADER_SIZE).readUIntLE(0, BLOCK_HEADER_SIZE);
    const isLast = (header & 1) !== 0;
    at += BLOCK_HEADER_SIZE + (((header >> 1) & 3) === REPEATED_BYTE ? 1 : header >> 3);
    if (isLast && hash) at += CHECKSUM_SIZE;
    const bytes = take(source, given, at - given);
    try {
      decoder.push(bytes, isLast);
    } catch (error) {
      throw new CorruptDataError(`it is damaged (${messageOf(error)})`);
    }
    for (const block of blocks.splice(0)) {
      hash?.update(block);
      write(block);
    }
    if (isLast && hash && BigInt.asUintN(32, hash.digest()) !== toBigInt(bytes.subarray(-CHECKSUM_SIZE)))
      throw new CorruptDataError("it is damaged (its checksum is wrong)");
    await pause(at);
    if (isLast) return at;
  }
}

export async function unpackZstd(unpacking: Unpacking): Promise<void> {
  const { source } = unpacking;
  const hashes = await loadDependency<() => Promise<Hashes>>("xxhash-wasm")();
  for (let at = 0; at < source.size; await unpacking.pause(at)) {
    const magic = take(source, at, 4).readUInt32LE();
    if (magic === FRAME_MAGIC) at = await unpackFrame(unpacking, at, hashes);
    else if (magic >>> 4 === SKIPPABLE_MAGIC) at += 8 + take(source, at + 4, 4).readUInt32LE();
    else throw new CorruptDataError("it is damaged (a frame is followed by other data)");
  }
}

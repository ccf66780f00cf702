// The addresses in a function at which control may arrive other than from the instruction before.
import type { CodeSurvey, Probing } from "../../arch/architecture.js";
import { asBuffer } from "../../base/byte-reader.js";
import { type Memory, readBytes } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { Module } from "../../symbols/module.js";

const TABLE_CHUNK = 512;
const MAX_TABLE_BYTES = 1 << 18;

export interface Entrances {
  readonly addresses: ReadonlySet<bigint>;
  startsInstruction(address: bigint): boolean;
}

/** It may have too many. Undefined if some of the code cannot be decoded. */
export function findEntrances(
  ranges: readonly AddressRange[],
  module: Module,
  memory: Memory,
  probing: Probing,
): Entrances | undefined {
  const surveys = ranges.map(({ start, end }) => probing.survey(readBytes(memory, start, Number(end - start)), start));
  if (!surveys.every((survey): survey is CodeSurvey => survey !== undefined)) return undefined;
  const isCode = (address: bigint): boolean =>
    module.contains(address) && module.file.isCode(module.toLinkTime(address));
  const mentioned = surveys.flatMap((survey) => [...survey.mentioned]);
  const labels = mentioned.filter((address) => ranges.some(({ start, end }) => address >= start && address < end));
  const pads = ranges.flatMap(({ start }) => module.file.landingPads(module.toLinkTime(start)));
  const addresses = new Set([
    ...surveys.flatMap(({ targets }) => [...targets]),
    ...labels,
    ...pads.map((pad) => module.toRuntime(pad)),
  ]);
  const hasSwitch = surveys.some(({ hasIndirectJump }) => hasIndirectJump);
  // Microsoft's compiler counts both a table of jumps and its entries from the module's base.
  const hasHiddenTable = hasSwitch && module.image.openPe !== undefined && mentioned.includes(module.image.start);
  ranges.forEach(({ start }, index) => {
    const first = module.toLinkTime(start);
    const unknownFrom = hasHiddenTable ? first : module.file.unknownLandings?.(first)?.start;
    if (unknownFrom === undefined) return;
    for (const offset of surveys[index].starts)
      if (first + offset >= unknownFrom) addresses.add(start + BigInt(offset));
  });
  if (hasSwitch) {
    // Any constant may be a table: of addresses, of offsets from itself, or of offsets from a label.
    for (const table of mentioned.filter((address) => module.contains(address))) {
      for (const base of [undefined, table, ...labels]) {
        for (const entry of entriesOf(memory, table, base)) {
          if (entry !== 0n && !isCode(entry)) break;
          addresses.add(entry);
        }
      }
    }
  }
  return {
    addresses,
    startsInstruction: (address) =>
      ranges.some(({ start }, index) => surveys[index].starts.has(Number(address - start))),
  };
}

/** Nothing says where a table ends. */
function* entriesOf(memory: Memory, table: bigint, base: bigint | undefined): Iterable<bigint> {
  const size = base === undefined ? 8 : 4;
  for (let done = 0; done < MAX_TABLE_BYTES; done += TABLE_CHUNK) {
    const chunk = asBuffer(memory.readAvailable(table + BigInt(done), TABLE_CHUNK));
    if (chunk.every((byte) => byte === 0) && done > 0) return;
    for (let at = 0; at + size <= chunk.length; at += size)
      yield base === undefined ? chunk.readBigUInt64LE(at) : base + BigInt(chunk.readInt32LE(at));
  }
}

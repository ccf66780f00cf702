// gdb takes the XSAVE area of a core to be laid out as on Intel's CPUs, and before version 14 reads no vector register
// from one that is smaller, as AMD's is. So that is the layout that we write, whichever the CPU.
import { COMPONENT, LEGACY_SIZE } from "../../linux-abi/x64-registers.js";
import { componentOffset } from "../xsave-layout.js";

const PROTECTION_KEYS = 9;
const PARTS = [
  { component: COMPONENT.avx, offset: 576, size: 256 },
  { component: COMPONENT.opmask, offset: 1088, size: 64 },
  { component: COMPONENT.zmmHigh, offset: 1152, size: 512 },
  { component: COMPONENT.zmmExtra, offset: 1664, size: 1024 },
  { component: PROTECTION_KEYS, offset: 2688, size: 8 },
];
const HEADER_END = 576;
/** Where the area says which components the CPU has, and which are in use. */
const SUPPORTED_OFFSET = 464;
const IN_USE_OFFSET = 512;

export function portableXsave(area: Buffer): Buffer {
  if (area.length <= LEGACY_SIZE) return area;
  const supported = area.readUInt32LE(SUPPORTED_OFFSET);
  const parts = PARTS.filter(({ component }) => supported & (1 << component) && componentOffset(component));
  const portable = Buffer.alloc(Math.max(HEADER_END, ...parts.map(({ offset, size }) => offset + size)));
  area.copy(portable, 0, 0, HEADER_END);
  let kept = (1 << COMPONENT.x87) | (1 << COMPONENT.sse);
  for (const { component, offset, size } of parts) {
    const from = componentOffset(component) as number;
    area.copy(portable, offset, from, from + size);
    kept |= 1 << component;
  }
  for (const at of [SUPPORTED_OFFSET, IN_USE_OFFSET])
    portable.writeBigUInt64LE(BigInt(area.readUInt32LE(at) & kept), at);
  return portable;
}

// How Linux lays out the registers of an x86-64 thread, for ptrace and in core files.
import { X64 } from "../../arch/x64/registers.js";

/** The order of the kernel's `user_regs_struct`. */
export const GENERAL_ORDER = [
  ...["r15", "r14", "r13", "r12", "rbp", "rbx", "r11", "r10", "r9", "r8", "rax", "rcx", "rdx", "rsi", "rdi"],
  ...["orig_rax", "rip", "cs", "eflags", "rsp", "ss", "fs_base", "gs_base", "ds", "es", "fs", "gs"],
] as (keyof typeof X64)[];

export const SLOTS: number[] = [];
for (const [slot, name] of GENERAL_ORDER.entries()) SLOTS[X64[name]] = slot;

export const COMPONENT = { x87: 0, sse: 1, avx: 2, opmask: 5, zmmHigh: 6, zmmExtra: 7 } as const;

/** The only offset that is the same on every CPU. */
const AVX_OFFSET = 576;

export const LEGACY_SIZE = 512;
/** Where Linux stores which components the CPU has. */
const SUPPORTED_OFFSET = 464;

const CONTROL_FIELDS: Readonly<Record<number, Span>> = {
  [X64.fctrl]: { component: COMPONENT.x87, offset: 0, size: 2 },
  [X64.fstat]: { component: COMPONENT.x87, offset: 2, size: 2 },
  [X64.ftag]: { component: COMPONENT.x87, offset: 4, size: 1 },
  [X64.mxcsr]: { component: COMPONENT.sse, offset: 24, size: 4 },
};

/** A run of bytes in the XSAVE area. */
export interface Span {
  readonly component: number;
  readonly offset: number;
  readonly size: number;
}

/** The parts of a register, lowest first, as far as this CPU has them. */
export function spansOf(
  register: number,
  area: Uint8Array,
  offsetOf: (component: number) => number | undefined,
): Span[] {
  const optionalSpan = (component: number, index: number, size: number): Span[] => {
    const isSupported = area.length > LEGACY_SIZE && area[SUPPORTED_OFFSET] & (1 << component);
    const start = !isSupported ? undefined : component === COMPONENT.avx ? AVX_OFFSET : offsetOf(component);
    return start === undefined ? [] : [{ component, offset: start + index * size, size }];
  };
  if (CONTROL_FIELDS[register]) return [CONTROL_FIELDS[register]];
  const indexFrom = (first: number, count: number) =>
    register >= first && register < first + count ? register - first : -1;
  const [st, low, high, mask] = [
    indexFrom(X64.st0, 8),
    indexFrom(X64.xmm0, 16),
    indexFrom(X64.xmm16, 16),
    indexFrom(X64.k0, 8),
  ];
  if (st >= 0) return [{ component: COMPONENT.x87, offset: 32 + 16 * st, size: 10 }];
  if (high >= 0) return optionalSpan(COMPONENT.zmmExtra, high, 64);
  if (mask >= 0) return optionalSpan(COMPONENT.opmask, mask, 8);
  if (low < 0) return [];
  return [
    { component: COMPONENT.sse, offset: 160 + 16 * low, size: 16 },
    ...optionalSpan(COMPONENT.avx, low, 16),
    ...optionalSpan(COMPONENT.zmmHigh, low, 32),
  ];
}

/** Undefined if the area does not have them. */
export function joinSpans(area: Uint8Array, spans: readonly Span[]): Uint8Array | undefined {
  if (spans.length === 0 || spans.some(({ offset, size }) => offset + size > area.length)) return undefined;
  return Buffer.concat(spans.map(({ offset, size }) => area.subarray(offset, offset + size)));
}

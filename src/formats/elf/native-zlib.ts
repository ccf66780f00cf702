// The zlib inside Node, called directly. node:zlib can neither say where a deflate block ends nor start at one, and
// both are needed to read from the middle of a compressed section.
import type * as Koffi from "koffi";
import { lazy } from "../../base/lazy.js";
import { loadDependency } from "../../base/require.js";

// Offsets in a z_stream. zlib refuses to start if the size is not that of its own.
const NEXT_IN = 0;
const AVAIL_IN = 8;
const NEXT_OUT = 24;
const AVAIL_OUT = 32;
const DATA_TYPE = 88;
const STREAM_SIZE = 112;

const RAW_DEFLATE = -15;
const Z = { OK: 0, STREAM_END: 1, BUF_ERROR: -5, NO_FLUSH: 0, BLOCK: 5 } as const;
const DATA = { spareBits: 63, inLastBlock: 64, atBoundary: 128 } as const;

export interface InflateStep {
  readonly consumed: number;
  readonly produced: number;
  /** `boundary` is the end of a block that is not the last. */
  readonly state: "inside" | "boundary" | "end" | "invalid";
  /** At a boundary: how many bits of the input that was consumed belong to the next block. */
  readonly spareBits: number;
}

export class NativeZlib {
  private readonly stream = Buffer.alloc(STREAM_SIZE);
  private readonly koffi = loadDependency<typeof Koffi>("koffi");
  private readonly library = this.koffi.load(null);
  private readonly calls = {
    version: this.library.func("const char *zlibVersion()"),
    init: this.library.func("int inflateInit2_(void *, int, const char *, int)"),
    reset: this.library.func("int inflateReset(void *)"),
    prime: this.library.func("int inflatePrime(void *, int, int)"),
    setDictionary: this.library.func("int inflateSetDictionary(void *, void *, uint32_t)"),
    inflate: this.library.func("int inflate(void *, int)"),
    adler32: this.library.func("unsigned long adler32(unsigned long, void *, uint32_t)"),
  };

  constructor() {
    const { calls, stream } = this;
    if (calls.init(stream, RAW_DEFLATE, calls.version(), STREAM_SIZE) !== Z.OK) throw new Error("zlib did not start");
  }

  /** Starts at a block, given the output before it and the bits of it that share a byte with the block before. */
  restart(window: Uint8Array, bitCount: number, bits: number): void {
    const { calls, stream } = this;
    calls.reset(stream);
    if (bitCount > 0) calls.prime(stream, bitCount, bits);
    if (window.length > 0) calls.setDictionary(stream, window, window.length);
  }

  inflate(input: Uint8Array, output: Uint8Array, stopsAtBoundary: boolean): InflateStep {
    const { stream, koffi } = this;
    stream.writeBigUInt64LE(input.length > 0 ? koffi.address(input) : 0n, NEXT_IN);
    stream.writeUInt32LE(input.length, AVAIL_IN);
    stream.writeBigUInt64LE(koffi.address(output), NEXT_OUT);
    stream.writeUInt32LE(output.length, AVAIL_OUT);
    const status = this.calls.inflate(stream, stopsAtBoundary ? Z.BLOCK : Z.NO_FLUSH);
    const data = stream.readUInt32LE(DATA_TYPE);
    let state: InflateStep["state"] = "inside";
    if (status === Z.STREAM_END) state = "end";
    else if (status !== Z.OK && status !== Z.BUF_ERROR) state = "invalid";
    else if (stopsAtBoundary && data & DATA.atBoundary && !(data & DATA.inLastBlock)) state = "boundary";
    return {
      consumed: input.length - stream.readUInt32LE(AVAIL_IN),
      produced: output.length - stream.readUInt32LE(AVAIL_OUT),
      state,
      spareBits: data & DATA.spareBits,
    };
  }

  adler32(before: number, bytes: Uint8Array): number {
    return bytes.length > 0 ? Number(this.calls.adler32(before, bytes, bytes.length)) : before;
  }
}

/** Undefined where koffi cannot be loaded, or Node was built without exporting zlib. */
export const nativeZlib: () => NativeZlib | undefined = lazy(() => {
  try {
    return new NativeZlib();
  } catch {
    return undefined;
  }
});

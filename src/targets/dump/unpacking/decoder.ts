import type { ByteSource } from "../../../base/byte-source.js";

export interface Unpacking {
  readonly source: ByteSource;
  /** Takes the next of the unpacked bytes. */
  write(bytes: Uint8Array): void;
  /** Called often, with how far the source has been read. It lets other work run, and throws if that cancels this. */
  pause(position: number): Promise<void>;
}

/** It throws a CorruptDataError where the data ends early or is damaged, having written all that came before. */
export type Decoder = (unpacking: Unpacking) => Promise<void>;

export const ENDS_EARLY = "it ends early";

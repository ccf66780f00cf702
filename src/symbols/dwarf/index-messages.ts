import type { MessagePort } from "node:worker_threads";
import type { SkimResult } from "../../formats/dwarf/skimmer.js";
import type { StoredSection } from "../../formats/elf/compression.js";

/** What an index worker starts with. The sections besides the entries follow in a message, once they are unpacked. */
export interface IndexWork {
  readonly entries: Uint8Array;
  readonly queueState: SharedArrayBuffer;
  readonly port: MessagePort;
  /** Given to the one worker that is to unpack the entries, from the open file that it shares with us. */
  readonly packed?: { readonly section: StoredSection; readonly descriptor: number };
}

export type IndexReply = SkimResult | { readonly failure: string };

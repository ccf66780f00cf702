// Files of the stub's machine, as the process there sees them.
import { HaltpointError } from "../../base/errors.js";
import { textToHex, unescapeBinary } from "../../formats/gdb-remote/packets.js";
import type { Conversation } from "./conversation.js";

/** The protocol's own numbers. */
const ERRORS: Readonly<Record<number, string>> = {
  1: "the operation is not permitted",
  2: "no such file or folder",
  13: "permission denied",
  20: "a part of the path is not a folder",
  21: "it is a folder",
};
const MAX_READS_AHEAD = 64;
const MAX_TEXT_BYTES = 16 << 20;

export class RemoteFiles {
  private isSupported = true;

  constructor(private readonly stub: Conversation) {}

  /** Gives a file's contents part by part. `process` chooses the mount namespace; 0 is the stub's own. */
  *read(path: string, process = 0): Iterable<Uint8Array> {
    const { stub } = this;
    const opening = [`vFile:setfs:${process.toString(16)}`, `vFile:open:${textToHex(path)},0,0`];
    const reply = this.isSupported ? stub.askAll(opening)[1] : "";
    this.isSupported = reply !== "";
    const descriptor = resultOf(reply, path).toString(16);
    // Even if every byte has to be escaped, a reply of this size fits.
    const size = Math.floor((stub.packetSize - 32) / 2);
    try {
      for (
        let [offset, count] = [0, stub.canBatch ? 2 : 1];
        ;
        count = stub.canBatch ? Math.min(8 * count, MAX_READS_AHEAD) : 1
      ) {
        const offsets = Array.from({ length: count }, (_, index) => offset + index * size);
        const replies = stub.askAll(
          offsets.map((at) => `vFile:pread:${descriptor},${size.toString(16)},${at.toString(16)}`),
        );
        for (const [index, each] of replies.entries()) {
          // After a short read, those that follow are for the wrong places.
          if (offsets[index] !== offset) break;
          if (resultOf(each, path) === 0) return;
          const bytes = unescapeBinary(each.slice(each.indexOf(";") + 1));
          if (bytes.length !== resultOf(each, path))
            throw new HaltpointError(`Cannot read ${path}: the stub's reply is damaged.`);
          offset += bytes.length;
          yield bytes;
        }
      }
    } finally {
      stub.queue({ packet: `vFile:close:${descriptor}` });
    }
  }

  /** For the small files of /proc. */
  contents(path: string): Buffer {
    const parts: Uint8Array[] = [];
    let size = 0;
    for (const part of this.read(path)) {
      size += part.length;
      if (size > MAX_TEXT_BYTES)
        throw new HaltpointError(`Cannot read ${path}: it is larger than ${MAX_TEXT_BYTES >> 20} MB.`);
      parts.push(part);
    }
    return Buffer.concat(parts);
  }
}

function resultOf(reply: string, path: string): number {
  const [, result, error] = /^F(-?[\da-f]+)(?:,([\da-f]+))?/i.exec(reply) ?? [];
  if (result !== undefined && !result.startsWith("-")) return Number.parseInt(result, 16);
  const cause =
    result === undefined ? "the stub does not serve files" : (ERRORS[Number.parseInt(error, 16)] ?? `error 0x${error}`);
  throw new HaltpointError(`Cannot read ${path}: ${cause}.`);
}

// The entry point of the thread behind a Survey. If anything fails it ends, and the main thread does the rest as needed.
import { readSync } from "node:fs";
import { setPriority } from "node:os";
import { workerData } from "node:worker_threads";
import { checksumOfExtent } from "../../../base/checksum.js";
import { SpanInflater, WINDOW_SIZE } from "../../../formats/elf/deflate-spans.js";
import { NativeZlib } from "../../../formats/elf/native-zlib.js";
import type { SurveyReply, SurveySetUp } from "./survey-messages.js";

const { port, descriptor, tasks, extents }: SurveySetUp = workerData;

// Indexing is what someone is waiting for. On Linux a priority is one thread's own.
if (process.platform === "linux") setPriority(10);

const source = {
  read(offset: number, into: Uint8Array): void {
    if (readSync(descriptor, into, 0, into.length, offset) !== into.length) throw new Error("The file is too short.");
  },
};
const send = (reply: SurveyReply): void => port.postMessage(reply);

const zlib = new NativeZlib();
tasks.forEach(({ section, from, window, spanLength }, task) => {
  const inflater = new SpanInflater(zlib, source, section);
  while (from.offset < section.size) {
    const { bytes, next } = inflater.inflate(from, window, spanLength);
    window = bytes.slice(-WINDOW_SIZE);
    send({ task, from, next, window });
    from = next;
  }
});
if (extents) send({ checksums: extents.map((extent) => checksumOfExtent(source, extent)) });

import { readPart } from "../../../base/byte-source.js";
import { CorruptDataError, messageOf } from "../../../base/errors.js";
import { loadDependency } from "../../../base/require.js";
import { ENDS_EARLY, type Unpacking } from "./decoder.js";

const CHUNK_SIZE = 1 << 16;
/** By the values of XZ Embedded's `xz_ret`. */
const CAUSES: Readonly<Record<string, string>> = {
  4: "its dictionary is over the limit of 64 MB",
  6: "it uses a filter or a check that is not supported",
  8: ENDS_EARLY,
};

export async function unpackXz({ source, write, pause }: Unpacking): Promise<void> {
  const { XzReadableStream } = loadDependency<typeof import("xz-decompress")>("xz-decompress");
  let at = 0;
  const input = new ReadableStream<Uint8Array>({
    pull(controller) {
      const chunk = readPart(source, at, Math.min(CHUNK_SIZE, source.size - at));
      at += chunk.length;
      if (chunk.length > 0) controller.enqueue(chunk);
      else controller.close();
    },
  });
  const reader = new XzReadableStream(input).getReader();
  const fail = (error: unknown): never => {
    const code = /error code (\d+)/.exec(messageOf(error))?.[1];
    throw code === undefined ? error : new CorruptDataError(CAUSES[code] ?? "it is damaged");
  };
  try {
    for (let step = await reader.read().catch(fail); !step.done; step = await reader.read().catch(fail)) {
      write(step.value);
      await pause(at);
    }
  } finally {
    // The library unpacks one stream at a time. Cancelling one that has failed only fails again.
    await reader.cancel().catch(() => undefined);
  }
}

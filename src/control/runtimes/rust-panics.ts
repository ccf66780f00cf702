import { isUtf8 } from "node:buffer";
import { attempt } from "../../base/errors.js";
import { readBytes, readUnsigned } from "../../base/memory.js";
import { decodeBytes, incompleteTail } from "../../base/text.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { ThreadControl } from "../thread-control.js";
import { integerArgument, MAX_MESSAGE, type RuntimeHook } from "./hook.js";

/** The standard library keeps `rust_panic` out of line for debuggers. It is called once the hook has printed the message. */
export const RUST_PANIC: RuntimeHook = {
  symbolsIn: ({ file, isRuntime }) =>
    !isRuntime && file.hasRuntime("rust")
      ? file.symbolsContaining("rust_panic").filter(({ name }) => /(^|10)rust_panic$/.test(name))
      : [],
  inspect(thread) {
    // `resume_unwind` only passes on a panic that has been reported.
    const isResumed = /resume_unwind|without_hook/.test(thread.stack.top.caller?.location.symbolName ?? "");
    return isResumed ? undefined : { kind: "panic", message: attempt(() => messageOf(thread)) };
  },
};

/** The standard library does not describe its types, so the payload is known by its methods, and its text is checked. */
function messageOf(thread: ThreadControl): string | undefined {
  const { space } = thread;
  const [payload, vtable] = [integerArgument(thread, 0), integerArgument(thread, 1)];
  const words = (start: bigint, count: number) =>
    Array.from({ length: count }, (_, index) => readUnsigned(space.memory, start + BigInt(8 * index)));
  const methods = words(vtable + 24n, 3)
    .map((address) => space.locate(address).symbolName ?? "")
    .join();
  const isFormatted = methods.includes("FormatStringPayload");
  if (!isFormatted && !/StaticStrPayload|Payload<&str>/.test(methods)) return undefined;
  // A String has its capacity first.
  const [address, length] = words(payload + (isFormatted ? 8n : 0n), 2);
  const bytes = readBytes(space.memory, address, Math.min(Number(length), MAX_MESSAGE));
  return length > MAX_MESSAGE || isUtf8(bytes) ? decodeBytes(bytes) : undefined;
}

/** The frame is small: the payload, and little else. */
const PAYLOAD_WORDS = 6;

/**
 * The message of a panic that is past its hook, when the registers that pointed to it are long gone. `maker` is the
 * frame that called `panic_with_hook`, and has the payload as a local: a `&str` or a `String`.
 */
export function panicMessageIn({ memory, sp }: MachineFrame): string | undefined {
  for (let index = 0; index < PAYLOAD_WORDS; index++) {
    const [address, length] = [index, index + 1].map((word) => readUnsigned(memory, sp + BigInt(8 * word)));
    if (length === 0n || length >> 32n !== 0n) continue;
    const bytes = attempt(() => readBytes(memory, address, Math.min(Number(length), MAX_MESSAGE)));
    const whole = bytes?.subarray(0, bytes.length - incompleteTail(bytes));
    if (whole && isUtf8(whole) && !whole.includes(0)) return decodeBytes(whole);
  }
  return undefined;
}

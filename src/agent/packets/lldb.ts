// What LLDB asks beyond gdb's protocol.
import { textToHex } from "../../formats/gdb-remote/packets.js";
import { HARDWARE_SLOTS } from "../../targets/hardware-slots.js";
import type { Handlers } from "../context.js";
import { addressIn, threadsIn } from "../fields.js";
import { findDebugSlot } from "../link-maps.js";

/** With any other vendor, LLDB gives up its own platform, and then cannot find the program after an exec. */
const SYSTEM = `triple:${textToHex("x86_64-pc-linux-gnu")};endian:little;ptrsize:8;`;
const LAST_ADDRESS = (1n << 64n) - 1n;

export const LLDB: Handlers = {
  qHostInfo(_, { client }) {
    client.isLldb = true;
    return `${SYSTEM}watchpoint_exceptions_received:after;`;
  },
  QEnableErrorStrings(_, { client }) {
    client.takesErrorStrings = true;
    return "OK";
  },
  qProcessInfo: (_, context) => `pid:${context.process().id.toString(16)};${SYSTEM}`,
  qThreadStopInfo: (rest, context) => context.statusOf(context.thread(threadsIn(rest))),
  qShlibInfoAddr: (_, context) => findDebugSlot(context.process())?.toString(16) ?? "",
  qWatchpointSupportInfo: () => `num:${HARDWARE_SLOTS};`,
  qMemoryRegionInfo(rest, context) {
    const address = addressIn(rest);
    const next = context
      .process()
      .target.regions()
      .find(({ end }) => end > address);
    const span = (start: bigint, end: bigint): string =>
      `start:${start.toString(16)};size:${(end - start).toString(16)};`;
    if (!next || next.start > address) return span(address, next?.start ?? LAST_ADDRESS);
    const permissions = `${next.readable ? "r" : ""}${next.writable ? "w" : ""}${next.executable ? "x" : ""}`;
    return `${span(next.start, next.end)}permissions:${permissions};${next.name && `name:${textToHex(next.name)};`}`;
  },
};

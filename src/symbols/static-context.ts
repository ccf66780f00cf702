import { AbsentValueError } from "../base/errors.js";
import type { AddressSpace } from "./address-space.js";
import type { FrameContext } from "./location.js";
import type { Module } from "./module.js";
import { locateEmulated } from "./pe/emulated-thread-locals.js";
import type { StoppedThread } from "./stack/stopped-thread.js";

/** The context of what lives outside any frame: enough for a module's static and thread-local variables. */
export function staticContext(space: AddressSpace, module: Module | undefined, thread?: StoppedThread): FrameContext {
  const noFrame = (): never => {
    throw new AbsentValueError("unavailable", thread ? "it belongs to another frame" : "no stopped thread is selected");
  };
  return {
    memory: space.memory,
    bias: module?.bias ?? 0n,
    address: -1,
    isClobbered: () => false,
    canonicalFrameAddress: noFrame,
    register: noFrame,
    registerBytes: noFrame,
    writeRegister: noFrame,
    argumentAtEntry: noFrame,
    threadLocalAddress: (offset) => (thread && module ? thread.threadLocalAddress(module, offset) : noFrame()),
    emulatedThreadLocal: (record) => (thread && module ? locateEmulated(thread, module, record) : noFrame()),
  };
}

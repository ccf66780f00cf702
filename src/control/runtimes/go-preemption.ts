// On Windows, Go preempts a thread from another: it suspends it, and makes it call the scheduler and return to where it was.
// If that thread has just run into a trap, "where it was" is a byte into the instruction, and the program is ruined. So that
// kind of preemption is off while we are attached, as it is under Delve. Goroutines still yield at their calls.
import { fromBigInt } from "../../base/byte-reader.js";
import { type Memory, readBytes } from "../../base/memory.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { GoRuntime } from "../../symbols/go/runtime.js";
import type { Module } from "../../symbols/module.js";
import type { Alteration } from "../live-space.js";

export function stopGoPreemption(space: AddressSpace, added: readonly Module[], alterations: Set<Alteration>): void {
  const runtime = space.architecture.go.preemptsFromOutside ? GoRuntime.of(space) : undefined;
  const setting = runtime && added.includes(runtime.module) && runtime.debugSetting("asyncpreemptoff");
  if (!setting) return;
  const { address, size } = setting;
  const before = Uint8Array.from(readBytes(space.memory, address, size));
  const alteration: Alteration = {
    addresses: [address],
    undoIn: (memory: Memory) => memory.write(address, before),
    remove() {
      if (alterations.delete(alteration) && space.moduleAt(address)) alteration.undoIn(space.memory);
    },
  };
  space.memory.write(address, fromBigInt(1n, size));
  alterations.add(alteration);
}

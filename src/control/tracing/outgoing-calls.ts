// The functions that a function calls, for following a trace into them.
import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { type FoundFunction, NO_CALLEE, nameAt } from "../hooks/function-selector.js";
import type { Space } from "../process-control.js";

export interface OutgoingCalls {
  readonly callees: readonly FoundFunction[];
  /** The calls and jumps whose destinations are known only when they are made. */
  readonly indirect: readonly bigint[];
}

/** A stub is at most a marker and a jump through a slot. */
const STUB_INSTRUCTIONS = 2;

export function outgoingCalls(live: Space, entry: CodeLocation): OutgoingCalls {
  const ranges = entry.functionRanges();
  const isInside = (address: bigint): boolean => ranges.some(({ start, end }) => address >= start && address < end);
  const callees: FoundFunction[] = [];
  const indirect: bigint[] = [];
  for (const { start, end } of ranges) {
    let instruction = live.instructionAt(start);
    for (
      ;
      instruction && instruction.address < end;
      instruction = live.instructionAt(instruction.address + BigInt(instruction.length))
    ) {
      const { address, flow, target, dataAddress } = instruction;
      if (target !== undefined && !isInside(target)) callees.push(...functionsAt(live, target));
      if (!flow.startsWith("indirect")) continue;
      if (dataAddress !== undefined && isLinked(live, dataAddress)) callees.push(...linkedThrough(live, dataAddress));
      else indirect.push(address);
    }
  }
  return { callees, indirect };
}

/** What a call of an address may come to. It is none if that is no function that keeps to the convention. */
export function functionsAt(live: Space, address: bigint): FoundFunction[] {
  const location = live.symbols.locate(address);
  const { module, offset } = location;
  if (!module?.file.isCode(offset) || module.image.role === "loader" || module.image.role === "system") return [];
  if (location.isStub()) return behindStub(live, address);
  const start = location.functionEntry() ?? location.functionRanges()[0]?.start ?? address;
  const name = location.symbol()?.name ?? "";
  const isSpecial = NO_CALLEE.test(name) || (location.isGo && /^(runtime|internal)[./]|^gcWriteBarrier/.test(name));
  return start === address && !isSpecial && isFreshFrame(location)
    ? [{ entry: address, name: nameAt(live.symbols, address) }]
    : [];
}

/** Without symbols, a part that the compiler has split off shows only by having a frame already. */
function isFreshFrame(location: CodeLocation): boolean {
  const offset = location.unwindPlan()?.frameRule?.offset;
  return offset === undefined || offset <= 8n;
}

function behindStub(live: Space, stub: bigint): FoundFunction[] {
  let instruction = live.instructionAt(stub);
  for (let count = 1; count < STUB_INSTRUCTIONS && instruction?.flow === "next"; count++)
    instruction = live.instructionAt(instruction.address + BigInt(instruction.length));
  return instruction?.dataAddress === undefined ? [] : linkedThrough(live, instruction.dataAddress);
}

function isLinked({ symbols }: Space, slot: bigint): boolean {
  const { module, offset } = symbols.locate(slot);
  return module?.file.sectionAt(offset)?.name.startsWith(".got") === true;
}

function linkedThrough(live: Space, slot: bigint): FoundFunction[] {
  const { symbols } = live;
  const { module, offset } = symbols.locate(slot);
  const name = module?.file.importAt(offset);
  const nameOf = (entry: bigint): string => (symbols.moduleAt(entry)?.isRuntime && name) || nameAt(symbols, entry);
  const filled = attempt(() => readUnsigned(symbols.memory, slot)) ?? 0n;
  if (!symbols.locate(filled).isStub())
    return functionsAt(live, filled).map(({ entry }) => ({ entry, name: nameOf(entry) }));
  // The loader has not filled the slot yet. It will choose one of the versions in the first module that has the name.
  const definitions = symbols.findExports(name ?? "");
  return definitions
    .filter((each) => each.module === definitions[0].module)
    .map(({ module: owner, found }) => {
      const entry = owner.toRuntime(found.address);
      return { entry, name: nameOf(entry), isIndirect: found.kind === "indirect-function" };
    });
}

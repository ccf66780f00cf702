// Whether a jump may be patched over the code at an address, whatever the threads are doing.
import type { Instruction, Probing } from "../../arch/architecture.js";
import { NotCompilableError } from "../../arch/formula.js";
import { cached } from "../../base/lazy.js";
import { readBytes } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { GoRuntime } from "../../symbols/go/runtime.js";
import type { Module } from "../../symbols/module.js";
import { afterStackCheck } from "../runtimes/go-entry.js";
import { type Entrances, findEntrances } from "./entrances.js";
import { PossibleJumps } from "./possible-jumps.js";

const NO_ROOM = "a jump here would cover";

/** By the start of the function. */
const surveyed = new WeakMap<Module, Map<bigint, Entrances | undefined>>();

/** By the start of the section. */
const scanned = new WeakMap<Module, Map<number, PossibleJumps>>();
/** A larger section's offsets would not fit in the table of its jumps. */
const MAX_SCANNED_BYTES = 1 << 26;

function refuse(why: string): never {
  throw new NotCompilableError(why);
}

/** Gives the instructions that the jump would displace, or throws NotCompilableError. */
export function spanAt(space: AddressSpace, site: bigint): Uint8Array {
  const probing = space.architecture.probing ?? refuse("no code is generated for this CPU");
  const location = space.locate(site);
  const { module } = location;
  const ranges = location.functionRanges();
  if (!module || ranges.length === 0 || module.image.role === "system") refuse("its code is in no known function");
  const entrances =
    cached(
      cached(surveyed, module, () => new Map<bigint, Entrances | undefined>()),
      ranges[0].start,
      () => findEntrances(ranges, module, space.memory, probing),
    ) ?? refuse("some of its function cannot be decoded");
  if (!entrances.startsInstruction(site)) refuse("it is not at the start of an instruction");
  const instructions = instructionsUnder(space, probing, site);
  const inside = Array.from({ length: probing.jumpSize - 1 }, (_, index) => site + BigInt(index + 1));
  const startsSymbol = (address: bigint): boolean =>
    module.file.symbolAt(module.toLinkTime(address))?.address === module.toLinkTime(address);
  if (inside.some((address) => entrances.addresses.has(address) || startsSymbol(address)))
    refuse(`${NO_ROOM} the target of a branch`);
  if (location.isGo) checkGo(space, location, instructions);
  else if (instructions.length > 1 && !isCompiled(location)) checkModule(space, probing, location, ranges);
  return readBytes(
    space.memory,
    site,
    instructions.reduce((length, each) => length + each.length, 0),
  );
}

function instructionsUnder({ architecture, memory }: AddressSpace, probing: Probing, site: bigint): Instruction[] {
  const found: Instruction[] = [];
  let isReachable = true;
  for (
    let address = site;
    address < site + BigInt(probing.jumpSize);
    address += BigInt(found[found.length - 1].length)
  ) {
    const code = memory.readAvailable(address, architecture.maxInstructionLength);
    const instruction = architecture.decode(code, address);
    const previous = found.at(-1)?.flow ?? "next";
    if (previous.endsWith("call")) refuse(`${NO_ROOM} the address that a call returns to`);
    isReachable &&= previous === "next" || previous === "branch";
    if (!instruction || !(isReachable || probing.isPadding(code))) refuse(`${NO_ROOM} the code after its own`);
    if (isReachable && (instruction.flow === "stop" || architecture.isSystemCall(code)))
      refuse(`${NO_ROOM} a system call or a trap`);
    found.push(instruction);
  }
  return found;
}

/** A compiler jumps into a function only from the ranges that it lists for it. */
const isCompiled = ({ function: scope }: CodeLocation): boolean =>
  scope !== undefined && !/\.[sS]$/.test(scope.declaration?.file ?? ".s");

/** Assembly may jump into the middle of another function, and so may a part that the compiler has split off. */
function checkModule(space: AddressSpace, probing: Probing, location: CodeLocation, ranges: AddressRange[]): void {
  const { module, offset } = location;
  const section = module?.file.sectionAt(offset);
  const atStart = space.locate(ranges[0].start).unwindPlan()?.frameRule;
  const isWhole =
    atStart?.register === space.architecture.sp && atStart.offset <= BigInt(space.architecture.pointerSize);
  const isScannable = section !== undefined && section.end - section.start <= MAX_SCANNED_BYTES;
  if (!module || !isScannable || !isWhole || location.symbol()?.name.includes(".cold"))
    refuse("without debug information, what jumps into its function cannot be told");
  const start = module.toRuntime(section.start);
  const site = offset - section.start;
  const isElsewhere = (from: bigint): boolean => ranges.every((range) => from < range.start || from >= range.end);
  const jumps = cached(
    cached(scanned, module, () => new Map<number, PossibleJumps>()),
    section.start,
    () => new PossibleJumps(readBytes(space.memory, start, section.end - section.start), probing),
  );
  if (jumps.into(site + 1, site + probing.jumpSize).some((from) => isElsewhere(start + BigInt(from))))
    refuse(`${NO_ROOM} what may be the target of a branch`);
}

/** A goroutine's stack has no guard page. A function that has passed its check of the stack has room left for a probe. */
function checkGo(space: AddressSpace, location: CodeLocation, covered: Instruction[]): void {
  const checkedAt = afterStackCheck(space, location);
  const hasFrame = (location.unwindPlan()?.frameRule?.offset ?? 0n) > BigInt(space.architecture.pointerSize);
  // Older compilers end the prologue between the check and the making of the frame.
  const endsPrologue = location.address === location.afterPrologue() && location.address !== location.functionEntry();
  if (checkedAt === undefined || !(hasFrame || endsPrologue || location.address === checkedAt))
    refuse("the goroutine's stack is not known to have room here");
  if (covered.length > 1 && !GoRuntime.of(space)?.hasField("g", "asyncSafePoint"))
    refuse(`${NO_ROOM} an address at which a goroutine may be waiting`);
  const deferReturn = GoRuntime.of(space)?.addressOf("runtime.deferreturn");
  if (covered.slice(1).some(({ flow, target }) => flow === "call" && target === deferReturn))
    refuse(`${NO_ROOM} the address at which a panic is recovered from`);
}

// Unwinding by a Breakpad symbol file's STACK CFI and STACK WIN records.
import type { Architecture } from "../../arch/architecture.js";
import { AbsentValueError, attempt } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import { type PostfixMachine, parseRules, runPostfix } from "../../formats/breakpad/postfix.js";
import type { WindowsFrame } from "../../formats/breakpad/sym-file.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";

const NOT_KNOWN = new AbsentValueError("unavailable", "a register that unwinding needs was not saved");

function numberOf(name: string, { registers, unwoundRegisters }: Architecture): number | undefined {
  return registers.find((each) => each.name === name.replace(/^\$/, "") && each.number < unwoundRegisters)?.number;
}

function machineFor(
  architecture: Architecture,
  registers: RegisterValues,
  memory: Memory,
  names: Map<string, bigint>,
): PostfixMachine {
  return {
    bits: 8 * architecture.pointerSize,
    get(name) {
      const value = names.get(name) ?? registers[numberOf(name, architecture) ?? -1];
      if (value === undefined) throw NOT_KNOWN;
      return value;
    },
    set: (name, value) => names.set(name, value),
    load: (address) => readUnsigned(memory, address, architecture.pointerSize),
  };
}

export class BreakpadCfiPlan implements UnwindPlan {
  readonly isSignalFrame = false;
  readonly isFallible = true;
  private readonly rules: ReadonlyMap<string, string>;

  constructor(
    lines: readonly string[],
    private readonly architecture: Architecture,
  ) {
    this.rules = parseRules(lines);
  }

  canonicalFrameAddress(registers: RegisterValues, memory: Memory): bigint {
    const address = runPostfix(
      this.rules.get(".cfa") ?? "",
      machineFor(this.architecture, registers, memory, new Map()),
    );
    if (address === undefined) throw NOT_KNOWN;
    return address;
  }

  recover(caller: RegisterValues, registers: RegisterValues, cfa: bigint, memory: Memory): void {
    const { architecture, rules } = this;
    const machine = machineFor(architecture, registers, memory, new Map([[".cfa", cfa]]));
    for (const [name, rule] of rules) {
      const register = numberOf(name, architecture);
      if (register !== undefined) caller[register] = attempt(() => runPostfix(rule, machine));
    }
    // The outermost frame has no rule for it.
    const rule = rules.get(".ra") ?? ".undef";
    caller[architecture.linkRegister ?? architecture.pc] = rule.includes(".undef")
      ? undefined
      : runPostfix(rule, machine);
  }

  savedPlace(): SavedPlace {
    return null;
  }
}

/** What a frame that has no program of its own does. */
const FROM_THE_STACK = "$eip .raSearchStart ^ = $esp .raSearchStart 4 + =";
const WITH_BASE_POINTER = `$ebp $esp .cbCalleeParams + .cbSavedRegs + 8 - ^ = ${FROM_THE_STACK}`;

export class WindowsFramePlan implements UnwindPlan {
  readonly isSignalFrame = false;
  readonly isFallible = true;
  readonly parameterSize: number;

  /** The arguments of the call that the frame is making are still on its stack. */
  constructor(
    private readonly frame: WindowsFrame,
    private readonly architecture: Architecture,
    private readonly calleeParameterSize = 0,
  ) {
    this.parameterSize = frame.parameterSize;
  }

  whileCalling(parameterSize: number): UnwindPlan {
    return new WindowsFramePlan(this.frame, this.architecture, parameterSize);
  }

  canonicalFrameAddress(registers: RegisterValues, memory: Memory): bigint {
    const address = this.run(registers, memory).get("$esp");
    if (address === undefined) throw NOT_KNOWN;
    return address;
  }

  recover(caller: RegisterValues, registers: RegisterValues, _cfa: bigint, memory: Memory): void {
    const results = this.run(registers, memory);
    if (!results.has("$eip")) throw NOT_KNOWN;
    for (const [name, value] of results) {
      const register = numberOf(name, this.architecture);
      if (register !== undefined) caller[register] = value;
    }
  }

  savedPlace(): SavedPlace {
    return null;
  }

  private run(registers: RegisterValues, memory: Memory): Map<string, bigint> {
    const { architecture, calleeParameterSize, frame } = this;
    const { savedRegisterSize, localSize, parameterSize } = frame;
    const program = frame.program ?? (frame.allocatesBasePointer ? WITH_BASE_POINTER : FROM_THE_STACK);
    // A frame that has aligned its stack no longer knows how far it has moved that.
    const returnSlot = program.includes("@")
      ? (registers[architecture.framePointer] ?? 0n) + 4n
      : (registers[architecture.sp] ?? 0n) + BigInt(calleeParameterSize + localSize + savedRegisterSize);
    const sizes = {
      ".cbCalleeParams": calleeParameterSize,
      ".cbSavedRegs": savedRegisterSize,
      ".cbLocals": localSize,
      ".cbParams": parameterSize,
    };
    const names = new Map(Object.entries(sizes).map(([name, size]) => [name, BigInt(size)]));
    names.set(".raSearch", returnSlot).set(".raSearchStart", returnSlot);
    runPostfix(program, machineFor(architecture, registers, memory, names));
    return names;
  }
}

// How to tell which call a thread is at. They are formulas, so that compiled code and the debugger agree.
import { binary, choose, type Formula, register } from "../../arch/formula.js";
import { type Calculation, calculatorFor } from "../../arch/formula-values.js";
import { HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { GoRuntime } from "../../symbols/go/runtime.js";
import type { ThreadControl } from "../thread-control.js";
import type { CallPlace } from "./open-calls.js";

export interface PlaceFormulas {
  /** Only for Go: the system's id for the thread, and the goroutine's. The runtime's own stacks go by their addresses. */
  readonly go?: { readonly thread: Formula; readonly goroutine: Formula };
  readonly frameAtEntry: Formula;
  readonly frameAtReturn: Formula;
}

export function placeFormulas(space: AddressSpace, isGo: boolean): PlaceFormulas {
  const { atEntry, sp, go } = space.architecture;
  const runtime = isGo ? GoRuntime.of(space) : undefined;
  if (!runtime) return { frameAtEntry: atEntry.frameAddress, frameAtReturn: register(sp) };
  const g = register(go.goroutine);
  const [id, top] = ["goid", "stack.hi"].map((path) => runtime.field("g", g, path));
  return {
    go: { thread: runtime.field("m", runtime.field("g", g, "m"), "procid"), goroutine: choose(id, id, g) },
    frameAtEntry: binary("-", atEntry.frameAddress, top),
    frameAtReturn: binary("-", register(sp), top),
  };
}

/** Works formulas out for threads that have trapped. */
export class PlaceReader {
  private readonly calculations = new Map<Formula, Calculation>();
  private readonly formulas = new Map<boolean, PlaceFormulas>();

  constructor(private readonly space: AddressSpace) {}

  formulasFor(isGo: boolean): PlaceFormulas {
    return cached(this.formulas, isGo, () => placeFormulas(this.space, isGo));
  }

  atEntry(thread: ThreadControl, isGo: boolean): CallPlace {
    const { frameAtEntry } = this.formulasFor(isGo);
    return this.place(thread, isGo, frameAtEntry, this.read(this.space.architecture.atEntry.returnAddress, thread));
  }

  atReturn(thread: ThreadControl, isGo: boolean): CallPlace {
    return this.place(thread, isGo, this.formulasFor(isGo).frameAtReturn, thread.pc);
  }

  tryToRead(formula: Formula, { registers }: ThreadControl): bigint | undefined {
    const { architecture, memory } = this.space;
    return cached(this.calculations, formula, () => calculatorFor(formula))({ architecture, registers, memory });
  }

  read(formula: Formula, thread: ThreadControl): bigint {
    const value = this.tryToRead(formula, thread);
    if (value === undefined) throw new HaltpointError("The call cannot be followed, as its stack cannot be read.");
    return value;
  }

  private place(thread: ThreadControl, isGo: boolean, frame: Formula, returnAddress: bigint): CallPlace {
    const { go } = this.formulasFor(isGo);
    return {
      lane: go ? -Number(this.read(go.goroutine, thread)) : thread.id,
      frame: Number(BigInt.asIntN(64, this.read(frame, thread))),
      returnAddress: Number(returnAddress),
    };
  }
}

/** Whether a trap can go at what was found on the stack. A thread's first function has no caller. */
export function isReturnAddress(thread: ThreadControl, address: bigint): boolean {
  const { module, offset } = thread.space.locate(address);
  if (module) return module.file.isCode(offset);
  return thread.owner.target
    .regions()
    .some(({ start, end, executable, shared }) => executable && !shared && address >= start && address < end);
}

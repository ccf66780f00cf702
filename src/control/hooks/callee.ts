import { lazy } from "../../base/lazy.js";
import { readBytes } from "../../base/memory.js";
import type { DeclaredFunction } from "../../expr/syntax/c-signature.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { afterStackCheck } from "../runtimes/go-entry.js";
import { libcPrototype } from "./libc-prototypes.js";
import { type Signature, signatureOf } from "./signature.js";

/** A function whose calls are to be seen. */
export class Callee {
  readonly entry: CodeLocation;
  /** Where a call is seen. The stack pointer and the arguments are there as the caller left them. */
  readonly site: bigint;
  readonly isGo: boolean;

  constructor(
    private readonly space: AddressSpace,
    address: bigint,
    readonly name: string,
    private readonly declared?: DeclaredFunction,
  ) {
    this.entry = space.locate(address);
    this.isGo = this.entry.isGo;
    this.site = (this.isGo && afterStackCheck(space, this.entry)) || address;
  }

  readonly signature: () => Signature = lazy(() => {
    const { entry, space } = this;
    return signatureOf(
      entry,
      this.declared ?? (entry.module?.isRuntime ? libcPrototype(this.name, space.architecture) : undefined),
      space.architecture,
    );
  });

  /** Which argument has this name, in the signature or in the debug information that it stands in for; -1 if none has. */
  indexOf(name: string): number {
    const { parameters, further } = this.signature();
    const index = [...parameters, ...further].findIndex((parameter) => parameter.name === name);
    return index >= 0 || this.declared || !this.entry.module?.isRuntime
      ? index
      : (this.entry.function?.parameters().findIndex((each) => each.name === name) ?? -1);
  }

  /** Whether the site is the head of a loop, so that only the first arrival in a frame is a call. */
  readonly loopsToSite: () => boolean = lazy(() => {
    const { architecture, memory } = this.space;
    return this.entry.functionRanges().some(({ start, end }) => {
      const code = readBytes(memory, start, Number(end - start));
      const starts = lazy(() => architecture.probing?.survey(code, start)?.starts);
      let isFound = false;
      architecture.probing?.forEachPossibleJump(code, (from, to) => {
        // Bytes in the middle of another instruction may look like a jump.
        if (to !== Number(this.site - start) || starts()?.has(from) === false) return;
        const flow = architecture.decode(code.subarray(from), start + BigInt(from))?.flow;
        isFound ||= flow !== "call";
      });
      return isFound;
    });
  });
}

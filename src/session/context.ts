import { x64 } from "../arch/x64/x64.js";
import { MemoryError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import { Evaluator } from "../expr/evaluator.js";
import type { Viewpoint } from "../expr/lookup.js";
import { AddressSpace } from "../symbols/address-space.js";
import { TypeInfo } from "../values/type-info.js";
import { type AsyncFrame, asyncFrameOf } from "./async-frames.js";
import type { Engine } from "./engine.js";
import { Value } from "./value.js";

// The public classes keep what leads into the engine in # fields. Otherwise logging or deeply comparing one of them
// would walk all the debug information that has been read.

/** A place from which expressions are read: a frame, or a whole program or process, where only globals are in sight. */
export abstract class ExpressionContext {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** @internal */
  get engine(): Engine {
    return this.#engine;
  }

  /** @internal */
  abstract get viewpoint(): Viewpoint;

  /** @internal */
  get evaluator(): Evaluator {
    return this.#engine.evaluatorAt(this.viewpoint);
  }

  /** With `readOnly`, an expression that would write or call a function is refused. */
  evaluate(expression: string, options?: { readonly readOnly?: boolean }): Value {
    const evaluator = options?.readOnly
      ? new Evaluator({ ...this.evaluator.context, isReadOnly: true })
      : this.evaluator;
    return new Value(evaluator.evaluate(evaluator.parse(expression)).captured(), this.#engine.noteWrite);
  }

  /** Does what `target = expression` does in the language here, and gives what the target then holds. */
  assign(target: Value, expression: string): Value {
    const { evaluator } = this;
    evaluator.evaluate({
      kind: "assign",
      target: { kind: "value", value: target.model },
      source: evaluator.parse(expression),
    });
    return target.reread();
  }

  /** Whether a name means a variable here. */
  hasVariable(name: string): boolean {
    return this.evaluator.kindOf(name) === "variable";
  }

  /** Where a Rust future is suspended, and what it awaits. */
  asyncStack(expression: string): AsyncFrame {
    return asyncFrameOf(this.evaluate(expression), this.#engine);
  }

  /** The type of an expression, which is not evaluated, or the type that a name like `struct node *` stands for. */
  typeOf(expression: string): { type: TypeInfo; isTypeName: boolean } {
    const { evaluator } = this;
    const parsed = evaluator.parse(expression);
    return { type: new TypeInfo(evaluator.typeOf(parsed)), isTypeName: parsed.kind === "type" };
  }
}

const NO_MEMORY: Memory = {
  readAvailable: () => new Uint8Array(),
  write(address) {
    throw new MemoryError(address, "write");
  },
};

/** @internal */
export class EmptyContext extends ExpressionContext {
  get viewpoint(): Viewpoint {
    return { space: new AddressSpace(x64, NO_MEMORY, this.engine.files, this.engine.warn) };
  }
}

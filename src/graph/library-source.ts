// Haltpoint's own values, for the graph.
import { attempt, HaltpointError } from "../base/errors.js";
import { hex } from "../base/text.js";
import { type ExpressionContext, Frame, type Program, type Value, type ValueParts } from "../session/api.js";
import type { Display } from "./design.js";
import { evaluate } from "./displays.js";
import { type Datum, type GraphSource, type NamedDatum, runAtOnce, type Viewpoint } from "./source.js";

/** How far out a stack is searched for a display's function. */
const MAX_FRAMES = 1000;
const OUTLINE = { maxDepth: 0, maxString: 200 };
const BRIEF = { maxDepth: 1, maxArray: 4, maxString: 200 };

export class LibrarySource implements GraphSource {
  /** Without a frame, only globals are in sight. */
  constructor(
    private readonly program: Program,
    private readonly frame: Frame | undefined,
  ) {}

  viewpointOf({ scope }: Pick<Display, "scope">): Viewpoint | undefined {
    const context =
      scope === undefined
        ? (this.frame ?? this.program)
        : scope === "global"
          ? this.program
          : this.frameOf(scope.function);
    return context && viewpointIn(context);
  }

  scopeOf(expression: string): Display["scope"] {
    const { frame } = this;
    if (!frame?.function) return undefined;
    const locals = new Set(frame.variables().map(({ name }) => name));
    const usesLocal = expression.match(/\$?[\p{L}\w]+/gu)?.some((word) => locals.has(word));
    if (!usesLocal && expression.includes("$")) return undefined;
    // The names of a namespace, or of another language than the program's, mean nothing outside the frame.
    const [here, anywhere] = [frame, this.program].map((context) =>
      attempt(() => runAtOnce(evaluate(viewpointIn(context), expression))),
    );
    return !usesLocal && anywhere && anywhere.address === here?.address ? "global" : { function: frame.function };
  }

  private frameOf(name: string): Frame | undefined {
    if (this.frame?.function === name) return this.frame;
    for (let frame = this.frame?.owner.top; frame && frame.index < MAX_FRAMES; frame = frame.caller)
      if (frame.function === name) return frame;
    return undefined;
  }
}

function viewpointIn(context: ExpressionContext): Viewpoint {
  return {
    // A display is read again at every stop, so it must not change the program.
    evaluate: (expression) => datumOf(context.evaluate(expression, { readOnly: true }).dynamic(), context),
    variables(which) {
      if (!(context instanceof Frame)) throw new HaltpointError("The program is not stopped.");
      const wanted = context
        .variables()
        .filter(({ isArgument, isShadowed }) => !isShadowed && isArgument === (which === "arguments"));
      return wanted.map(({ name, value }) => ({ name, datum: datumOf(value, context) }));
    },
  };
}

export const datumOf = (value: Value, context: ExpressionContext): Datum => new ValueDatum(value, context);

/** The object in the program that a datum of ours shows. */
export function objectOf(datum: Datum): Value {
  if (!(datum instanceof ValueDatum)) throw new HaltpointError("That is not one value of the program.");
  return datum.object;
}

class ValueDatum implements Datum {
  readonly link: Datum["link"];
  readonly hasParts: boolean;
  readonly length: number | undefined;
  /** Without the cells, options and the like around it. */
  private readonly content: Value;
  private readonly pointee: Value | undefined;
  private readonly inner: ValueParts | undefined;

  constructor(
    private readonly value: Value,
    private readonly context: ExpressionContext,
  ) {
    const { content, pointee } = value.unwrap();
    this.content = content;
    this.pointee = pointee ?? undefined;
    if (pointee !== undefined) this.link = pointee === null ? "null" : isReadable(pointee) ? "valid" : "unreadable";
    // A row of characters reads best as text.
    const isText = content.kind === "array" && /^\w?"/.test(content.format({ maxArray: 1, maxDepth: 0 }));
    this.inner = this.link || isText ? undefined : content.parts();
    this.hasParts = this.inner !== undefined;
    this.length = this.inner?.kind === "elements" ? this.inner.length : undefined;
  }

  get object(): Value {
    return this.link ? this.value : this.content;
  }

  get text(): string {
    if (this.pointee) return this.pointee.address === undefined ? "<synthetic pointer>" : hex(this.pointee.address);
    return this.hasParts ? this.content.format(OUTLINE) : this.value.format(BRIEF);
  }

  /** A template's own name for a type, such as `shared_ptr<T>::element_type`, says less than the type's. */
  get type(): string {
    const { type, typeInfo } = this.content;
    return />::\w+$/.test(type) ? typeInfo.resolved.name : type;
  }

  get address(): string | undefined {
    const { address } = this.content;
    return address === undefined ? undefined : hex(address);
  }

  /** A struct and its first member have one address, so the type is part of it. */
  get identity(): string | undefined {
    const { address } = this;
    return address && `${address} ${this.content.typeInfo.resolved.name}`;
  }

  get integer(): bigint | undefined {
    return this.content.kind === "integer" && /^-?\d/.test(this.text) ? this.content.toBigInt() : undefined;
  }

  target(): Datum {
    return datumOf(this.pointee ?? this.value, this.context);
  }

  parts(start: number, count: number): NamedDatum[] {
    const { content, context } = this;
    const indexed = (_: unknown, at: number): NamedDatum => ({
      name: `[${start + at}]`,
      datum: datumOf(content.at(start + at), context),
    });
    if (!this.inner) return Array.from({ length: count }, indexed);
    const parts: NamedDatum[] = [];
    for (const { name, value } of count > 0 ? this.inner.from(start) : [])
      if (parts.push({ name, datum: datumOf(value, context) }) === count) break;
    return parts;
  }

  numbers(): Float64Array | undefined {
    return this.content.numbers();
  }

  assign(text: string): () => unknown {
    const place = this.object;
    const old = place.reread().detached();
    this.context.assign(place, text);
    return () => place.assign(old);
  }
}

function isReadable(value: Value): boolean {
  return attempt(() => value.checkReadable() === undefined) === true;
}

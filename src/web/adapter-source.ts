// Another debugger's values, for the graph. DAP does not say what is a pointer or which object is which, so those are
// read from the types and the values that adapters commonly give.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../base/errors.js";
import { cached, lazy } from "../base/lazy.js";
import type { Display } from "../graph/design.js";
import type { Datum, GraphSource, NamedDatum, Viewpoint } from "../graph/source.js";
import type { AdapterLink } from "./adapter-link.js";
import type { Focus } from "./backend.js";

type Variable = Omit<DebugProtocol.Variable, "name"> & { readonly name?: string };

/** Where a variable was found. */
interface Origin {
  readonly frameId?: number;
  readonly parent?: number;
}

/** debugpy's groups of what is not data. */
const NOT_DATA = /^(special|function|class|protected) variables$|^len\(\)$/;
const NULL = /^(None|nil|null|NULL|nullptr|0x0+)$|^\*\S+ nil$/;
const POINTER_TYPE = /^\*|\*$/;
const MAX_FRAMES = 200;

/** Those whose adapters have to be asked where an object is. In Python, every object with parts is reached by reference. */
const LANGUAGES = [
  { suffix: ".py", areReferences: true, addressOf: (name: string): string => `id(${name})` },
  { suffix: ".go", areReferences: false, addressOf: (name: string): string => `uintptr(&${name})` },
];

export class AdapterSource implements GraphSource {
  private readonly children = new Map<number, Promise<DebugProtocol.Variable[]>>();

  constructor(
    readonly link: AdapterLink,
    private readonly focus: Focus,
  ) {}

  private readonly frames = lazy(async () => {
    const { threadId, frameIndex } = this.focus;
    return (
      await this.link.request<DebugProtocol.StackTraceResponse>("stackTrace", {
        threadId,
        levels: frameIndex + MAX_FRAMES,
      })
    ).stackFrames;
  });

  private readonly language = lazy(async () => {
    const paths = (await this.frames()).map(({ source }) => source?.path ?? "");
    return LANGUAGES.find(({ suffix }) => paths.some((path) => path.endsWith(suffix)));
  });

  async viewpointOf({ scope }: Pick<Display, "scope">): Promise<Viewpoint | undefined> {
    const frames = await this.frames();
    const selected = frames[this.focus.frameIndex];
    const frame =
      typeof scope === "object" ? [selected, ...frames].find((each) => each?.name === scope.function) : selected;
    return (
      frame && {
        evaluate: (expression) => this.evaluate(expression, frame.id),
        variables: (which) => this.variablesOf(frame.id, which),
      }
    );
  }

  async scopeOf(): Promise<Display["scope"]> {
    const frame = (await this.frames())[this.focus.frameIndex];
    return frame && { function: frame.name };
  }

  async run(expression: string): Promise<string> {
    const frameId = (await this.frames())[this.focus.frameIndex]?.id;
    return (
      await this.link.request<DebugProtocol.EvaluateResponse>("evaluate", { expression, frameId, context: "repl" })
    ).result;
  }

  async variable(parent: number, name: string): Promise<Datum> {
    const found = (await this.childrenOf(parent)).find((each) => each.name === name);
    if (!found) throw new HaltpointError(`There is no variable "${name}" here.`);
    return this.datumOf(found, { parent });
  }

  childrenOf(variablesReference: number): Promise<DebugProtocol.Variable[]> {
    return cached(this.children, variablesReference, async () => {
      const { variables } = await this.link.request<DebugProtocol.VariablesResponse>("variables", {
        variablesReference,
      });
      return variables.filter(({ name }) => !NOT_DATA.test(name));
    });
  }

  async partsOf(
    parent: number,
    frameId: number | undefined,
    start = 0,
    count = Number.POSITIVE_INFINITY,
  ): Promise<NamedDatum[]> {
    const areReferences = (await this.language())?.areReferences;
    return (await this.childrenOf(parent)).slice(start, start + count).map((variable) => ({
      name: /^\d+$/.test(variable.name) ? `[${Number(variable.name)}]` : variable.name,
      datum: this.datumOf(variable, { frameId, parent }, areReferences),
    }));
  }

  private async variablesOf(frameId: number, which: "locals" | "arguments"): Promise<NamedDatum[]> {
    const { scopes } = await this.link.request<DebugProtocol.ScopesResponse>("scopes", { frameId });
    const scope = scopes.find(
      ({ name, presentationHint }) => presentationHint === which || name.toLowerCase().startsWith(which),
    );
    if (!scope) throw new HaltpointError(`This debugger does not list the ${which} apart.`);
    return this.partsOf(scope.variablesReference, frameId);
  }

  private async evaluate(expression: string, frameId: number): Promise<Datum> {
    const { result, ...rest } = await this.link.request<DebugProtocol.EvaluateResponse>("evaluate", {
      expression,
      frameId,
      context: "watch",
    });
    const variable = { ...rest, value: result, evaluateName: expression };
    return POINTER_TYPE.test(rest.type ?? "")
      ? this.datumOf(variable, { frameId })
      : this.objectOf(variable, { frameId });
  }

  /** The object itself, with its identity. */
  private async objectOf(variable: Variable, origin: Origin): Promise<Datum> {
    const { variablesReference, memoryReference, evaluateName, type } = variable;
    const expression = variablesReference > 0 && evaluateName && (await this.language())?.addressOf(evaluateName);
    const asked = { expression, frameId: origin.frameId, context: "watch" };
    const answer = expression
      ? await this.link.request<DebugProtocol.EvaluateResponse>("evaluate", asked).catch(() => undefined)
      : undefined;
    const digits = /^(0x[\da-f]+|\d+)\b/.exec(answer?.result ?? "")?.[0];
    const address = digits ? `0x${BigInt(digits).toString(16)}` : memoryReference;
    return {
      ...this.datumOf(variable, origin),
      link: undefined,
      hasParts: variablesReference > 0,
      address,
      identity: address && `${address} ${type}`,
    };
  }

  /** Some adapters put a pointer's object under it as its one child, and others list the object's fields there. */
  private async targetOf(variable: Variable, origin: Origin): Promise<Datum> {
    const { type = "", variablesReference, value } = variable;
    if (!POINTER_TYPE.test(type)) return this.objectOf(variable, origin);
    const children = await this.childrenOf(variablesReference);
    const isWrapped = children.length === 1 && /^$|^\*/.test(children[0].name);
    const object = isWrapped ? children[0] : { ...variable, type: type.replace(POINTER_TYPE, "").trim() };
    const memoryReference = /^[^"{]*?(0x[\da-f]+)/.exec(value)?.[1] ?? (isWrapped ? object.memoryReference : undefined);
    return this.objectOf(
      { ...object, memoryReference },
      { ...origin, parent: isWrapped ? variablesReference : origin.parent },
    );
  }

  private datumOf(variable: Variable, origin: Origin, areReferences = false): Datum {
    const { value, type = "", variablesReference, indexedVariables } = variable;
    const isLink = variablesReference > 0 && (areReferences || POINTER_TYPE.test(type));
    const link = NULL.test(value) ? "null" : isLink ? "valid" : undefined;
    const hasParts = variablesReference > 0 && !link;
    return {
      text: link === "valid" ? type : variablesReference > 0 && !link ? "{...}" : value,
      type,
      link,
      hasParts,
      integer: /^-?\d+$/.test(value) ? BigInt(value) : undefined,
      length: indexedVariables || undefined,
      target: () => this.targetOf(variable, origin),
      parts: (start, count) => this.partsOf(variablesReference, origin.frameId, start, count),
      assign: async (text) => {
        await this.set(variable, origin, text);
        return () => this.set(variable, origin, value);
      },
    };
  }

  private set({ name, evaluateName }: Variable, { parent, frameId }: Origin, value: string): Promise<unknown> {
    if (parent !== undefined && name !== undefined)
      return this.link.request("setVariable", { variablesReference: parent, name, value });
    return this.link.request("setExpression", { expression: evaluateName, frameId, value });
  }
}

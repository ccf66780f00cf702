// Values as the protocol's variables. A branch is read anew each time that it is asked for, as anything may have been written.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt, HaltpointError } from "../base/errors.js";
import { escapeText, hex } from "../base/text.js";
import type { ExpressionContext, PrintOptions, Thread, Value, ValuePart, ValueParts } from "../session/api.js";
import type { Client } from "./client.js";

/** What a variables reference stands for. */
export interface Branch {
  /** Where the expressions of its parts are read. */
  readonly context: ExpressionContext;
  /** It lasts until this thread runs; without one, until any does. */
  readonly thread?: Thread;
  /** Set if it holds what did not fit in another branch, from this part on. */
  readonly start?: number;
  /** Whether its numbers are best read in hexadecimal. */
  readonly isHex?: boolean;
  parts(): ValueParts | undefined;
  /** Branches that are listed after its parts. */
  groups?(): { name: string; branch: Branch }[];
}

export type Format = { readonly hex?: boolean } | undefined;

/** One line of a variables pane. */
export const SUMMARY: PrintOptions = { maxArray: 10, maxString: 200, maxLength: 120 };
/** For a client that asks for everything, the rest are behind one more click. */
const PAGE = 1000;
/** The most that a client can ask for at once. */
const MAX_PAGE = 100_000;
const MAX_COUNT = 2 ** 31 - 1;

export const listOf = (parts: readonly ValuePart[]): ValueParts => ({
  kind: "fields",
  length: parts.length,
  from: (start) => parts.slice(start),
});

export function summaryOf(value: Value, format: Format, options = SUMMARY): string {
  const chosen: PrintOptions = { ...options, hexIntegers: format?.hex };
  const text = value.format(chosen);
  // An address alone says little.
  const { kind, isReference, target } = value.typeInfo.resolved;
  const isObjectPointer = kind === "pointer" && !isReference && target?.kind === "struct" && !value.isFormatted;
  const pointee = isObjectPointer
    ? attempt(() => (value.toBigInt() === 0n ? undefined : value.dereference()))
    : undefined;
  return pointee ? `${text.replace(/ \(.*\)$/, "")} ${pointee.format({ ...chosen, maxDepth: 1 })}` : text;
}

/** For a pointer, the memory that it points to is what one wants to see. */
function memoryOf(value: Value): string | undefined {
  const address = value.kind === "pointer" ? attempt(() => value.toBigInt()) : value.address;
  return address ? hex(address) : undefined;
}

/** The fields that a variable shares with the results of `evaluate`, `setVariable` and `setExpression`. */
export function describeValue(
  client: Client,
  { value, expression }: Omit<ValuePart, "name">,
  { context, thread }: Pick<Branch, "context" | "thread">,
): Pick<DebugProtocol.Variable, "type" | "variablesReference" | "indexedVariables" | "memoryReference"> {
  const parts = value.parts();
  const length = parts?.kind === "elements" ? parts.length : undefined;
  return {
    type: escapeText(value.type),
    variablesReference: parts
      ? client.branches.add({ context, thread, parts: () => value.reread().parts(expression) })
      : 0,
    indexedVariables: length && Math.min(length, MAX_COUNT),
    memoryReference: memoryOf(value),
  };
}

export function variablesOf(
  client: Client,
  branch: Branch,
  wanted: Omit<DebugProtocol.VariablesArguments, "variablesReference">,
): DebugProtocol.Variable[] {
  const parts = branch.parts();
  const isIndexed = parts?.kind === "elements" && parts.length !== undefined && branch.start === undefined;
  if (!parts || wanted.filter === (isIndexed ? "named" : "indexed")) return [];
  const start = (branch.start ?? 0) + (wanted.start ?? 0);
  const count = Math.min(wanted.count || PAGE, MAX_PAGE);
  const group = (name: string, inner: Branch): DebugProtocol.Variable => ({
    name,
    value: "",
    variablesReference: client.branches.add(inner),
    presentationHint: { kind: "virtual", attributes: ["readOnly"] },
  });
  const variables: DebugProtocol.Variable[] = [];
  try {
    for (const part of parts.from(start)) {
      if (variables.length === count)
        return count === wanted.count
          ? variables
          : [...variables, group(`[${start + count}...]`, { ...branch, start: start + count })];
      const { name, value, expression } = part;
      variables.push({
        name: escapeText(name),
        value: summaryOf(value, wanted.format ?? { hex: branch.isHex }),
        evaluateName: expression,
        ...describeValue(client, part, branch),
      });
    }
  } catch (error) {
    // A container may prove to be garbage part of the way through.
    if (!(error instanceof HaltpointError)) throw error;
    variables.push({ name: "<error>", value: escapeText(error.message), variablesReference: 0 });
  }
  return [
    ...variables,
    ...(wanted.count ? [] : (branch.groups?.() ?? [])).map(({ name, branch: inner }) => group(name, inner)),
  ];
}

/** The part that the client knows by this name. */
export function partNamed(branch: Branch, name: string): ValuePart {
  const parts = branch.parts();
  const index = /^\[(\d+)\]$/.exec(name)?.[1];
  // A map's keys may be numbers too, and are not their positions.
  const [guess] = index === undefined ? [] : (parts?.from(Number(index)) ?? []);
  if (guess?.name === name) return guess;
  for (const part of parts?.from(0) ?? []) if (escapeText(part.name) === name) return part;
  throw new HaltpointError(`There is no variable "${name}" here.`);
}

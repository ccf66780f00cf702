// Scopes, and the variables in them.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Frame, NamedValue, RegisterGroup, ValuePart } from "../../session/api.js";
import type { Client } from "../client.js";
import { type Body, COUNT, FORMAT, type Requests, request, z } from "../request.js";
import { type Branch, describeValue, listOf, partNamed, summaryOf, variablesOf } from "../variable-tree.js";

const FURTHER_REGISTERS: Readonly<Record<string, RegisterGroup>> = {
  Vector: "vector",
  "Floating point": "float",
  Segment: "segment",
};

const partOf = ({ name, value }: NamedValue): ValuePart => ({
  name,
  value,
  expression: /^[\p{L}\w]+((::|\.)[\p{L}\w]+)*$/u.test(name) ? name : `$(${name})`,
});

function localsOf(frame: Frame, client: Client): ValuePart[] {
  const stop = frame.thread && client.stops.of(frame.thread);
  const returned = frame.index === stop?.frame.index ? stop.returned : undefined;
  const variables = frame.variables();
  const locals = variables.map((variable, index): ValuePart => {
    if (!variable.isShadowed) return partOf(variable);
    // A client tells variables apart by their names.
    const depth = variables.slice(index + 1).filter(({ name }) => name === variable.name).length;
    return {
      name: `${variable.name} (outer${depth > 1 ? ` ${depth}` : ""})`,
      value: variable.value,
      expression: undefined,
    };
  });
  return returned ? [{ name: "(returned)", value: returned, expression: undefined }, ...locals] : locals;
}

/** A local of the same name hides a static one from expressions. */
function staticsOf(frame: Frame): ValuePart[] {
  const hidden = new Set(frame.variables().map(({ name }) => name));
  return frame
    .statics()
    .map((variable) => (hidden.has(variable.name) ? { ...variable, expression: undefined } : partOf(variable)));
}

function scopesOf(frame: Frame, client: Client): DebugProtocol.Scope[] {
  const branchOf = (read: () => ValuePart[]): Branch => ({
    context: frame,
    thread: frame.thread,
    parts: () => listOf(read()),
  });
  const registers = (group: RegisterGroup): Branch => ({
    ...branchOf(() => frame.registers(group).map(({ name, value }) => ({ name, value, expression: `$${name}` }))),
    isHex: group === "general" || group === "segment",
  });
  const groups = () => Object.entries(FURTHER_REGISTERS).map(([name, group]) => ({ name, branch: registers(group) }));
  const { branches } = client;
  return [
    {
      name: "Locals",
      presentationHint: "locals",
      expensive: false,
      variablesReference: branches.add(branchOf(() => localsOf(frame, client))),
    },
    { name: "Statics", expensive: true, variablesReference: branches.add(branchOf(() => staticsOf(frame))) },
    {
      name: "Registers",
      presentationHint: "registers",
      expensive: true,
      variablesReference: branches.add({ ...registers("general"), groups }),
    },
  ];
}

const PAGE = {
  variablesReference: COUNT,
  filter: z.enum(["indexed", "named"]).optional(),
  start: COUNT.optional(),
  count: COUNT.optional(),
  format: FORMAT,
};

export const VARIABLE_REQUESTS: Requests = {
  scopes: request(
    { frameId: COUNT },
    ({ frameId }, client): Body<DebugProtocol.ScopesResponse> => ({
      scopes: scopesOf(client.frames.get(frameId), client),
    }),
  ),

  variables: request(
    PAGE,
    ({ variablesReference, ...wanted }, client): Body<DebugProtocol.VariablesResponse> => ({
      variables: variablesOf(client, client.branches.get(variablesReference), wanted),
    }),
  ),

  setVariable: request(
    { variablesReference: COUNT, name: z.string(), value: z.string(), format: FORMAT },
    ({ variablesReference, name, value: text, format }, client, turn): Body<DebugProtocol.SetVariableResponse> => {
      const branch = client.branches.get(variablesReference);
      const { value: old, expression } = partNamed(branch, name);
      const value = branch.context.assign(old, text);
      turn.holdEvents();
      client.invalidateValues();
      return {
        value: summaryOf(value, format ?? { hex: branch.isHex }),
        ...describeValue(client, { value, expression }, branch),
      };
    },
  ),
};

import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { inspection } from "../inspection.js";
import { Rows } from "../widgets/rows.js";
import { Branch, VariableRow, VariableRows } from "./variable-rows.js";

export const isRegisters = ({ presentationHint, name }: DebugProtocol.Scope): boolean =>
  presentationHint === "registers" || name === "Registers";

export const NOT_STOPPED = <p class="empty">The program is not stopped.</p>;

/** The first scope's variables are listed as they are, and each further scope is a branch. */
export function VariablesPane(): JSX.Element {
  const { scopes, locals, frame } = inspection.value;
  const [first, ...others] = scopes.filter((scope) => !isRegisters(scope));
  if (!first) return NOT_STOPPED;
  return (
    <Rows label="Variables">
      <VariableRows variables={locals} parent={first.variablesReference} path={`${frame?.name}`} depth={0} />
      {others.map(({ name, variablesReference }) => (
        <VariableRow key={name} variable={{ name, value: "", variablesReference }} path={`:${name}`} depth={0} />
      ))}
    </Rows>
  );
}

export function RegistersPane(): JSX.Element {
  const scope = inspection.value.scopes.find(isRegisters);
  return scope ? (
    <Rows label="Registers">
      <Branch reference={scope.variablesReference} path=":registers" depth={0} />
    </Rows>
  ) : (
    NOT_STOPPED
  );
}

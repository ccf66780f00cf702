import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { inspection } from "../inspection.js";
import { isStopped, run } from "../state.js";
import { Rows } from "../widgets/rows.js";
import { Branch, VariableRow, VariableRows } from "./variable-rows.js";

export const isRegisters = ({ presentationHint, name }: DebugProtocol.Scope): boolean =>
  presentationHint === "registers" || name === "Registers";

export function NoFrame(): JSX.Element {
  const isAnswered = isStopped.value && inspection.value.serial === run.value.serial;
  return <p class="empty">{isAnswered ? "The debugger has nothing to show here." : "The program is not stopped."}</p>;
}

/** The first scope's variables are listed as they are, and each further scope is a branch. */
export function VariablesPane(): JSX.Element {
  const { scopes, locals, frame } = inspection.value;
  const [first, ...others] = scopes.filter((scope) => !isRegisters(scope));
  if (!first) return <NoFrame />;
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
    <NoFrame />
  );
}

// A variable, and what it opens into.
import { signal } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { ChevronDown, ChevronRight, Workflow } from "lucide-preact";
import type { ComponentChild, JSX } from "preact";
import { useState } from "preact/hooks";
import { addDisplay } from "../graph/graph-state.js";
import { useAnswer } from "../hooks.js";
import { frameId, inspection, variablesOf } from "../inspection.js";
import type { MenuItem } from "../overlays.js";
import { attempt, capabilities, tell } from "../state.js";
import { InPlace } from "../widgets/entry.js";
import { IconButton } from "../widgets/icon-button.js";
import { Row } from "../widgets/rows.js";
import { expressionItems } from "./expression-menu.js";

const PAGE = 100;
const MAX_REMEMBERED = 20_000;

/** The paths of the rows that are open. It lasts as long as the browser's tab. */
const expanded = signal(new Set<string>(JSON.parse(sessionStorage.getItem("expanded") ?? "[]")));

function setExpanded(path: string, isExpanded: boolean): void {
  expanded.value = new Set(
    isExpanded ? [...expanded.value, path] : [...expanded.value].filter((each) => each !== path),
  );
  sessionStorage.setItem("expanded", JSON.stringify([...expanded.value]));
}

const seen = new Map<string, { stops: number; value: string; before: string }>();

/** Whether it differs from what was last shown at an earlier stop. */
function hasChanged(path: string, value: string): boolean {
  const { stops } = inspection.peek();
  const last = seen.get(path);
  const before = last?.stops === stops ? last.before : (last?.value ?? value);
  if (seen.size > MAX_REMEMBERED) seen.clear();
  seen.set(path, { stops, value, before });
  return value !== before;
}

interface Props {
  readonly variable: DebugProtocol.Variable;
  /** The reference that it was listed under. Without one it cannot be changed. */
  readonly parent?: number;
  readonly path: string;
  readonly depth: number;
  readonly isError?: boolean;
  readonly extra?: ComponentChild;
  onDelete?(): void;
}

export function VariableRow({ variable, parent, path, depth, isError, extra, onDelete }: Props): JSX.Element {
  const { name, value, type, variablesReference, evaluateName } = variable;
  const [isEditing, setEditing] = useState(false);
  const isExpanded = variablesReference > 0 ? expanded.value.has(path) : undefined;
  const canEdit = parent !== undefined && capabilities.value.supportsSetVariable === true && value !== "";
  const edit = (): void => setEditing(canEdit);
  const finish = (text: string | undefined): void => {
    setEditing(false);
    if (text !== undefined) void tell("ui/assignVariable", { variablesReference: parent, name, value: text });
  };
  const display = (): unknown => evaluateName && attempt(addDisplay({ kind: "expression", text: evaluateName }));
  const menu = (): MenuItem[] => [
    ...(evaluateName ? expressionItems(evaluateName) : []),
    canEdit && { label: "Change its value", keys: "F2", run: edit },
    { label: "Copy its value", run: () => navigator.clipboard.writeText(value) },
  ];
  const keys = {
    ArrowRight: () => setExpanded(path, true),
    ArrowLeft: () => setExpanded(path, false),
    F2: edit,
    d: display,
    Delete: onDelete,
  };
  const Chevron = isExpanded ? ChevronDown : ChevronRight;
  const state = isError ? "value faint" : hasChanged(path, value) ? "value changed" : "value";
  return (
    <>
      <Row
        class="variable"
        title={`${type ?? ""}\n${value}`.trim()}
        depth={depth}
        isExpanded={isExpanded}
        keys={keys}
        menu={menu}
        onClick={() => isExpanded !== undefined && setExpanded(path, !isExpanded)}
      >
        <span class="twist">{isExpanded !== undefined && <Chevron size={13} />}</span>
        <span class="name">{name}</span>
        {isEditing ? (
          <InPlace text={value} onDone={finish} />
        ) : (
          <span class={state} role="none" onDblClick={edit}>
            {value}
          </span>
        )}
        <span class="tools">
          {evaluateName && (
            <IconButton icon={Workflow} label={`Display ${name}`} keys="D" isSkipped onClick={display} />
          )}
          {extra}
        </span>
      </Row>
      {isExpanded && (
        <Branch reference={variablesReference} length={variable.indexedVariables} path={path} depth={depth + 1} />
      )}
    </>
  );
}

export function VariableRows({
  variables,
  parent,
  path,
  depth,
}: {
  variables: readonly DebugProtocol.Variable[];
  parent: number;
  path: string;
  depth: number;
}): JSX.Element {
  return (
    <>
      {variables.map((variable) => (
        <VariableRow
          key={variable.name}
          variable={variable}
          parent={parent}
          path={`${path}/${variable.name}`}
          depth={depth}
        />
      ))}
    </>
  );
}

export function Branch({
  reference,
  length = 0,
  path,
  depth,
}: {
  reference: number;
  length?: number;
  path: string;
  depth: number;
}): JSX.Element {
  const [count, setCount] = useState(PAGE);
  const read = async () => ({
    reference,
    variables: await variablesOf(reference, length > count ? { start: 0, count } : undefined),
  });
  const { value } = useAnswer(
    () => frameId.peek() !== undefined && read(),
    [reference, count, inspection.value.serial],
  );
  return (
    <>
      {value && <VariableRows variables={value.variables} parent={value.reference} path={path} depth={depth} />}
      {length > count && (
        <Row class="faint" depth={depth + 1} onClick={() => setCount(2 * count)}>
          {length - count} more…
        </Row>
      )}
    </>
  );
}

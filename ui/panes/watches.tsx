import type { DebugProtocol } from "@vscode/debugprotocol";
import { X } from "lucide-preact";
import type { JSX } from "preact";
import { dap } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { frameId } from "../inspection.js";
import { changeView, view } from "../state.js";
import { Entry } from "../widgets/entry.js";
import { IconButton } from "../widgets/icon-button.js";
import { Rows } from "../widgets/rows.js";
import { addWatch } from "./expression-menu.js";
import { VariableRow } from "./variable-rows.js";

function Watch({ expression }: { expression: string }): JSX.Element {
  const id = frameId.value;
  const { value, error } = useAnswer(
    () =>
      id !== undefined &&
      dap<DebugProtocol.EvaluateResponse>("evaluate", { expression, frameId: id, context: "watch" }),
    [id, view.value.watches.length],
  );
  const remove = (): void => changeView({ watches: view.value.watches.filter((each) => each !== expression) });
  const variable = {
    variablesReference: 0,
    ...value,
    name: expression,
    evaluateName: expression,
    value: value?.result ?? error ?? "",
  };
  const extra = <IconButton icon={X} label={`Remove ${expression}`} keys="Delete" isSkipped onClick={remove} />;
  return (
    <VariableRow
      variable={variable}
      path={`:watch ${expression}`}
      depth={0}
      isError={!value}
      extra={extra}
      onDelete={remove}
    />
  );
}

export function WatchesPane(): JSX.Element {
  const add = (text: string): boolean => {
    addWatch(text);
    return true;
  };
  return (
    <>
      <div class="bar">
        <Entry label="Watch an expression" onEnter={add} />
      </div>
      <Rows label="Watches">
        {view.value.watches.map((expression) => (
          <Watch key={expression} expression={expression} />
        ))}
      </Rows>
    </>
  );
}

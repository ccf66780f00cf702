import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { query } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { attempt, consoleLines, filters } from "../state.js";
import { moveFocus } from "../widgets/rows.js";

type Policy = { name: string; stop: boolean; print: boolean; pass: boolean | string };

const ACTIONS = ["stop", "print", "pass"] as const;
const STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -ACTIONS.length, ArrowDown: ACTIONS.length };

export function SignalsPane(): JSX.Element {
  const [changes, setChanges] = useState(0);
  const signals =
    useAnswer(() => query<{ signals: Policy[] }>("handle"), [changes, consoleLines.value, filters.value]).value
      ?.signals ?? [];
  const toggle = async (policy: Policy, action: (typeof ACTIONS)[number]): Promise<void> => {
    await attempt(query(`handle ${policy.name} ${policy[action] ? "no" : ""}${action}`));
    setChanges((count) => count + 1);
  };
  return (
    <div class="scroll">
      <table class="signals" onKeyDown={(event) => moveFocus(event, "input", STEPS)}>
        <thead>
          <tr>
            <th>Signal</th>
            <th>Stop</th>
            <th>Print</th>
            <th>Pass</th>
          </tr>
        </thead>
        <tbody>
          {signals.map((policy, row) => (
            <tr key={policy.name}>
              <td class="code">{policy.name}</td>
              {ACTIONS.map((action, column) => (
                <td key={action}>
                  <input
                    type="checkbox"
                    tabIndex={row + column === 0 ? 0 : -1}
                    aria-label={`${policy.name} ${action}`}
                    checked={Boolean(policy[action])}
                    indeterminate={policy[action] === "if-handled"}
                    onChange={() => toggle(policy, action)}
                  />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

import type { JSX } from "preact";
import type { WantedBreakpoint } from "../../src/web/protocol.js";
import { placeText, putBreakpoint } from "../breakpoints.js";
import { breakpoints, capabilities, changeView, isOwn, view } from "../state.js";
import { Dialog, Field, wholeNumber } from "../widgets/dialog.js";

export function BreakpointDialog({ breakpoint }: { breakpoint: WantedBreakpoint }): JSX.Element {
  const { supportsConditionalBreakpoints, supportsHitConditionalBreakpoints, supportsLogPoints } = capabilities.value;
  const isOnCode = !("command" in breakpoint.place);
  const save = async (field: (name: string) => string): Promise<void> => {
    const commands = field("commands")
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    // Sent as a command, it would go on before the stop could be seen.
    const endsInContinue = /^c(ont|ontinue)?$/.test(commands.at(-1) ?? "");
    changeView({ pace: Math.min(wholeNumber(field("pace"), "The pause"), 10_000) });
    await putBreakpoint({
      ...breakpoint,
      condition: field("condition") || undefined,
      hitCondition: field("hitCondition") || undefined,
      logMessage: field("logMessage") || undefined,
      ignoreCount: wholeNumber(field("ignoreCount"), "An ignore count"),
      commands: endsInContinue ? commands.slice(0, -1) : commands,
      continues: endsInContinue || field("continues") !== "",
    });
    // A pending one has a number in the console. One without has been refused.
    const { status } = breakpoints.value.find(({ key }) => key === breakpoint.key) ?? {};
    if (isOwn.value && status?.verified === false && status.number === undefined) throw new Error(status.message);
  };
  return (
    <Dialog title={`Breakpoint at ${placeText(breakpoint)}`} verb="Save" onSubmit={save}>
      {supportsConditionalBreakpoints && (
        <Field label="Condition" name="condition" value={breakpoint.condition} hint="node->key > 40" />
      )}
      {isOwn.value && (
        <Field
          label="Ignore count"
          name="ignoreCount"
          value={breakpoint.ignoreCount || ""}
          hint="How many hits to let pass"
        />
      )}
      {supportsHitConditionalBreakpoints && isOnCode && (
        <Field label="Hit condition" name="hitCondition" value={breakpoint.hitCondition} hint=">= 10, or % 100" />
      )}
      {supportsLogPoints && isOnCode && (
        <Field
          label="Log message"
          name="logMessage"
          value={breakpoint.logMessage}
          hint="total is {total}, shown in place of a stop"
        />
      )}
      {isOwn.value && (
        <Field label="Commands" name="commands" value={breakpoint.commands?.join("\n")} hint="One a line" lines={3} />
      )}
      <div class="field">
        <span>Animate</span>
        <div class="inline">
          <label>
            <input type="checkbox" name="continues" defaultChecked={breakpoint.continues} /> Continue after
          </label>
          <input type="text" class="short" name="pace" aria-label="Milliseconds" defaultValue={`${view.value.pace}`} />{" "}
          ms
        </div>
      </div>
    </Dialog>
  );
}

import { Pencil, X } from "lucide-preact";
import type { JSX } from "preact";
import type { PageBreakpoint } from "../../src/web/protocol.js";
import { newBreakpoint, placeText, putBreakpoint, removeBreakpoint, rulesText, stateOf } from "../breakpoints.js";
import { openFile } from "../navigation.js";
import { openDialog } from "../overlays.js";
import { breakpoints, capabilities, filters, tell } from "../state.js";
import { Entry } from "../widgets/entry.js";
import { IconButton } from "../widgets/icon-button.js";
import { Row, Rows } from "../widgets/rows.js";

function BreakpointRow({ breakpoint }: { breakpoint: PageBreakpoint }): JSX.Element {
  const { place, enabled, status } = breakpoint;
  const toggle = (): unknown => putBreakpoint({ ...breakpoint, enabled: !enabled });
  const edit = (): void => openDialog({ kind: "breakpoint", breakpoint });
  const remove = (): unknown => removeBreakpoint(breakpoint);
  const onCheck = (event: Event): void => {
    event.stopPropagation();
    toggle();
  };
  return (
    <Row
      title={status?.message}
      keys={{ " ": toggle, F2: edit, Delete: remove }}
      onClick={() => "path" in place && openFile(place.path, place.line)}
    >
      <input type="checkbox" tabIndex={-1} aria-label="Enabled" checked={enabled} onClick={onCheck} />
      <span class={stateOf(breakpoint)} />
      <span class="code">{placeText(breakpoint)}</span>
      <span class="grow faint">{(enabled && status?.message) || rulesText(breakpoint)}</span>
      {Boolean(status?.hits) && (
        <span class="badge" title="Hits">
          {status?.hits}
        </span>
      )}
      <span class="tools">
        <IconButton icon={Pencil} label="Edit" keys="F2" isSkipped onClick={edit} />
        <IconButton icon={X} label="Remove" keys="Delete" isSkipped onClick={remove} />
      </span>
    </Row>
  );
}

export function BreakpointsPane(): JSX.Element {
  const { exceptionBreakpointFilters = [], supportsFunctionBreakpoints } = capabilities.value;
  const on = filters.value ?? [];
  const toggle = (filter: string): unknown =>
    tell("ui/filters", { filters: on.includes(filter) ? on.filter((each) => each !== filter) : [...on, filter] });
  return (
    <>
      {supportsFunctionBreakpoints && (
        <div class="bar">
          <Entry label="Break at a function" onEnter={(name) => putBreakpoint(newBreakpoint({ function: name }))} />
        </div>
      )}
      <Rows label="Breakpoints">
        {breakpoints.value
          .filter(({ isTemporary }) => !isTemporary)
          .map((each) => (
            <BreakpointRow key={each.key} breakpoint={each} />
          ))}
        {exceptionBreakpointFilters.map(({ filter, label, description }) => (
          <Row key={filter} title={description} keys={{ " ": () => toggle(filter) }} onClick={() => toggle(filter)}>
            <input type="checkbox" tabIndex={-1} aria-label={label} checked={on.includes(filter)} />
            {label}
          </Row>
        ))}
      </Rows>
    </>
  );
}

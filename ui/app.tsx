import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { isConnected } from "./connection.js";
import { Dialogs } from "./dialogs/dialogs.js";
import { GraphPane } from "./graph/graph-pane.js";
import { inspection } from "./inspection.js";
import { BreakpointsPane } from "./panes/breakpoints.js";
import { ConsolePane } from "./panes/console.js";
import { DisassemblyPane } from "./panes/disassembly.js";
import { MemoryPane } from "./panes/memory.js";
import { SignalsPane } from "./panes/signals.js";
import { StackPane, ThreadsPane } from "./panes/stack.js";
import { hasUnseenOutput, TerminalPane } from "./panes/terminal.js";
import { isRegisters, RegistersPane, VariablesPane } from "./panes/variables.js";
import { WatchesPane } from "./panes/watches.js";
import { SourcePane, SourceTitle } from "./source/source-pane.js";
import { capabilities, greeting, isDark, isOwn, notice, past, run, visit } from "./state.js";
import { Toolbar } from "./toolbar.js";
import { Menu } from "./widgets/menu.js";
import { Split } from "./widgets/split.js";
import { Tabs } from "./widgets/tabs.js";

function DataTabs(): JSX.Element {
  const hasRegisters = isOwn.value || inspection.value.scopes.some(isRegisters);
  return (
    <Tabs
      group="data"
      panes={{ Variables: VariablesPane, Watches: WatchesPane, Registers: hasRegisters && RegistersPane }}
    />
  );
}

function Panes(): JSX.Element {
  const { supportsDisassembleRequest, supportsReadMemoryRequest } = capabilities.value;
  const code = {
    Source: SourcePane,
    Disassembly: supportsDisassembleRequest && DisassemblyPane,
    Memory: supportsReadMemoryRequest && MemoryPane,
  };
  return (
    <Split name="Side bar" usual={0.21}>
      <Split name="Variables" usual={0.56} isColumn>
        <DataTabs />
        <Tabs
          group="control"
          panes={{
            Stack: StackPane,
            Threads: ThreadsPane,
            Breakpoints: BreakpointsPane,
            Signals: isOwn.value && SignalsPane,
          }}
        />
      </Split>
      <Split name="Source" usual={0.47}>
        <Split name="Console" usual={0.7} isColumn>
          <Tabs group="code" panes={code} kept="Source" extra={<SourceTitle />} />
          <Tabs
            group="talk"
            panes={{ Console: ConsolePane, Terminal: TerminalPane }}
            kept="Terminal"
            marked={hasUnseenOutput}
          />
        </Split>
        <GraphPane />
      </Split>
    </Split>
  );
}

const PANES = <Panes />;

function Notices(): JSX.Element {
  const shown = isConnected.value
    ? notice.value
    : { text: "The connection to the debugger is lost. Trying again; nothing is lost meanwhile.", isError: true };
  return (
    <div class="notices" role="alert">
      {shown && <div class={shown.isError ? "notice error" : "notice"}>{shown.text}</div>}
    </div>
  );
}

export function App(): JSX.Element {
  const theme = isDark.value ? "dark" : "light";
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  if (!greeting.value) return <p class="empty">Connecting to the debugger…</p>;
  return (
    <div
      class="app"
      data-phase={run.value.phase}
      data-past={past.value ? "" : undefined}
      data-visit={visit.value ? "" : undefined}
    >
      <Toolbar />
      <main>{PANES}</main>
      <Dialogs />
      <Menu />
      <Notices />
    </div>
  );
}

// Makes a module use the symbols that have arrived since it was loaded.
import { BreakpointTable } from "../control/breakpoints/breakpoint-table.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { Engine } from "./engine.js";

export async function takeUpSymbols(engine: Engine, hosts: ReadonlySet<BindingHost>, identity: string): Promise<void> {
  const { files, control, breakpoints, hookTable } = engine;
  files.retire(identity);
  const renewed = [...hosts].map((host) => ({ host, modules: host.symbols.renew(identity) }));
  for (const thread of control.threads) thread.forgetStack();
  // Breakpoints stay where they are while a large index is built.
  const triggers = [...breakpoints.table.breakpoints.values()].map(({ trigger }) => trigger);
  for (const { modules } of renewed) await BreakpointTable.prepare(triggers, modules);
  for (const { host, modules } of renewed) {
    const bind = (): void => {
      const present = hosts.has(host) ? modules.filter((module) => host.symbols.modules.includes(module)) : [];
      if (present.length === 0) return;
      breakpoints.table.bindAfresh(host, present);
      hookTable.bindAfresh(host, present);
    };
    // No thread may slip past a trap between its old place and its new one.
    const occupants = modules.length > 0 ? (host.live?.occupants ?? []) : [];
    occupants.reduce((inner, occupant) => () => occupant.whileStopped(inner), bind)();
  }
}

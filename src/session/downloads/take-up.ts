// Makes modules use the files that have turned up since they were loaded.
import { attempt } from "../../base/errors.js";
import { BreakpointTable } from "../../control/breakpoints/breakpoint-table.js";
import type { Module } from "../../symbols/module.js";
import type { Engine } from "../engine.js";
import type { Frame } from "../frame.js";

/** Frames may come and go with symbols, so those that are selected or were reported are looked up again. */
function renewStacks(engine: Engine): void {
  const { control, roster, runner } = engine;
  const renewed = (frame: Frame | undefined): Frame | undefined => frame && attempt(() => frame.renewed());
  const selected = roster.selectedFrame;
  engine.symbolGeneration++;
  for (const thread of control.threads) thread.forgetStack();
  if (selected && selected.index > 0) roster.select(selected.owner, renewed(selected)?.index);
  const { lastStop } = runner;
  if (!lastStop || lastStop.reason === "exit" || lastStop.thread.state !== "stopped") return;
  const frame = renewed(lastStop.frame);
  if (frame) runner.lastStop = { ...lastStop, frame: lastStop.frame.index === 0 ? lastStop.thread.top : frame };
}

function announce({ events, downloads }: Engine, modules: readonly Module[]): void {
  const paths = [...new Set(modules.map(({ path }) => path))];
  if (paths.length > 0) events.emit("symbols", { paths, isBackground: !downloads.jobs.areAwaited });
}

/** A module of a dump whose own file has turned up is replaced by another. */
export async function takeUpModuleFiles(engine: Engine): Promise<void> {
  for (const process of engine.control.debugged.filter(({ target }) => target.dump)) {
    const changes = process.live.refreshModules();
    // Waiting for the modules' downloads here would be waiting for ourselves.
    const binding = engine.onModules(process, changes, false);
    renewStacks(engine);
    await binding;
    announce(engine, changes.added);
  }
}

export async function takeUpSymbols(engine: Engine, identity: string): Promise<void> {
  const { files, breakpoints, hookTable } = engine;
  const { hosts } = engine.downloads;
  files.retire(identity);
  const renewed = [...hosts].map((host) => ({ host, modules: host.symbols.renew(identity) }));
  renewStacks(engine);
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
    const occupants = modules.length > 0 && hosts.has(host) ? (host.live?.occupants ?? []) : [];
    occupants.reduce((inner, occupant) => () => occupant.whileStopped(inner), bind)();
  }
  announce(
    engine,
    renewed.flatMap(({ host, modules }) => (hosts.has(host) ? modules : [])),
  );
}

// Gives a site its probe, once threads have been trapping there for nothing. A breakpoint that is never passed, as most
// are not, thus changes one byte of the process and no more.
import { NotCompilableError } from "../../arch/formula.js";
import { HaltpointError } from "../../base/errors.js";
import { holds } from "../patched-memory.js";
import type { ProcessControl } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";
import type { Attempt, Filter } from "./probes.js";
import { findResumers } from "./resumers.js";

/** The thread has come to a site, and nobody there wanted it to stop. */
export function notePassage(process: ProcessControl, thread: ThreadControl): void {
  const { pc: site, live } = thread;
  const { probes, sites } = live;
  const [user, ...others] = sites.usersAt(site);
  sites.keeper?.setCondition(site, others.length === 0 ? user?.condition?.() : undefined);
  const filter = filterAt(process, site);
  if (!filter || probes.isInstalling) return;
  const attempt = probes.attemptAt(site, filter);
  // Stopping a thread costs about as much as a trap, so we wait until the traps have cost that much.
  const cost = Math.max(process.threads.size, attempt.effort) * 2 ** attempt.setbacks;
  const isWorthIt = !attempt.refusal && ++attempt.passes >= cost;
  if (!sites.isWide(site) && isWorthIt) {
    attempt.passes = 0;
    installAt(process, site, thread);
  }
  if (filter.record && filterAt(process, site) === filter && !hasErrand(process)) filter.record.ring.open();
  const allowance = filter.counter && probes.memory.allowanceOf(filter.counter);
  if (allowance && sites.isWide(site) && filterAt(process, site) === filter && !hasErrand(process))
    filter.counter?.lend(allowance);
}

/** Tries at once to widen a site. */
export function installAt(process: ProcessControl, site: bigint, helper: ThreadControl): void {
  const { live } = process;
  const { probes } = live;
  const filter = filterAt(process, site);
  if (!filter || probes.isInstalling || live.obstacleToProbe(site, filter)) return;
  probes.isInstalling = true;
  try {
    process.whileStopped(() => install(process, helper, site, probes.attemptAt(site, filter)));
  } finally {
    probes.isInstalling = false;
  }
}

function filterAt({ live }: ProcessControl, site: bigint): Filter | undefined {
  const users = live.sites.usersAt(site);
  return users.length === 1 && !live.isShared && !live.sites.keeper ? users[0].filter?.() : undefined;
}

function hasErrand({ threads }: ProcessControl): boolean {
  for (const { errand } of threads.values()) if (errand) return true;
  return false;
}

function isClear({ live, threads }: ProcessControl, site: bigint, attempt: Attempt): boolean {
  const all = [...threads.values()];
  if (all.some((thread) => thread.isRunning)) return false;
  if (live.instructionAt(site)?.length === attempt.filter.displaced.length) return true;
  const { isFound, effort } = findResumers(live.symbols, all, live.probes.inside(site));
  attempt.effort = effort;
  return !isFound;
}

function install(process: ProcessControl, helper: ThreadControl, site: bigint, attempt: Attempt): void {
  const { live, target } = process;
  const { probes, sites } = live;
  const { filter } = attempt;
  const { formula, displaced, counter } = filter;
  const mapper = { target, thread: helper.id };
  const record = filter.record && { ...filter.record, ring: filter.record.ring.address };
  // Anything may have happened while the others were being stopped.
  if (helper.hasExited || process.isLeaving || filterAt(process, site) !== filter) return;
  if (live.obstacleToProbe(site, filter) || hasErrand(process)) return;
  try {
    if (!isClear(process, site, attempt)) {
      attempt.setbacks++;
      return;
    }
    sites.sweep();
    if (!holds(sites, site, displaced)) throw new NotCompilableError("the code here has been changed");
    const allowance =
      counter && (probes.memory.allowanceOf(counter) ?? probes.memory.addAllowance(counter, site, mapper));
    attempt.probe ??=
      filter.ready ?? probes.memory.add({ site, displaced, formula, allowance: allowance?.address, record }, mapper);
    sites.widen(site, attempt.probe.jump, site + BigInt(displaced.length), attempt.probe.onWidth);
    attempt.setbacks = 0;
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    attempt.refusal = error.message;
  }
}

// Tries each thing that debugging needs, on this machine, for real.
import { HaltpointError, messageOf } from "../base/errors.js";
import type { Check, Checkup } from "../targets/checkup.js";
import { thisSystem } from "../targets/this-system.js";
import { Session } from "./session.js";

export interface Finding {
  readonly name: string;
  /** `limited`: debugging works, but something is missing. */
  readonly status: "ok" | "limited" | "broken";
  readonly detail: string;
  /** How to mend it. */
  readonly advice?: string;
}

const SYSTEM: Check = {
  name: "System",
  advice: "Debug on another machine, with --host or --connect.",
  run: () => thisSystem() && `${process.platform} on ${process.arch}, Node ${process.versions.node}`,
};

async function findingsOf(checks: readonly Check[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, advice, isOptional, run } of checks) {
    try {
      findings.push({ name, status: "ok", detail: await run() });
    } catch (error) {
      findings.push({ name, status: isOptional ? "limited" : "broken", detail: messageOf(error), advice });
    }
  }
  return findings;
}

async function tryDebugging(session: Session, { trial, advice, extras }: Checkup): Promise<Finding[]> {
  const { path, args, exits } = trial();
  const warnings: string[] = [];
  session.on("warning", ({ message }) => warnings.push(message));
  const launch = async (): Promise<string> => {
    await session.load(path);
    await session.launch({ args });
    return "a program was started under the debugger";
  };
  const passTrap = async (): Promise<string> => {
    for (const name of exits) session.break(name);
    const { thread } = await session.continue();
    if (!thread) throw new HaltpointError("a breakpoint was not hit");
    await thread.stepInstruction();
    return "a trap was planted, hit and passed";
  };
  const debugInfoOf = (module: RegExp): string | undefined =>
    session.process?.symbols.modules.find(({ name }) => module.test(name))?.symbolStatus().debugInfo?.path;
  const [launching] = await findingsOf([{ name: "Launching", advice: advice.launching, run: launch }]);
  const stepping = { name: "Breakpoints and stepping", advice: advice.breakpoints, run: passTrap };
  const rest =
    launching.status === "ok"
      ? [stepping, ...extras({ launchWarnings: [...warnings], debugInfoOf })]
      : extras(undefined);
  return [launching, ...(await findingsOf(rest))];
}

/** What works on this machine, and how to mend what does not. */
export async function diagnose(): Promise<Finding[]> {
  const findings = await findingsOf([SYSTEM]);
  const isBroken = (): boolean => findings.some(({ status }) => status === "broken");
  if (!isBroken()) findings.push(...(await findingsOf(thisSystem().checkup.requirements)));
  if (isBroken()) return findings;
  const session = new Session();
  return [...findings, ...(await tryDebugging(session, thisSystem().checkup).finally(() => session.close()))];
}

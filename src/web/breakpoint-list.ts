// The page's breakpoints. They outlast runs and adapters, and each change is sent on as the groups that DAP has.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { messageOf } from "../base/errors.js";
import type { DetailedBreakpoint } from "../dap/breakpoint-book.js";
import type { AdapterLink } from "./adapter-link.js";
import type { PageBreakpoint, WantedBreakpoint } from "./protocol.js";
import type { Store } from "./store.js";

const FUNCTIONS = "";
const groupOf = ({ place }: WantedBreakpoint): string | undefined =>
  "path" in place ? place.path : "function" in place ? FUNCTIONS : undefined;

export class BreakpointList {
  /** Unset while no adapter takes breakpoints. */
  private link: AdapterLink | undefined;
  /** The last request of each group, as JSON. */
  private readonly sent = new Map<string, string>();
  private work: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: Store) {}

  get all(): readonly PageBreakpoint[] {
    return this.store.shared.breakpoints;
  }

  /** A new adapter is ready for them. */
  sendTo(link: AdapterLink | undefined): Promise<unknown> {
    this.link = link;
    this.sent.clear();
    return this.replace(
      this.all.map(({ status: _, ...wanted }) => wanted),
      [],
    );
  }

  /** Changes are made one after another, so that each answer is matched with what was asked. */
  replace(wanted: readonly WantedBreakpoint[], before = this.all): Promise<unknown> {
    const old = new Map(before.map((each) => [each.key, each]));
    this.store.update({ breakpoints: wanted.map((each) => ({ ...each, status: old.get(each.key)?.status })) });
    const step = async (): Promise<void> => {
      await this.changeCommanded(old);
      for (const group of new Set([...this.sent.keys(), ...this.all.flatMap((each) => groupOf(each) ?? [])]))
        await this.send(group);
    };
    this.work = this.work.then(step);
    return this.work;
  }

  /** Makes those that only a command can make, which needs the program to be there. */
  async makeCommanded(frameId: number | undefined): Promise<void> {
    for (const each of this.all) {
      if (!("command" in each.place) || each.status) continue;
      // The adapter announces it as a new one.
      this.store.update({ breakpoints: this.all.filter(({ key }) => key !== each.key) });
      await this.run(each.place.command + (each.condition ? ` if ${each.condition}` : ""), frameId);
    }
  }

  onEvent({ reason, breakpoint }: DebugProtocol.BreakpointEvent["body"]): void {
    const { id, source, line, details }: DetailedBreakpoint = breakpoint;
    const isIt = ({ status }: PageBreakpoint): boolean => id !== undefined && status?.id === id;
    if (reason === "removed") this.store.update({ breakpoints: this.all.filter((each) => !isIt(each)) });
    else if (reason !== "new")
      this.store.update({ breakpoints: this.all.map((each) => (isIt(each) ? updated(each, breakpoint) : each)) });
    const place = source?.path && line ? { path: source.path, line } : details && { command: details.command };
    if (reason !== "new" || !place) return;
    const key = Math.max(0, ...this.all.map((each) => each.key)) + 1;
    this.store.update({ breakpoints: [...this.all, updated({ key, place, enabled: true }, breakpoint)] });
    if (source?.path) this.sent.set(source.path, "");
  }

  /** Those that a stop is for. An adapter that does not say is taken to mean those on the line. */
  hitBy(
    { hitBreakpointIds: ids, reason }: DebugProtocol.StoppedEvent["body"],
    frame: DebugProtocol.StackFrame | undefined,
  ): PageBreakpoint[] {
    const isOnLine = ({ place, enabled }: PageBreakpoint): boolean =>
      enabled && "path" in place && place.path === frame?.source?.path && place.line === frame.line;
    return this.all.filter((each) =>
      ids ? ids.includes(each.status?.id ?? -1) : reason === "breakpoint" && isOnLine(each),
    );
  }

  private async changeCommanded(old: ReadonlyMap<number, PageBreakpoint>): Promise<void> {
    for (const { key, place, status, enabled, condition = "", ignoreCount = 0, commands = [] } of old.values()) {
      const now = this.all.find((each) => each.key === key);
      const number = "command" in place ? status?.number : undefined;
      if (number === undefined) continue;
      if (!now) await this.run(`delete ${number}`);
      if (now && now.enabled !== enabled) await this.run(`${now.enabled ? "enable" : "disable"} ${number}`);
      if (now && (now.condition ?? "") !== condition) await this.run(`condition ${number} ${now.condition ?? ""}`);
      if (now && (now.ignoreCount ?? 0) !== ignoreCount) await this.run(`ignore ${number} ${now.ignoreCount ?? 0}`);
      if (now && `${now.commands ?? []}` !== `${commands}`)
        await this.run([`commands ${number}`, ...(now.commands ?? []), "end"].join("\n"));
    }
  }

  private async run(line: string, frameId?: number): Promise<void> {
    await this.link
      ?.request("evaluate", { expression: `\`${line}`, frameId, context: "repl" })
      .catch((error: unknown) => this.store.log("error", messageOf(error)));
  }

  private async send(group: string): Promise<void> {
    const members = this.all.filter((each) => each.enabled && groupOf(each) === group);
    const breakpoints = members.map(({ place, condition, hitCondition, logMessage, ignoreCount, commands }) => ({
      ...("path" in place ? { line: place.line } : { name: "function" in place ? place.function : "" }),
      condition,
      hitCondition,
      logMessage,
      ignoreCount,
      commands,
    }));
    const text = JSON.stringify([members.map(({ key }) => key), breakpoints]);
    if (!this.link || this.sent.get(group) === text) return;
    this.sent.set(group, text);
    const asking =
      group === FUNCTIONS
        ? this.link.request("setFunctionBreakpoints", { breakpoints })
        : this.link.request("setBreakpoints", { source: { path: group }, breakpoints });
    const failure = (error: unknown) => ({
      breakpoints: members.map(() => ({ verified: false, message: messageOf(error) })),
    });
    const { breakpoints: results }: { breakpoints: DetailedBreakpoint[] } = await asking.catch(failure);
    const withResult = (each: PageBreakpoint): PageBreakpoint => {
      const result = results[members.findIndex(({ key }) => key === each.key)];
      return result
        ? updated(each, result)
        : groupOf(each) === group && !each.enabled
          ? { ...each, status: undefined }
          : each;
    };
    this.store.update({ breakpoints: this.all.map(withResult) });
  }
}

function updated(known: PageBreakpoint, { id, verified, message, line, details }: DetailedBreakpoint): PageBreakpoint {
  const { number, hits, command: _, ...rules } = details ?? {};
  const place = "path" in known.place && verified && line ? { ...known.place, line } : known.place;
  const cleared = details && { condition: undefined, hitCondition: undefined, logMessage: undefined };
  return { ...known, ...cleared, ...rules, place, status: { id, verified, message, number, hits } };
}

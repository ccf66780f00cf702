// The client's breakpoints. It sends each group whole, and what has not changed keeps its number and its count of hits.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { CancelledError, HaltpointError } from "../base/errors.js";
import { hex } from "../base/text.js";
import type { Breakpoint, BreakpointProperties } from "../session/api.js";
import type { Client } from "./client.js";
import type { GivenSource } from "./source-names.js";

export type Rules = Pick<
  BreakpointProperties,
  "condition" | "hitCondition" | "logMessage" | "ignoreCount" | "commands"
>;

/** For a client that asks for them, what the protocol has no place for. */
export interface DetailedBreakpoint extends DebugProtocol.Breakpoint {
  readonly details?: Omit<Rules, "commands"> & {
    readonly commands: string[];
    readonly enabled: boolean;
    readonly hits: number;
    /** Its number in the debug console, and a command that would make it there. */
    readonly number: number;
    readonly command: string;
  };
}

/** One breakpoint of a group. */
export interface Wish {
  /** What tells it from the others of its group. */
  readonly key: string;
  readonly rules: Rules;
  /** Where the client put it, for as long as it has no place of its own. */
  readonly shown?: Pick<DebugProtocol.Breakpoint, "line">;
  make(properties: BreakpointProperties): Breakpoint;
}

interface Entry {
  readonly id: number;
  readonly group: string;
  key: string;
  rules: Rules;
  readonly shown?: Wish["shown"];
  readonly stopReason: string;
  readonly breakpoint: Breakpoint;
  /** What the client was last told, as JSON. */
  told?: string;
}

const NO_RULES: Required<Rules> = { condition: "", hitCondition: "", logMessage: "", ignoreCount: 0, commands: [] };
const RULE_NAMES = Object.keys(NO_RULES) as (keyof Rules)[];
const MAKERS: Readonly<Record<string, string>> = {
  software: "break",
  execute: "hbreak",
  write: "watch",
  read: "rwatch",
  "read-write": "awatch",
};

export class BreakpointBook {
  private readonly entries = new Map<Breakpoint, Entry>();
  /** Made in the debug console, and still without a place at which the client could show them. */
  private readonly unshown = new Set<Breakpoint>();
  private lastId = 0;

  constructor(private readonly client: Client) {}

  entryFor(breakpoint: Breakpoint): Pick<Entry, "id" | "stopReason"> | undefined {
    return this.entries.get(breakpoint);
  }

  groupOf(source: GivenSource): string {
    const document = this.client.sources.documentOf(source);
    return "path" in document ? `file ${document.path}` : `listing ${source.sourceReference}`;
  }

  /** Gives a result for each wish. One that fails does not affect the others. */
  replace(group: string, wishes: readonly Wish[], stopReason = "breakpoint"): DebugProtocol.Breakpoint[] {
    const old = [...this.entries.values()].filter((entry) => entry.group === group);
    const take = (isMatch: (entry: Entry) => boolean): Entry | undefined => {
      const index = old.findIndex(isMatch);
      return index < 0 ? undefined : old.splice(index, 1)[0];
    };
    // An editor moves a breakpoint to the line on which it was bound.
    const kept = wishes
      .map((wish) => ({ wish, entry: take(({ key }) => key === wish.key) }))
      .map(
        ({ wish, entry }) => entry ?? (wish.shown && take((other) => this.describe(other).line === wish.shown?.line)),
      );
    // Removed first, as a new watch may need their debug registers.
    for (const entry of old) this.remove(entry);
    return wishes.map((wish, index) => {
      const id = kept[index]?.id ?? ++this.lastId;
      try {
        return this.tell(this.grant(wish, kept[index] ?? this.add(wish, { id, group, stopReason })));
      } catch (error) {
        if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
        if (kept[index]) this.remove(kept[index]);
        return { id, verified: false, reason: "failed", message: error.message, ...wish.shown };
      }
    });
  }

  /** Takes on one that a command has made. */
  adopt(breakpoint: Breakpoint): void {
    breakpoint.process ??= this.client.processId;
    this.unshown.add(breakpoint);
  }

  has(breakpoint: Breakpoint): boolean {
    return this.entries.has(breakpoint) || this.unshown.has(breakpoint);
  }

  /** Sends an event for each of these that is no longer as the client knows it. */
  sync(breakpoints: readonly Breakpoint[] = this.all): void {
    for (const entry of breakpoints.flatMap((each) => this.entries.get(each) ?? [])) {
      const { told, breakpoint } = entry;
      const now = this.tell(entry);
      if (breakpoint.isRemoved) this.entries.delete(breakpoint);
      if (breakpoint.isRemoved || told !== entry.told) this.announce(breakpoint.isRemoved ? "removed" : "changed", now);
    }
    for (const breakpoint of breakpoints) if (this.unshown.has(breakpoint)) this.show(breakpoint);
  }

  confineTo(processId: number): void {
    for (const breakpoint of this.all) breakpoint.process = processId;
  }

  clear(): void {
    for (const breakpoint of this.all) breakpoint.remove();
    this.entries.clear();
    this.unshown.clear();
  }

  private get all(): Breakpoint[] {
    return [...this.entries.keys(), ...this.unshown];
  }

  private add(wish: Wish, identity: Pick<Entry, "id" | "group" | "stopReason">): Entry {
    const { key, rules, shown } = wish;
    const properties = Object.fromEntries(RULE_NAMES.map((name) => [name, rules[name]]));
    const entry = {
      ...identity,
      key,
      rules,
      shown,
      breakpoint: wish.make({ ...properties, process: this.client.processId }),
    };
    this.entries.set(entry.breakpoint, entry);
    return entry;
  }

  /** Only what the client has changed is set, so a condition that was given in the console stays. */
  private grant({ key, rules }: Wish, entry: Entry): Entry {
    for (const name of RULE_NAMES) {
      const [wanted, known] = [rules[name] ?? NO_RULES[name], entry.rules[name] ?? NO_RULES[name]];
      if (`${wanted}` !== `${known}`) Object.assign(entry.breakpoint, { [name]: wanted });
    }
    return Object.assign(entry, { key, rules });
  }

  private remove({ breakpoint }: Entry): void {
    breakpoint.remove();
    this.entries.delete(breakpoint);
  }

  /** It joins its file's group, as the editor will from now on send it with those. */
  private show(breakpoint: Breakpoint): void {
    const isOnCode = breakpoint.type === "software" || breakpoint.type === "execute";
    const position = breakpoint.places.map((place) => this.client.sources.positionOf(place)).find(Boolean);
    if (!breakpoint.isRemoved && isOnCode && breakpoint.addresses.length === 0) return;
    this.unshown.delete(breakpoint);
    if (breakpoint.isRemoved) return;
    const group = position ? this.groupOf(position.source) : "console";
    const entry = {
      id: ++this.lastId,
      group,
      key: `${position?.line}`,
      rules: {},
      stopReason: "breakpoint",
      breakpoint,
    };
    this.entries.set(breakpoint, entry);
    this.announce("new", this.tell(entry));
  }

  private announce(reason: string, breakpoint: DebugProtocol.Breakpoint): void {
    this.client.event<DebugProtocol.BreakpointEvent>("breakpoint", { reason, breakpoint });
  }

  private tell(entry: Entry): DebugProtocol.Breakpoint {
    const {
      id: number,
      type,
      location,
      enabled,
      hits,
      condition,
      hitCondition,
      logMessage,
      ignoreCount,
      commands,
    } = entry.breakpoint;
    const rules = { condition, hitCondition, logMessage, ignoreCount, commands: [...commands] };
    const details = this.client.abilities?.supportsBreakpointDetails
      ? { ...rules, enabled, hits, number, command: `${MAKERS[type] ?? "catch"} ${location}` }
      : undefined;
    const now: DetailedBreakpoint = { ...this.describe(entry), details };
    if (details) entry.rules = rules;
    entry.told = JSON.stringify(now);
    return now;
  }

  private describe({ id, breakpoint, shown, group }: Entry): DebugProtocol.Breakpoint {
    const isOnCode = breakpoint.type === "software" || breakpoint.type === "execute";
    const [place] = breakpoint.places;
    const position = place && !group.startsWith("listing") ? this.client.sources.positionOf(place) : undefined;
    const where = { id, ...shown, ...position };
    if (!breakpoint.enabled)
      return { ...where, verified: false, message: "It has been disabled in the debug console." };
    if (isOnCode && !place)
      return { ...where, verified: false, reason: "pending", message: "No module that is loaded has this code." };
    const isPlaced = place && group === "instructions";
    const message = breakpoint.isSearching ? "Still looking for inlined copies." : undefined;
    return { ...where, verified: true, message, instructionReference: isPlaced ? hex(place.address) : undefined };
  }
}

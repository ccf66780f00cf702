// What `get` and `set` work on: the settings at some level, or the properties of a breakpoint.
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { escapeText } from "../base/text.js";
import {
  type Breakpoint,
  SETTINGS,
  type SettingDefinition,
  type SettingName,
  type Settings,
  type SettingValue,
  type StopPolicy,
} from "../session/api.js";
import type { CommandResult } from "./command.js";
import { type CommandContext, parseCount, parseSwitch } from "./context.js";
import { styled, table } from "./style.js";
import { parseCommandLine, quoteWord, splitCommands, splitWords, unquoted } from "./words.js";

export type Operator = "=" | "+=" | "-=";

export interface Property {
  readonly name: string;
  readonly help: string;
  get(): SettingValue;
  /** Where an inherited value comes from. */
  origin?(): string;
  /** Unset if it cannot be changed. */
  set?(text: string, operator: Operator): void;
  reset?(): void;
}

export function propertiesIn(context: CommandContext): Property[] {
  const { breakpoint, thread, process } = context.scope;
  if (breakpoint) return breakpointProperties(breakpoint);
  const settings = thread?.settings ?? process?.settings ?? context.session.settings;
  return (Object.keys(SETTINGS) as SettingName[]).map((name) => settingProperty(name, settings, context));
}

export function findProperty(context: CommandContext, name: string): Property {
  const properties = propertiesIn(context);
  const property = properties.find((each) => each.name === name);
  const kind = context.scope.breakpoint ? "breakpoint property" : "setting";
  if (!property)
    throw new HaltpointError(
      `There is no ${kind} "${name}".${suggestion(
        name,
        properties.map((each) => each.name),
      )}`,
    );
  return property;
}

export function propertyText(value: SettingValue): string {
  return typeof value === "object" ? value.map(quoteWord).join(" ") : escapeText(String(value));
}

export function propertyJson(property: Property): Record<string, unknown> {
  return { name: property.name, value: property.get(), origin: property.origin?.() };
}

export function listProperties(properties: readonly Property[]): CommandResult {
  const rows = properties.map((each) => [
    styled("variable", each.name),
    propertyText(each.get()) || styled("dim", "(empty)"),
  ]);
  return { text: table(rows), fields: () => ({ settings: properties.map(propertyJson) }) };
}

function settingProperty(name: SettingName, settings: Settings, { state }: CommandContext): Property {
  const parse = (text: string, operator: Operator): SettingValue => {
    const current = settings.get(name);
    if (typeof current === "object") {
      const words = splitWords(text);
      if (operator === "=") return words;
      return operator === "+=" ? [...current, ...words] : current.filter((item) => !words.includes(item));
    }
    if (operator !== "=") throw new HaltpointError(`${name} is not a list, so ${operator} does not apply to it.`);
    if (typeof current === "boolean") return parseSwitch(text, name);
    if (typeof current === "number") return text === "unlimited" ? Number.MAX_SAFE_INTEGER : parseCount(text, name);
    return unquoted(text);
  };
  return {
    name,
    help: SETTINGS[name].help,
    get: () => (SETTINGS[name] as SettingDefinition).shown?.(settings.get(name)) ?? settings.get(name),
    origin: () => settings.origin(name),
    reset: () => settings.unset(name),
    set(text, operator) {
      const line = name === "args" && operator === "=" ? parseCommandLine(text) : undefined;
      settings.set(name, line?.args ?? parse(text, operator));
      state.redirections = line?.redirections ?? state.redirections;
    },
  };
}

const parseOptionalCount = (text: string, name: string): number | undefined =>
  text === "" ? undefined : parseCount(text, name);

function breakpointProperties(breakpoint: Breakpoint): Property[] {
  const field = <Key extends keyof Breakpoint>(
    name: string,
    key: Key,
    help: string,
    parse?: (text: string, name: string) => Breakpoint[Key],
  ): Property => ({
    name,
    help,
    get: () => (breakpoint[key] ?? "") as SettingValue,
    set:
      parse &&
      ((text, operator) => {
        if (operator !== "=") throw new HaltpointError(`${name} is not a list, so ${operator} does not apply to it.`);
        breakpoint[key] = parse(text, name);
      }),
  });
  return [
    field("location", "location", "Where it is."),
    field("type", "type", "What sets it off."),
    field("method", "method", "How it is realised."),
    field("method-reason", "methodReason", "Why its condition or its count is left to a trap."),
    field("hits", "hits", "Arrivals in this run whose condition held, ignored ones included."),
    field("enabled", "enabled", "Whether it is armed.", parseSwitch),
    field("condition", "condition", "An expression that must be true for an arrival to count.", (text) => text),
    field("temporary", "temporary", "Whether it is removed at its first stop.", parseSwitch),
    field("name", "name", "A word by which enable, disable and delete find it.", (text) => text),
    field("hit-condition", "hitCondition", "A test of the number of hits, such as >= 10 or % 100.", (text) => text),
    field("thread", "thread", "The one thread that it is for. Empty means any.", parseOptionalCount),
    field("process", "process", "The one process that it is for. Empty means any.", parseOptionalCount),
    field("stop", "stop", "Which threads stop at a hit: all, process, thread or none.", (text) => text as StopPolicy),
    field("log", "logMessage", "A message with {expression} in it, shown at each hit.", unquoted),
    field("commands", "commands", "Commands to run when it stops, with ; between them.", splitCommands),
    field("ignore-count", "ignoreCount", "How many more hits to let pass.", parseCount),
  ];
}

import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../base/errors.js";
import { withSlashes } from "../base/named-paths.js";
import { SETTINGS, type SettingDefinition } from "../session/api.js";
import type { ArgumentKind } from "./command.js";
import { CommandContext, type CommandHost, type Scope } from "./context.js";
import { parseLine } from "./line-parser.js";
import { propertiesIn } from "./properties.js";
import type { Registry } from "./registry.js";
import { pathArgument } from "./words.js";

export interface Completion {
  /** The end of the line that each candidate would replace. */
  readonly word: string;
  readonly candidates: readonly string[];
}

const NONE: Completion = { word: "", candidates: [] };
/** An expression that ends just before `.` or `->`. */
const OBJECT = /((?:[\w$]+|\((?:[^()]|\([^()]*\))*\))(?:\[[^\]]*\]|(?:\.|->)\w+)*)(?:\.|->)(\w*)$/;

/** A name from a binary may hold anything, and the line editor would print it as it is. */
const isTypable = (name: string): boolean => !/\p{C}/u.test(name);

function among(word: string, candidates: Iterable<string>): Completion {
  return {
    word,
    candidates: [...new Set(candidates)].filter((each) => each.startsWith(word) && isTypable(each)).sort(),
  };
}

const ending = (text: string, pattern: RegExp): string => pattern.exec(text)?.[0] ?? "";

/** What could follow the text before the cursor. It never changes the target. */
export function complete(line: string, host: CommandHost, registry: Registry): Completion {
  const word = ending(line, /\S*$/);
  const names = registry.entries.map(({ name }) => name);
  const completion = attempt(() => {
    const { nouns, verb } = parseLine(line.slice(0, line.length - word.length), registry);
    if (!verb) return among(word, names);
    if (word.startsWith("--"))
      return among(
        word,
        Object.keys(verb.options ?? {}).map((option) => `--${option}`),
      );
    const narrow = (scope: Scope, { noun, indexes }: (typeof nouns)[number]): Scope =>
      noun.narrow(new CommandContext(host, scope), indexes === "*" ? undefined : indexes?.[0]);
    const context = new CommandContext(host, nouns.reduce(narrow, {}));
    return verb.completes === "command" ? among(word, names) : completeArgument(verb.completes ?? [], line, context);
  });
  return completion ?? NONE;
}

function completeArgument(kind: Exclude<ArgumentKind, "command">, line: string, context: CommandContext): Completion {
  const word = ending(line, /\S*$/);
  if (typeof kind !== "string") return among(word, kind);
  if (kind === "path") return completePath(ending(line, /[^\s<>]*$/));
  if (kind === "expression" || /\sif\s|\s\*|\svar\s|\scondition\s/.test(line)) return completeExpression(line, context);
  if (kind === "location") return completeLocation(word, context);
  const definitions: Readonly<Record<string, SettingDefinition | undefined>> = SETTINGS;
  const setting = /\bset\s+([\w-]+)[\s=+]/.exec(line)?.[1];
  if (setting === undefined)
    return among(
      word,
      propertiesIn(context).map(({ name }) => name),
    );
  const value = ending(line, /[^\s=]*$/);
  return definitions[setting]?.choices ? among(value, definitions[setting].choices) : completePath(value);
}

function symbolNames({ program }: CommandContext, prefix: string, kinds: readonly string[]): string[] {
  return [...program.symbols.names({ prefix })].filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
}

/** What a formatter shows, or the object that a smart pointer leads to, comes before how the value is stored. */
function memberNames(object: string, { viewpoint }: CommandContext): string[] {
  const parts = attempt(() => viewpoint.evaluate(object, { readOnly: true }).parts());
  const shown =
    parts?.kind === "fields" ? [...parts.from(0)].map(({ name }) => name).filter((name) => /^\w+$/.test(name)) : [];
  return shown.length > 0 ? shown : viewpoint.typeOf(object).type.memberNames;
}

function completeExpression(line: string, context: CommandContext): Completion {
  const [, object, member] = OBJECT.exec(line) ?? [];
  if (object) return among(member, memberNames(object, context));
  const word = ending(line, /[\w$]*$/);
  const frame = context.optionalFrame;
  if (word.startsWith("$")) return among(word, frame?.registers("general").map(({ name }) => `$${name}`) ?? []);
  const locals = frame?.variables().map(({ name }) => name) ?? [];
  // With nothing typed, the locals are what is worth offering.
  return among(
    word,
    word === "" ? locals : [...locals, ...symbolNames(context, word, ["variable", "function", "constant", "type"])],
  );
}

function completeLocation(word: string, context: CommandContext): Completion {
  const name = ending(word, /[^:]*$/);
  const functions = name === "" ? [] : symbolNames(context, name, ["function"]);
  if (name !== word) return among(name, functions);
  return among(word, [...functions, ...context.program.symbols.sourceFiles().map((path) => `${basename(path)}:`)]);
}

function completePath(word: string): Completion {
  const name = ending(withSlashes(word), /[^/]*$/);
  try {
    const entries = readdirSync(pathArgument(word.slice(0, word.length - name.length)) || ".", { withFileTypes: true });
    const visible = entries.filter((entry) => name !== "" || !entry.name.startsWith("."));
    return among(
      name,
      visible.map((entry) => entry.name + (entry.isDirectory() ? "/" : "")),
    );
  } catch {
    return NONE;
  }
}

// `[NOUN [INDEX]]... [VERB [OPTIONS] [ARGUMENTS]]`
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import type { Command } from "./command.js";
import type { Arguments } from "./context.js";
import type { Noun } from "./noun.js";
import { isNoun, type Registry } from "./registry.js";
import { takeWord } from "./words.js";

export interface NounUse {
  readonly noun: Noun;
  /** Several come only from gdb's `thread apply 1 3`. */
  readonly indexes: readonly number[] | "*" | undefined;
}

export interface ParsedLine extends Pick<Arguments, "block" | "isUnattended"> {
  readonly nouns: readonly NounUse[];
  readonly verb?: Command;
  /** What follows the verb's name. */
  readonly rest: string;
}

const WORD = /^(?:[A-Za-z_][\w-]*|!|\?)/;
const INDEX = /^(?:apply\s+(all(?!\S)|(?:\d+(?:\s+|$))+)|(\*|\d+)(?!\S))\s*/;

export function parseLine(line: string, registry: Registry): ParsedLine {
  const nouns: NounUse[] = [];
  for (let rest = line.trim(); rest !== ""; ) {
    const word = WORD.exec(rest)?.[0];
    if (!word && nouns.length > 0)
      throw new HaltpointError(`Expected a number, * or a command after "${nouns.at(-1)?.noun.name}", not "${rest}".`);
    const entry = registry.find(word ?? rest.split(/\s/)[0]);
    rest = rest.slice(word?.length);
    if (!isNoun(entry)) return { nouns, verb: entry, rest };
    const [whole = "", applied, single] = INDEX.exec(rest.trimStart()) ?? [];
    const index = applied ?? single;
    nouns.push({
      noun: entry,
      indexes: index === "*" || index === "all" ? "*" : index?.trim().split(/\s+/).map(Number),
    });
    rest = rest.trimStart().slice(whole.length);
    if (entry.listVerb && !index && rest.startsWith("-"))
      return { nouns: nouns.slice(0, -1), verb: entry.listVerb, rest };
    if (entry.impliedVerb && !index && rest !== "") return { nouns: nouns.slice(0, -1), verb: entry.impliedVerb, rest };
  }
  return { nouns, rest: "" };
}

const OPTION = /^(?:--([a-z][\w-]*)|-([a-z][a-z-]*))(=|\s+|$)/i;
/** After `print -x`, these show that x was a variable being negated. */
const CONTINUES_EXPRESSION = /^($|[-+*&]\s|[/%^|<>=?,@.[]|!=|&&)/;

/** Takes the options off the front. The rest is kept as it was typed, since it may be an expression. */
export function parseArguments(verb: Command, afterName: string): Arguments {
  const slash = verb.takesFormat ? /^\s*\/(-?\w*)/.exec(afterName) : null;
  let text = afterName.slice(slash?.[0].length).trim();
  const options = new Map<string, string>();
  const specs = Object.entries(verb.options ?? {});
  for (let match = OPTION.exec(text); match && specs.length > 0; match = OPTION.exec(text)) {
    const [whole, long, short, separator] = match;
    const [name, spec] =
      specs.find(([each, { short: letter }]) => each === (long ?? short) || (short && letter === short)) ?? [];
    let rest = text.slice(whole.length);
    if (verb.completes === "expression" && (!name || (short && !spec?.value && CONTINUES_EXPRESSION.test(rest)))) {
      // `--n` is a decrement unless it looks like a mistyped option.
      if (!long || name || CONTINUES_EXPRESSION.test(rest)) break;
    }
    if (!name && verb.keepsUnknownOptions) break;
    if (!name || !spec) {
      const hint = suggestion(
        `--${long ?? short}`,
        specs.map(([each]) => `--${each}`),
      );
      throw new HaltpointError(`${verb.name} has no option ${whole.trim().replace(/=$/, "")}.${hint}`);
    }
    let value = "";
    if (spec.value) [value, rest] = takeWord(rest);
    if (spec.value ? value === "" : separator === "=")
      throw new HaltpointError(`--${name} takes ${spec.value ? `a value, ${spec.value}` : "no value"}.`);
    options.set(name, value);
    text = rest;
  }
  if (specs.length > 0 && (options.size > 0 || !verb.keepsUnknownOptions)) text = text.replace(/^--(\s+|$)/, "");
  if (text !== "" && !verb.usage) throw new HaltpointError(`${verb.name} takes no arguments, and was given "${text}".`);
  return { text, options, format: slash?.[1] };
}

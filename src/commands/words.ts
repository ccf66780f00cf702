// Splits arguments as a shell does, with quotes and backslashes, but expands nothing.
import { homedir } from "node:os";
import { HaltpointError } from "../base/errors.js";
import { withSlashes } from "../base/named-paths.js";
import { escapeText } from "../base/text.js";
import type { Redirections } from "./state.js";

const IS_WINDOWS = process.platform === "win32";
/** Windows has backslashes in its paths, so there they escape only a quote, or each other before a double quote. */
const ESCAPE = IS_WINDOWS ? /\\(?:['"]|\\(?=\\*"))/.source : /\\./.source;
const ESCAPE_IN_QUOTES = IS_WINDOWS ? /\\("|\\(?=\\*(?:"|$)))/g : /\\([\\"$`])/g;
const BACKSLASHED = IS_WINDOWS ? `${ESCAPE}|(?!${ESCAPE})\\\\` : ESCAPE;
const QUOTED = `'([^']*)'|"((?:${BACKSLASHED}|[^"\\\\])*)"`;
const QUOTING = new RegExp(`${QUOTED}|${ESCAPE}`, "gs");

const wordBefore = (ends: string): RegExp => new RegExp(`(?:${QUOTED}|${BACKSLASHED}|[^\\s'"\\\\${ends}])+`, "sy");
const WORD = wordBefore("");
const WORD_BEFORE_REDIRECTION = wordBefore("<>");
const REDIRECTION = /2>&1|&>>?|[12]?>>?|0?</y;

function unquote(word: string): string {
  return word.replace(QUOTING, (all, single, double) => single ?? double?.replace(ESCAPE_IN_QUOTES, "$1") ?? all[1]);
}

/** Takes the first word off some text. */
export function takeWord(text: string, pattern = WORD): [word: string, rest: string] {
  const trimmed = text.trimStart();
  pattern.lastIndex = 0;
  const raw = pattern.exec(trimmed)?.[0] ?? "";
  const rest = trimmed.slice(raw.length);
  if (/^['"\\]/.test(rest)) throw new HaltpointError(`A quote or backslash is left open in: ${text.trim()}`);
  return [unquote(raw), rest.trimStart()];
}

export function splitWords(text: string): string[] {
  const words: string[] = [];
  for (let rest = text.trim(); rest !== ""; ) [words[words.length], rest] = takeWord(rest);
  return words;
}

/** A path is all of the arguments, so that one with spaces needs no quotes. */
export function pathArgument(text: string): string {
  const path = (IS_WINDOWS ? /^["']/ : /^["']|\\ /).test(text) ? takeWord(text)[0] : text;
  return /^~(\/|$)/.test(withSlashes(path)) ? homedir() + path.slice(1) : path;
}

export function quoteWord(word: string): string {
  return escapeText(/^[\w@%+=:,./*?[\]-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
}

/** A program's arguments, with `<`, `>`, `>>`, `2>`, `2>>`, `&>` and `2>&1`. */
export function parseCommandLine(text: string): { args: string[]; redirections: Redirections } {
  const args: string[] = [];
  let redirections: Redirections = {};
  for (let rest = text.trim(); rest !== ""; ) {
    REDIRECTION.lastIndex = 0;
    const operator = REDIRECTION.exec(rest)?.[0] ?? "";
    let word = "";
    rest = rest.slice(operator.length).trimStart();
    if (operator !== "2>&1") [word, rest] = takeWord(rest, WORD_BEFORE_REDIRECTION);
    if (operator === "") args.push(word);
    else redirections = { ...redirections, ...redirection(operator, word) };
  }
  return { args, redirections };
}

function redirection(operator: string, path: string): Redirections {
  if (operator === "2>&1") return { stderr: "stdout" };
  if (path === "" || path.startsWith("&"))
    throw new HaltpointError(`The redirection ${operator} needs the name of a file.`);
  const file = { path, append: operator.endsWith(">>") };
  if (operator.endsWith("<")) return { stdin: file };
  if (operator.startsWith("2")) return { stderr: file };
  return operator.startsWith("&") ? { stdout: file, stderr: "stdout" } : { stdout: file };
}

/** Splits at the separators that are outside brackets and quotes. */
export function splitOutsideBrackets(text: string, separator: RegExp): string[] {
  const parts = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|./gs)) {
    if (token.length === 1) depth += Number("([{".includes(token)) - Number(")]}".includes(token));
    if (depth === 0 && token.length === 1 && separator.test(token)) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

export const unquoted = (text: string): string => (/^["']/.test(text) ? splitWords(text).join(" ") : text);

/** Several commands on one line, with `;` between them. */
export const splitCommands = (text: string): string[] => splitOutsideBrackets(text, /;/).filter(Boolean);

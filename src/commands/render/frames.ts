import { basename, isAbsolute, relative } from "node:path";
import { cached } from "../../base/lazy.js";
import { withSlashes } from "../../base/named-paths.js";
import { escapeText, hex } from "../../base/text.js";
import type { Frame, NamedValue, PrintOptions, Value } from "../../session/api.js";
import { styled } from "../style.js";

/** Arguments share a line, so each gets little of it. */
const ARGUMENT_FORMAT: PrintOptions = { maxDepth: 0, maxArray: 40 };
const MAX_ARGUMENT_LENGTH = 60;
const MAX_NAME_LENGTH = 70;

/** A container, an enum or a smart pointer is shown whole if it is small. A plain struct never is. */
function argumentText(value: Value): string {
  const outline = value.format(ARGUMENT_FORMAT);
  if (!outline.includes("...") || !(value.isFormatted || value.typeInfo.language === "go")) return outline;
  const fuller = value.format({ maxDepth: 3, maxArray: 40, maxLength: MAX_ARGUMENT_LENGTH });
  return fuller.length <= MAX_ARGUMENT_LENGTH ? fuller : outline;
}

/** A long name is shown without its template arguments. */
export function shortName(name: string): string {
  if (name.length <= MAX_NAME_LENGTH) return name;
  let short = "";
  let depth = 0;
  for (const [piece] of name.matchAll(/operator[-<>=]+|->|./gs)) {
    const opens = (piece === "<" || piece === "[") && (depth > 0 || /[\w}]$/.test(short));
    if (opens && depth++ === 0) short += `${piece}...`;
    else if (depth > 0 && (piece === ">" || piece === "]")) short += --depth === 0 ? piece : "";
    else if (depth === 0) short += piece;
  }
  return short;
}

const shortPaths = new Map<string, string>();

/** A path from the current folder if it is under that; otherwise its last parts. */
export function shortPath(path: string): string {
  return cached(shortPaths, path, () => {
    if (!isAbsolute(path)) return path;
    const fromHere = relative("", path);
    return fromHere.startsWith("..") || isAbsolute(fromHere)
      ? path.length > 50
        ? `.../${withSlashes(path).split("/").slice(-2).join("/")}`
        : path
      : fromHere || basename(path);
  });
}

export function positionText({ file, line }: { file?: string; line?: number }): string | undefined {
  return file === undefined ? undefined : `${styled("file", shortPath(file))}${line === undefined ? "" : `:${line}`}`;
}

/** `parse (text=0x4006f4 "a") at parse.c:22` */
export function frameText(frame: Frame, showsArguments = true): string {
  return placeText(frame, showsArguments) + (frame.isGuess ? ` ${styled("warning", "[guess]")}` : "");
}

function placeText(frame: Frame, showsArguments: boolean): string {
  if (frame.kind === "signal") return "<signal handler called>";
  const position = positionText(frame);
  const name = styled("function", shortName(frame.function ?? "??"));
  if (!position)
    return `${styled("address", hex(frame.pc))} in ${name}${frame.module ? ` from ${escapeText(frame.module)}` : ""}`;
  let args = showsArguments ? "" : "...";
  for (const { name, value } of showsArguments ? frame.args() : [])
    args += `${args && ", "}${styled("variable", name)}=${argumentText(value)}`;
  const note =
    frame.kind === "physical" ? "" : ` ${styled("dim", frame.kind === "inline" ? "[inlined]" : "[tail call]")}`;
  return `${name} (${args}) at ${position}${note}`;
}

export function frameJson(frame: Frame): Record<string, unknown> {
  const { index, kind, pc, line = null } = frame;
  return {
    index,
    kind,
    pc: hex(pc),
    function: frame.function ?? null,
    file: frame.file ?? null,
    line,
    module: frame.module ?? null,
    ...(frame.isGuess && { isGuess: true }),
  };
}

export function valueJson(value: Value, options?: PrintOptions): { type: string; text: string } {
  return { type: value.type, text: value.format({ ...options, width: undefined }) };
}

export function variableJson({ name, value }: NamedValue, options?: PrintOptions): Record<string, unknown> {
  return { name, ...valueJson(value, options) };
}

import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Frame, SourceFile } from "../../session/api.js";
import type { CommandContext } from "../context.js";
import { CURRENT_MARK, joinLines, styled } from "../style.js";
import { instructionLines } from "./assembly.js";
import { shortPath } from "./frames.js";
import { highlight } from "./highlight.js";

const TAB_STOP = 8;
const MAX_LINE_LENGTH = 1000;
/** How far back to look for the start of a comment that the first line shown is inside. */
const COMMENT_REACH = 300;
const INSTRUCTIONS_AT_STOP = 4;

function printable(line: string): string {
  const cut = line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)} ...` : line;
  if (!cut.includes("\t")) return cut;
  return cut.split("\t").reduce((before, after) => before + " ".repeat(TAB_STOP - (before.length % TAB_STOP)) + after);
}

/** The index of the line that opens the comment which is still open at `index`, or `index` itself. */
function commentStart(lines: readonly string[], index: number): number {
  for (let at = index - 1; at >= Math.max(0, index - COMMENT_REACH); at--) {
    const [opens, closes] = [lines[at].lastIndexOf("/*"), lines[at].lastIndexOf("*/")];
    if (opens > closes) return at;
    if (closes >= 0) break;
  }
  return index;
}

/** Numbered lines from `first` to `last`, as far as the file has them. */
export function sourceLines(
  context: CommandContext,
  source: SourceFile,
  first: number,
  last: number,
  current?: number,
): string {
  return numberedLines(source, { first, last, current, inColour: context.host.frontend.inColour });
}

export function numberedLines(
  { path, lines }: SourceFile,
  { first, last, current, inColour }: { first: number; last: number; current?: number; inColour: boolean },
): string {
  const start = Math.max(first, 1) - 1;
  const from = inColour ? commentStart(lines, Math.min(start, lines.length)) : start;
  const window = lines.slice(from, last).map(printable);
  const shown = inColour && window.length > 0 ? highlight(window, path).slice(start - from) : window.map(escapeText);
  const digits = String(start + shown.length).length;
  const numbered = (text: string, number: number): string => {
    const label = String(number).padStart(digits);
    return `${number === current ? `${CURRENT_MARK} ${styled("current", label)}` : `   ${styled("dim", label)}`}  ${text}`.trimEnd();
  };
  return shown.map((text, offset) => numbered(text, start + offset + 1)).join("\n");
}

/** The source around a frame's line, or with no line, its next instructions. */
export function frameSurroundings(context: CommandContext, frame: Frame): string {
  const { file, line } = frame;
  try {
    if (file === undefined || line === undefined) return nextInstructions(frame);
    const { sources } = context.session;
    if (!sources.locate(file)) {
      if (context.state.missingSources.has(file)) return "";
      context.state.missingSources.add(file);
    }
    const source = sources.read(file);
    const around = frame.owner.settings.get("source-context");
    if (line > source.lines.length)
      throw new HaltpointError(`No line ${line} in ${shortPath(file)}, which has ${source.lines.length} lines.`);
    return joinLines(
      stalenessWarning(context, source, frame),
      sourceLines(context, source, line - around, line + around, line),
    );
  } catch (error) {
    if (error instanceof HaltpointError) return styled("dim", error.message);
    throw error;
  }
}

export function nextInstructions(frame: Frame, count = INSTRUCTIONS_AT_STOP): string {
  const { process, settings } = frame.owner;
  if (process.readMemory(frame.pc, 1, { partial: true }).length === 0) return "";
  const instructions = process.disassemble({ start: frame.pc, count, syntax: settings.get("assembly-syntax") });
  return instructionLines(instructions, { pc: frame.pc }).join("\n");
}

/** Once for each version of a file: its lines may no longer be the ones that were compiled. */
function stalenessWarning({ state }: CommandContext, { path, modified }: SourceFile, frame: Frame): string | undefined {
  const key = `${modified} ${path}`;
  if (state.checkedSources.has(key)) return undefined;
  state.checkedSources.add(key);
  const built = frame.owner.process.symbols.modules.find(({ name }) => name === frame.module)?.modified;
  return built !== undefined && modified > built
    ? styled("warning", `${shortPath(path)} has changed since ${frame.module} was built.`)
    : undefined;
}

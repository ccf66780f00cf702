// The report on one dump. Any part may be impossible to make, and then says why in its place.
import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { instructionLines } from "../../commands/render/assembly.js";
import { reasonText } from "../../commands/render/causes.js";
import { positionText, shortPath } from "../../commands/render/frames.js";
import { numberedLines } from "../../commands/render/source.js";
import { joinLines, styled, table } from "../../commands/style.js";
import { type Crash, type DumpInfo, frameLabel } from "../../session/api.js";
import { faultingInstruction, modulesWithoutSymbols, type OpenedDump } from "./opened-dump.js";
import { crashedStackText, otherGoroutinesText, otherThreadsText } from "./report-stacks.js";

const SOURCE_CONTEXT = 3;
const REGISTERS_PER_LINE = 4;

export function reportText(dump: OpenedDump, inColour: boolean): string {
  const { crash, warnings } = dump;
  const { thread } = crash;
  const name = thread.name ? ` "${thread.name}"` : "";
  const goroutine = thread.goroutine ? `, goroutine ${thread.goroutine.id}` : "";
  return [
    headline(crash),
    factsText(dump),
    section("Source", () => sourceText(dump, inColour)),
    section("Faulting instruction", () => instructionText(crash)),
    section(`Stack of thread ${thread.tid}${name}${goroutine}`, () => crashedStackText(crash)),
    section("Other goroutines", () => otherGoroutinesText(crash)),
    section("Other threads", () => otherThreadsText(crash)),
    section("Missing symbols", () => missingSymbolsText(crash)),
    section("Warnings", () => [...warnings].map((warning) => `   ${styled("warning", warning)}`).join("\n")),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function section(title: string, make: () => string | undefined): string | undefined {
  let body: string | undefined;
  try {
    body = make();
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    body = `   ${styled("dim", error.message)}`;
  }
  return body && `${styled("heading", `${title}:`)}\n${body}`;
}

function headline({ kind, reason, frame }: Crash): string {
  const title = kind === "none" ? styled("heading", reason) : reasonText(reason);
  const position = positionText(frame);
  const guess = frame.isGuess ? ` ${styled("dim", "[guess]")}` : "";
  return `${title}\nin ${styled("function", frameLabel(frame))}${position ? ` at ${position}` : ""}${guess}`;
}

function factsText({ path, crash }: OpenedDump): string {
  const { signal, description, reraisedAs, signature, thread } = crash;
  const { dump, pid, path: program } = thread.process;
  const reraised = reraisedAs ? `; its handler then raised ${reraisedAs}` : "";
  const rows = [
    ...(signal ? [["Signal", `${signal}: ${description}${reraised}`]] : []),
    ["Program", `${program}${pid ? `, pid ${pid}` : ""}`],
    ...(dump ? [["System", systemText(dump)]] : []),
    ...(dump && path ? [["Dump", `${path} (${dump.format})`]] : []),
    ["Signature", signature.id],
    ...Object.entries(dump?.annotations ?? {}).map(([key, value]) => ["Annotation", `${key} = ${value}`]),
  ];
  return table(rows.map(([label, text]) => [styled("dim", label), escapeText(text)]));
}

/** Linux's version starts with its name. */
function systemText({ system, systemVersion = "", cpu }: DumpInfo): string {
  return `${systemVersion.startsWith(system) ? systemVersion : `${system} ${systemVersion}`.trim()}, ${cpu}`;
}

function sourceText({ crash: { frame }, sources }: OpenedDump, inColour: boolean): string | undefined {
  const { file, line } = frame;
  if (file === undefined || line === undefined) return undefined;
  if (!sources.locate(file)) throw new HaltpointError(`${file} is not on this machine.`);
  const source = sources.read(file);
  if (line > source.lines.length)
    throw new HaltpointError(`No line ${line} in ${shortPath(file)}, which has ${source.lines.length} lines.`);
  const built = frame.owner.process.symbols.modules.find(({ name }) => name === frame.module)?.modified;
  const isStale = built !== undefined && source.modified > built;
  return joinLines(
    isStale && `   ${styled("warning", `${shortPath(file)} has changed since ${frame.module} was built.`)}`,
    numberedLines(source, { first: line - SOURCE_CONTEXT, last: line + SOURCE_CONTEXT, current: line, inColour }),
  );
}

function instructionText(crash: Crash): string | undefined {
  const { faultFrame } = crash;
  if (!faultFrame) return undefined;
  const instruction = faultingInstruction(crash);
  const registers = faultFrame
    .registers("general")
    .filter(({ value }) => !value.absence)
    .map(({ name, value }) => [
      styled("variable", name),
      hex(BigInt.asUintN(8 * value.typeInfo.size, value.toBigInt())),
    ]);
  const rows: string[][] = [];
  while (registers.length > 0) rows.push([" ", ...registers.splice(0, REGISTERS_PER_LINE).flat()]);
  return joinLines(
    instruction
      ? instructionLines([instruction], { pc: faultFrame.pc })[0]
      : `   ${styled("dim", `The code at ${hex(faultFrame.pc)} is not at hand.`)}`,
    table(rows),
  );
}

function missingSymbolsText(crash: Crash): string | undefined {
  const modules = modulesWithoutSymbols(crash);
  if (modules.length === 0) return undefined;
  const rows = modules.map(({ name, buildId }) => [" ", escapeText(name), escapeText(buildId ?? "no build id")]);
  return `${table(rows)}\n   ${styled("dim", "Say where their debug files or .sym files are with -s PATH.")}`;
}

import { attempt, HaltpointError } from "../../base/errors.js";
import type { AddressRange, DisassembledInstruction, DisassemblyRequest } from "../../session/api.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { instructionJson, instructionLines } from "../render/assembly.js";
import { positionText } from "../render/frames.js";
import { sourceLines } from "../render/source.js";
import { joinLines, styled } from "../style.js";
import { splitOutsideBrackets } from "../words.js";

const DEFAULT_COUNT = 16;

export const disassemble = defineCommand({
  name: "disassemble",
  aliases: ["di", "disas", "disass"],
  group: "Machine level",
  usage: "[LOCATION | ADDRESS | START,END | START,+LENGTH]",
  summary: "Show machine code with its source lines: the whole function, or a range.",
  options: {
    num: { short: "n", value: "N", help: "Show N instructions from the address on, in place of its function." },
    raw: { short: "r", help: "Show each instruction's bytes. gdb's /r works too." },
    syntax: { value: "intel|att", help: "Use this in place of the assembly-syntax setting." },
    "no-source": { help: "Leave out the source lines." },
  },
  takesFormat: true,
  examples: ["disassemble", "disassemble --num 8 $pc", "disassemble --raw --syntax att checksum"],
  completes: "location",
  run(context) {
    const syntax = context.option("syntax") ?? context.settings.get("assembly-syntax");
    if (syntax !== "intel" && syntax !== "att")
      throw new HaltpointError(`--syntax takes intel or att, not "${syntax}".`);
    const { requests, name } = chooseCode(context);
    const instructions = requests.flatMap((request) => context.program.disassemble({ ...request, syntax }));
    const showsBytes = context.flag("raw") || context.given.format?.includes("r");
    const lines = instructionLines(instructions, {
      pc: context.optionalFrame?.pc,
      showsBytes,
      omitsName: name !== undefined && requests.length === 1,
    });
    const withSource = lines.map((line, index) => {
      return joinLines(
        !context.flag("no-source") && sourceHeading(context, instructions[index], instructions[index - 1]),
        line,
      );
    });
    return {
      text: joinLines(name && `${styled("function", name)}:`, withSource.join("\n")),
      fields: () => ({ instructions: instructions.map(instructionJson) }),
    };
  },
});

function chooseCode(context: CommandContext): { requests: DisassemblyRequest[]; name?: string } {
  const [first, second] = splitOutsideBrackets(context.args, /,/);
  const start = first === "" ? context.frame.pc : startOf(context, first);
  const count = context.countOption("num");
  if (second !== undefined) {
    const end = second.startsWith("+") ? start + context.addressOf(second) : context.addressOf(second);
    return { requests: [{ start, end, count }] };
  }
  const { symbols } = context.program;
  const ranges: AddressRange[] = count === undefined ? symbols.functionRanges(start) : [];
  if (ranges.length === 0) return { requests: [{ start, count: count ?? DEFAULT_COUNT }] };
  return { requests: ranges, name: symbols.nameAt(ranges[0].start) };
}

/** As an expression, a function is its first instruction. As a location it would be the end of its prologue. */
function startOf(context: CommandContext, text: string): bigint {
  const isLocation = /^(\d+|\*.*|[^'"?]*[^:]:[^:]*)$/.test(text) && !/^0x/i.test(text);
  return (
    (isLocation ? undefined : attempt(() => context.addressOf(text))) ??
    context.session.resolve(text, context.viewpoint)[0].address
  );
}

function sourceHeading(
  context: CommandContext,
  { file, line }: DisassembledInstruction,
  previous?: DisassembledInstruction,
): string | undefined {
  if (file === undefined || line === undefined || (previous?.file === file && previous.line === line)) return undefined;
  const source = attempt(() => context.session.sources.read(file));
  const text = source && sourceLines(context, source, line, line).trimStart();
  return joinLines((!text || previous?.file !== file) && positionText({ file, line: text ? undefined : line }), text);
}

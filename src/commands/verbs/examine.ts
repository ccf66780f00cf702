import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { LIMITS } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { instructionJson, instructionLines } from "../render/assembly.js";
import { FORMAT_LETTERS } from "../render/values.js";
import { styled, table } from "../style.js";

interface Request {
  readonly start: bigint;
  readonly count: number;
  readonly letter: string;
  readonly size: number;
}

const SIZES: Readonly<Record<string, number>> = { b: 1, h: 2, w: 4, g: 8 };
const UNIT_TYPES: Readonly<Record<number, string>> = { 1: "signed char", 2: "short", 4: "int", 8: "long" };

export const examine = defineCommand({
  name: "x",
  group: "Machine level",
  usage: "[ADDRESS]",
  summary: "Examine memory as gdb does: x/COUNT, then a format and a size.",
  details:
    "The formats are x z o t d u c a f for numbers, s for strings and i for instructions. The sizes are b h w g, for " +
    "1, 2, 4 and 8 bytes. Both default to the last ones used, and without an address it goes on from the last.",
  takesFormat: true,
  examples: ["x/8gx $rsp", "x/s name", "x/5i $pc"],
  completes: "expression",
  repeats: "verb",
  run(context) {
    const request = parseRequest(context);
    const show = { s: strings, i: instructions }[request.letter] ?? units;
    const { result, next } = show(context, request);
    context.state.examined = { ...request, next };
    return result;
  },
});

function parseRequest(context: CommandContext): Request {
  const last = context.state.examined;
  const { format } = context.given;
  const [, digits = "", letters] = /^(\d*)([xzotducafsibhwg]*)$/.exec(format ?? "") ?? [];
  if (letters === undefined) throw new HaltpointError(`/${format} is not a format. \`help x\` lists the letters.`);
  const start = context.args === "" ? last?.next : context.addressOf(context.args);
  if (start === undefined) throw new HaltpointError("This command needs an address.");
  const letter = [...letters].find((each) => !SIZES[each]) ?? last?.letter ?? "x";
  const usual = { a: 8, c: 1, s: 1, f: last?.size === 4 ? 4 : 8 }[letter] ?? last?.size ?? 4;
  const size = SIZES[[...letters].find((each) => SIZES[each]) ?? ""] ?? usual;
  const count = digits === "" ? (context.args === "" && format === undefined && last?.count) || 1 : Number(digits);
  if (count > LIMITS.instructions)
    throw new HaltpointError(`x shows at most ${LIMITS.instructions} units at once. \`mem-read\` shows more.`);
  return { start, count, letter, size };
}

function label({ program }: CommandContext, address: bigint): string {
  const symbol = program.symbols.nameAt(address);
  return `${styled("address", hex(address))}${symbol ? ` <${escapeText(symbol)}>` : ""}:`;
}

function units(
  context: CommandContext,
  { start, count, letter, size }: Request,
): { result: CommandResult; next: bigint } {
  const { program } = context;
  const isFloat = letter === "f" && size >= 4;
  const type = isFloat ? { 4: "float", 8: "double" }[size] : UNIT_TYPES[size];
  program.readMemory(start, Math.min(count, 1) * size);
  const readable = Math.floor(program.readMemory(start, count * size, { partial: true }).length / size);
  const array = program.evaluate(`(${type} *)${hex(start)}`);
  const numbers = isFloat ? undefined : (FORMAT_LETTERS[letter === "x" ? "z" : letter] ?? "signed");
  const textOf = (index: number): string => array.at(index).format({ numbers });
  const values = Array.from({ length: readable }, (_, index) =>
    letter === "t"
      ? textOf(index)
          .slice(2)
          .padStart(8 * size, "0")
      : textOf(index),
  );
  const perRow = Math.min(16 / size, 8);
  const rows = Array.from({ length: Math.ceil(readable / perRow) }, (_, row) => {
    return [label(context, start + BigInt(row * perRow * size)), ...values.slice(row * perRow, (row + 1) * perRow)];
  });
  const next = start + BigInt(readable * size);
  const end = readable < count ? `\n${styled("warning", `Cannot read memory at ${hex(next)}.`)}` : "";
  return { result: { text: table(rows) + end, fields: () => ({ address: hex(start), values }) }, next };
}

function strings(context: CommandContext, { start, count, size }: Request): { result: CommandResult; next: bigint } {
  const { program, settings } = context;
  const limit = Math.min(settings.get("max-array"), LIMITS.printedValues);
  const rows: string[][] = [];
  let next = start;
  while (rows.length < count) {
    program.readMemory(next, size);
    const bytes = program.readMemory(next, (limit + 1) * size, { partial: true });
    let length = 0;
    while (length < limit && bytes.subarray(length * size, (length + 1) * size).some(Boolean)) length++;
    const pointer = program.evaluate(`(typeof(${{ 2: "u", 4: "U" }[size] ?? ""}' ') *)${hex(next)}`);
    rows.push([label(context, next), pointer.format({ maxArray: limit }).replace(/^\S+ /, "")]);
    next += BigInt((length < limit ? length + 1 : length) * size);
  }
  return {
    result: { text: table(rows), fields: () => ({ address: hex(start), values: rows.map(([, text]) => text) }) },
    next,
  };
}

function instructions(context: CommandContext, { start, count }: Request): { result: CommandResult; next: bigint } {
  const listed = context.program.disassemble({ start, count, syntax: context.settings.get("assembly-syntax") });
  const text = instructionLines(listed, { pc: context.optionalFrame?.pc }).join("\n");
  const next = listed.reduce((address, { bytes }) => address + BigInt(bytes.length), start);
  return { result: { text, fields: () => ({ address: hex(start), instructions: listed.map(instructionJson) }) }, next };
}

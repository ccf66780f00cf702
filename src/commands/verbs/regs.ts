import { HaltpointError } from "../../base/errors.js";
import { suggestion } from "../../base/suggest.js";
import type { RegisterGroup, RegisterValue, VectorFormat } from "../../session/api.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { joinLines, styled, table } from "../style.js";
import { splitWords } from "../words.js";

const ALL_GROUPS: readonly RegisterGroup[] = ["general", "segment", "float", "vector", "debug"];

export const regs = defineCommand({
  name: "regs",
  aliases: ["registers"],
  group: "Machine level",
  usage: "[REGISTER...]",
  summary: "Show the selected frame's registers: the general ones and the flags, unless others are asked for.",
  details: "In a caller's frame, a register that the call was free to overwrite is shown as unavailable.",
  options: {
    float: { short: "f", help: "The x87 registers, or on ARM64 the floating-point state." },
    vector: { short: "v", help: "The vector registers, as a table of lanes of the type in the vector-format setting." },
    debug: { short: "d", help: "The debug registers." },
    all: { short: "a", help: "All of them, with the segment registers." },
  },
  examples: ["regs", "regs rax eflags", "regs --vector"],
  run(context) {
    const registers = chooseRegisters(context);
    const format = context.settings.get("vector-format");
    const lanesOf = new Map(registers.map((register) => [register, laneTexts(register, format)]));
    const scalars = registers.filter((register) => !lanesOf.get(register));
    const vectors = registers.filter((register) => lanesOf.get(register));
    const laneCount = Math.max(0, ...vectors.map((register) => lanesOf.get(register)?.length ?? 0));
    const headings = [format, ...Array.from({ length: laneCount }, (_, lane) => `[${lane}]`)];
    const hexOf = ({ value }: RegisterValue): string => value.format({ numbers: "hex" });
    const naturalOf = (register: RegisterValue): string =>
      register.value.text === hexOf(register) ? "" : register.value.text;
    return {
      text: joinLines(
        table(scalars.map((register) => [styled("variable", register.name), hexOf(register), naturalOf(register)])),
        vectors.length > 0 &&
          table(
            vectors.map((register) => [styled("variable", register.name), ...(lanesOf.get(register) ?? [])]),
            headings,
          ),
      ),
      fields: () => ({
        registers: registers.map((register) => {
          const { name, value } = register;
          const lanes = lanesOf.get(register);
          return lanes ? { name, lanes } : { name, type: value.type, text: value.text, hex: hexOf(register) };
        }),
      }),
    };
  },
});

function chooseRegisters(context: CommandContext): readonly RegisterValue[] {
  const { frame } = context;
  const names = splitWords(context.args).map((name) => name.replace(/^[$%]/, ""));
  if (names.length === 0) {
    const groups = ALL_GROUPS.filter((group) => context.flag("all") || context.flag(group));
    return (groups.length > 0 ? groups : ALL_GROUPS.slice(0, 1)).flatMap((group) => frame.registers(group));
  }
  return names.map((name) => {
    const register = frame.register(name);
    if (register) return register;
    throw new HaltpointError(
      `There is no register "${name}".${suggestion(
        name,
        frame.registers("general").map((each) => each.name),
      )}`,
    );
  });
}

/** Unsigned lanes are usually masks or bytes, so they are shown in hex. */
function laneTexts(register: RegisterValue, format: VectorFormat): string[] | undefined {
  const lanes = register.lanes(format);
  if (!lanes || lanes.absence) return lanes && [`<${lanes.absence}>`];
  const count = lanes.typeInfo.size / (lanes.typeInfo.target?.size ?? 1);
  return Array.from({ length: count }, (_, lane) =>
    lanes.at(lane).format({ numbers: format.startsWith("u") ? "padded-hex" : undefined }),
  );
}

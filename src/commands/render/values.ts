import { HaltpointError } from "../../base/errors.js";
import type { NamedValue, NumberFormat, PrintOptions, Value } from "../../session/api.js";
import type { OptionSpec } from "../command.js";
import type { CommandContext } from "../context.js";
import { styled } from "../style.js";

export const FORMAT_LETTERS: Readonly<Record<string, NumberFormat>> = {
  x: "hex",
  z: "padded-hex",
  o: "octal",
  t: "binary",
  d: "signed",
  u: "unsigned",
  c: "character",
  a: "address",
};

const NUMBER_OPTIONS: Readonly<Record<string, NumberFormat>> = {
  hex: "hex",
  binary: "binary",
  char: "character",
  decimal: "signed",
  unsigned: "unsigned",
};

/** The options of every command that shows values. */
export const VALUE_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  hex: { short: "x", help: "Show numbers in hexadecimal." },
  binary: { short: "b", help: "Show numbers in binary." },
  char: { short: "c", help: "Show numbers as characters." },
  decimal: { short: "d", help: "Show numbers as signed decimals." },
  unsigned: { short: "u", help: "Show numbers as unsigned decimals." },
  "max-array": {
    value: "N",
    help: "Show up to N elements of each array or string, in place of the max-array setting.",
  },
  raw: { help: "Show what is stored: no formatters, strings, symbols, enum names or folded repeats." },
  types: { help: "Show the type of every value and member." },
};

export function printOptions(context: CommandContext, letters = context.given.format ?? ""): PrintOptions {
  const unknown = [...letters].find((letter) => !FORMAT_LETTERS[letter] && !"srf".includes(letter));
  if (unknown)
    throw new HaltpointError(
      `There is no format /${unknown} for a value. The formats are /x /z /o /t /d /u /c /a and /r.`,
    );
  const byLetter = [...letters].map((letter) => FORMAT_LETTERS[letter]).find(Boolean);
  const { settings } = context;
  return {
    numbers: byLetter ?? Object.entries(NUMBER_OPTIONS).find(([option]) => context.flag(option))?.[1],
    maxArray: context.countOption("max-array") ?? settings.get("max-array"),
    maxDepth: settings.get("max-depth"),
    raw: context.flag("raw") || letters.includes("r"),
    types: context.flag("types"),
    width: context.host.frontend.width,
  };
}

/** How long one variable among many may get before its deeper levels are left out. */
const OVERVIEW_LENGTH = 400;

export const overviewOptions = (context: CommandContext): PrintOptions => ({
  ...printOptions(context),
  maxLength: OVERVIEW_LENGTH,
});

/** A value after a label of `used` columns. A pointer that is not to text comes with its type, as it says little alone. */
export function valueText(value: Value, options: PrintOptions, used = 0): string {
  const isBarePointer =
    value.kind === "pointer" && !options.numbers && !/^(const )?char \*/.test(value.type) && !value.isFormatted;
  const cast = options.types || isBarePointer ? `${styled("type", `(${value.type})`)} ` : "";
  return cast + value.format({ ...options, width: options.width && Math.max(options.width - used, 40) });
}

export function variableLines(
  variables: readonly (NamedValue & { isShadowed?: boolean })[],
  options: PrintOptions,
  indent = "",
): string[] {
  return variables.map(({ name, value, isShadowed }) => {
    const cast = options.types ? `${styled("type", `(${value.type})`)} ` : "";
    const width = options.width && Math.max(options.width - indent.length - name.length - 3, 40);
    const text = value.format({ ...options, width }).replaceAll("\n", `\n${indent}`);
    return `${indent}${styled("variable", name)} = ${cast}${text}${isShadowed ? styled("dim", "  (hidden by an inner one)") : ""}`;
  });
}

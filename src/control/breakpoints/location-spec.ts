import { HaltpointError } from "../../base/errors.js";
import { withSlashes } from "../../base/named-paths.js";
import type { SourcePosition } from "../../symbols/debug-info.js";
import { splitOutsideBrackets } from "../../symbols/names/parts.js";

/** A place in a program, as a user names it. */
export type LocationSpec =
  | {
      readonly kind: "function";
      readonly name: string;
      readonly file?: string;
      readonly parameters?: string;
      readonly module?: string;
    }
  /** `$main`, `$elf(name)` or `$plt(name)`. */
  | { readonly kind: "linked"; readonly table: "main" | "elf" | "plt"; readonly name: string }
  | { readonly kind: "line"; readonly file: string; readonly line: number }
  /** With `isLinkTime`, it was given before the program ran, and moves with the program when that is loaded. */
  | { readonly kind: "address"; readonly address: bigint; readonly isLinkTime?: boolean }
  /** Evaluated again for each run, as the program may have been rebuilt or moved. */
  | { readonly kind: "expression"; readonly source: string }
  | { readonly kind: "pattern"; readonly pattern: RegExp };

const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/, "$2");

/** `kernel32!Sleep` is a function of one module. */
export function splitModule(text: string): { module?: string; rest: string } {
  const [, module, rest = text] = /^((?!.*operator)[^!\s:<(]+)!(.+)$/s.exec(text) ?? [];
  return { module, rest };
}

/** `current` gives the position that a bare line number or offset refers to. */
export function parseLocation(source: string, current: () => SourcePosition | undefined): LocationSpec {
  const text = source.trim();
  const quoted = /^"(.+)":(\d+)$/s.exec(text);
  if (quoted) return lineSpec(quoted[1], Number(quoted[2]));
  if (text.startsWith("*")) return { kind: "expression", source: text.slice(1) };
  if (/^0x[\da-f]+$/i.test(text)) return { kind: "address", address: BigInt(text) };
  if (/^[+-]?\d+$/.test(text)) {
    const position = current();
    if (!position) throw new HaltpointError(`There is no current source file. Write the location as FILE:${text}.`);
    return lineSpec(position.file, /^\d/.test(text) ? Number(text) : position.line + Number(text));
  }
  const { module, rest } = splitModule(text);
  const inModule = module === undefined || /:\d+$/.test(rest) ? undefined : parseLocation(rest, current);
  if (inModule?.kind === "function") return { ...inModule, module };
  if (text === "$main") return { kind: "linked", table: "main", name: "main" };
  const linked = /^\$(elf|plt)\((.+)\)$/s.exec(text);
  if (linked) return { kind: "linked", table: linked[1] as "elf" | "plt", name: linked[2].trim() };
  if (text.includes("$("))
    return {
      kind: "function",
      name: splitOutsideBrackets(text, "::")
        .map((part) => part.replace(/^\$\((.*)\)$/s, "$1"))
        .join("::"),
    };
  // The last colon that is not half of a `::` ends the file's name. A column after the line is accepted and unused.
  const inFile = /^(.*?[^:]):(\d+)(?::\d+)?$/.exec(unquoted(text)) ?? /^(.*[^:]):(?!:)(.*)$/.exec(text);
  const { name, parameters } = splitSignature(unquoted(inFile?.[2] ?? text));
  if (inFile && /^\d+$/.test(name)) return lineSpec(unquoted(inFile[1]), Number(name));
  if (!/^(::)?[\p{L}_.$(<{~]/u.test(name) || (/\s/.test(name) && !/[<(]|operator/.test(name))) {
    throw new HaltpointError(
      `"${text}" is not a location. Give a function, FILE:LINE, FILE:FUNCTION, a line or *ADDRESS.`,
    );
  }
  return { kind: "function", name, parameters, file: inFile ? withSlashes(unquoted(inFile[1])) : undefined };
}

/** `area(int, int) const` names one overload. */
function splitSignature(text: string): { name: string; parameters?: string } {
  const parts = splitOutsideBrackets(text, "::");
  const [name, list] = splitOutsideBrackets(parts.pop() ?? "", "(");
  const parameters = /^(.*)\)\s*(const)?$/s.exec(list ?? "")?.[1];
  return parameters === undefined || name === "" || name.endsWith(".")
    ? { name: text }
    : { name: [...parts, name.trim()].join("::"), parameters };
}

function lineSpec(file: string, line: number): LocationSpec {
  if (line < 1) throw new HaltpointError(`There is no line ${line}: lines count from 1.`);
  return { kind: "line", file: withSlashes(file), line };
}

export function parsePattern(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw new HaltpointError(`${(error as Error).message}.`);
  }
}

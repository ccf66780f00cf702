// The `set` lines that gdb users type from habit, or have in their scripts.
import { delimiter } from "node:path";
import { quoteWord, unquoted } from "./words.js";

/** Each pattern's replacement is our spelling. An empty one means that we already behave as the line asks. */
const TRANSLATIONS: readonly (readonly [RegExp, string])[] = [
  [/^(pagination|confirm|verbose|editing)\s+(off|on)$/, ""],
  [/^(width|height)\s+(\d+|unlimited)$/, ""],
  [/^breakpoint pending on$/, ""],
  [/^print pretty(\s+on|\s+off)?$/, ""],
  [/^print elements\s+0$/, "max-array = unlimited"],
  [/^print elements\s+/, "max-array = "],
  [/^print max-depth\s+/, "max-depth = "],
  [/^disassembly-flavor\s+/, "assembly-syntax = "],
  [/^disable-randomization\s+off$/, "randomize-addresses = true"],
  [/^disable-randomization(\s+on)?$/, "randomize-addresses = false"],
  [/^substitute-path\s+(\S+)\s+(\S+)$/, "source-map += $1=$2"],
  [/^(detach-on-fork off|follow-fork-mode child)$/, "follow-children = *"],
  [/^detach-on-fork on$/, "follow-children = "],
  [/^follow-fork-mode parent$/, ""],
  [/^remote exec-file\s+/, "remote-program = "],
  [/^remotetimeout\s+(\d+)$/, "remote-timeout = $01000"],
  [/^debug-file-directory\s+/, "symbol-paths += "],
  [/^debuginfod enabled\s+/, "use-symbol-servers = "],
  [/^debuginfod urls(\s+|$)/, "symbol-servers = "],
  [/^solib-absolute-prefix\s+/, "sysroot = "],
];

export function translateGdbSetting(text: string): string {
  const variable = /^env(?:ironment)?\s+(\w+)(?:\s*=\s*|\s+|$)(.*)$/s.exec(text);
  if (variable) return `env += '${variable[1]}=${variable[2].replaceAll("'", "'\\''")}'`;
  const folders = /^solib-search-path(?:\s+|$)(.*)$/s.exec(text);
  if (folders)
    return `library-paths = ${unquoted(folders[1]).split(delimiter).filter(Boolean).map(quoteWord).join(" ")}`;
  const [pattern, replacement] = TRANSLATIONS.find(([each]) => each.test(text)) ?? [/^/, ""];
  return text.replace(pattern, replacement);
}

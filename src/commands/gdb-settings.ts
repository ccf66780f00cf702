// The `set` lines that gdb users type from habit, or have in their scripts.

/** Each pattern's replacement is our spelling. An empty one means that we already behave as the line asks. */
const TRANSLATIONS: readonly (readonly [RegExp, string])[] = [
  [/^(pagination|confirm|verbose|editing|debuginfod enabled)\s+(off|on)$/, ""],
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
];

export function translateGdbSetting(text: string): string {
  const variable = /^env(?:ironment)?\s+(\w+)(?:\s*=\s*|\s+|$)(.*)$/s.exec(text);
  if (variable) return `env += '${variable[1]}=${variable[2].replaceAll("'", "'\\''")}'`;
  const [pattern, replacement] = TRANSLATIONS.find(([each]) => each.test(text)) ?? [/^/, ""];
  return text.replace(pattern, replacement);
}

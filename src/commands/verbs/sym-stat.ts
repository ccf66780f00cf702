import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { styled, table } from "../style.js";

export const symStat = defineCommand({
  name: "sym-stat",
  group: "Symbols and source",
  usage: "[MODULE]",
  summary: "Show each module's build id and debug information, what is wrong with that, or where it was looked for.",
  details: "With a module's name, it lists the places that were tried even if one of them had the symbols.",
  examples: ["sym-stat", "sym-stat libc"],
  run({ program, args }) {
    const modules = program.symbols.modules
      .filter(({ path }) => path.includes(args))
      .map((module) => ({ ...module, ...module.symbolStatus() }));
    if (modules.length === 0) throw new HaltpointError(`No module has "${args}" in its path. \`libs\` lists them.`);
    const sections = modules.map(({ path, start, buildId, debugInfo, searched }) => {
      const listed = (title: string, items: readonly string[]) =>
        items.map((item, index) => [index === 0 ? title : "", escapeText(item)]);
      const unindexed = debugInfo?.isBeingIndexed ? "being indexed" : "not indexed yet";
      const index = debugInfo?.isIndexed ? `${debugInfo.indexedNames} names indexed` : unindexed;
      const rows = [
        ["base", hex(start)],
        ["build id", buildId ?? "none"],
        [
          "debug info",
          debugInfo ? `${debugInfo.format} in ${escapeText(debugInfo.path)}, ${index}` : styled("warning", "none"),
        ],
        ...listed("problems", debugInfo?.problems ?? []),
        ...listed("looked in", debugInfo?.problems.length === 0 && args === "" ? [] : searched),
      ];
      return `${styled("heading", path)}\n${table(rows.map((row) => ["", ...row]))}`;
    });
    const json = modules.map(({ name, path, buildId, debugInfo = null, searched }) => ({
      name,
      path,
      buildId,
      debugInfo,
      searched,
    }));
    return { text: sections.join("\n"), fields: () => ({ modules: json }) };
  },
});

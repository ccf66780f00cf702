import { defineCommand } from "../command.js";
import { analysisResult, WORD_OPTIONS } from "../render/words-of-memory.js";

export const memAnalyze = defineCommand({
  name: "mem-analyze",
  group: "Machine level",
  usage: "ADDRESS",
  summary: "Show words of memory, with what lives in each and what it points to.",
  options: WORD_OPTIONS,
  examples: ["mem-analyze &table", "mem-analyze -n 8 request"],
  completes: "expression",
  run: (context) => analysisResult(context, context.addressOf(context.required("an address"))),
});

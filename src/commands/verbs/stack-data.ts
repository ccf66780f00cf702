import { defineCommand } from "../command.js";
import { analysisResult, WORD_OPTIONS } from "../render/words-of-memory.js";

const RED_ZONE = 128n;

export const stackData = defineCommand({
  name: "stack-data",
  group: "Machine level",
  summary:
    "Show the stack from the selected frame on, with its variables, saved registers and return addresses marked.",
  options: WORD_OPTIONS,
  examples: ["stack-data", "stack-data -n 100"],
  run(context) {
    const { frame } = context;
    const top = frame.evaluate("$sp").toBigInt();
    // A function that calls nothing may keep its variables below the stack pointer.
    const below = frame
      .variables()
      .flatMap(({ value: { address } }) =>
        address && address < top && top - address <= RED_ZONE ? [address & ~7n] : [],
      );
    return analysisResult(context, below.sort((a, b) => Number(a - b))[0] ?? top);
  },
});

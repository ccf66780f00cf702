import { HaltpointError } from "../../base/errors.js";
import { suggestion } from "../../base/suggest.js";
import { defineCommand } from "../command.js";

/** Our command for each of gdb's topics. A prefix means the first topic that has it. */
const TOPICS: Readonly<Record<string, string>> = {
  breakpoints: "breakpoint",
  locals: "locals --no-args",
  args: "locals --args",
  threads: "thread",
  goroutines: "goroutines",
  registers: "regs",
  frame: "frame-info",
  stack: "backtrace",
  "all-registers": "regs --all",
  float: "regs --float",
  vector: "regs --vector",
  inferiors: "process",
  display: "display",
  sharedlibrary: "libs",
  signals: "handle",
  symbol: "sym-near",
  address: "sym-info",
  functions: "sym-search --kind function --",
  variables: "sym-search --kind variable --",
  types: "sym-search --kind type --",
  proc: "aspace",
  watchpoints: "breakpoint",
  skip: "skip",
  program: "status",
  checkpoints: "checkpoints",
};

export const info = defineCommand({
  name: "info",
  aliases: ["i"],
  group: "The console",
  usage: "TOPIC [ARGUMENT...]",
  summary: "gdb's way of asking. Each topic stands for one of our commands.",
  details: `The topics are ${Object.keys(TOPICS).join(", ")}.`,
  examples: ["info locals", "info breakpoints", "info registers rip"],
  completes: Object.keys(TOPICS),
  run(context) {
    const [, word, rest] = /^(\S+)\s*(.*)$/s.exec(context.required(`a topic: ${Object.keys(TOPICS).join(", ")}`)) ?? [];
    const topic = Object.keys(TOPICS).find((each) => each.startsWith(word));
    if (!topic) throw new HaltpointError(`info has no topic "${word}".${suggestion(word, Object.keys(TOPICS))}`);
    return context.host.evaluateLine(`${TOPICS[topic]} ${topic === "proc" ? "" : rest}`, context.scope);
  },
});

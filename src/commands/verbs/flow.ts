// The interpreter follows these itself, and shows each command as it runs. They are run as verbs after a noun and from scripts.
import { HaltpointError } from "../../base/errors.js";
import { runCollecting } from "../collecting.js";
import { type Command, defineCommand } from "../command.js";
import { splitOutsideBrackets } from "../words.js";

const BLOCKS = "With no command on the line, the lines that follow are taken, up to `end`.";

function blockVerb(flow: "if" | "while", help: Pick<Command, "usage" | "summary" | "details" | "examples">): Command {
  return defineCommand({
    ...help,
    name: flow,
    flow,
    group: "The console",
    completes: "expression",
    opensBlock: (args) => splitOutsideBrackets(args, /;/).length === 1,
    run: (context) => runCollecting([{ command: `${flow} ${context.args}`, block: context.given.block }], context),
  });
}

function jumpVerb(flow: "break" | "continue", summary: string): Command {
  const name = `loop_${flow}`;
  return defineCommand({
    name,
    flow,
    group: "The console",
    summary,
    examples: [`while 1; next; if done; ${name}; end; print total`],
    run() {
      throw new HaltpointError(`${name} belongs inside a \`while\`.`);
    },
  });
}

export const ifVerb = blockVerb("if", {
  usage: "CONDITION [; COMMAND...] [; else; COMMAND...]",
  summary: "Run commands if an expression is true, and those after `else` if it is not.",
  details: `${BLOCKS} One that fails ends the block.`,
  examples: ["if node->next; print *node->next; else; echo the last one", "thread * if errno != 0; backtrace"],
});

export const whileVerb = blockVerb("while", {
  usage: "CONDITION [; COMMAND...]",
  summary: "Run commands for as long as an expression is true.",
  details: `${BLOCKS} One that fails ends the loop, and so does Ctrl-C.`,
  examples: ["while $node; print $node->key; set $node = $node->next", "while length < 100; next"],
});

export const loopBreak = jumpVerb("break", "Leave the innermost `while`.");
export const loopContinue = jumpVerb("continue", "Go on with the next round of the innermost `while`.");

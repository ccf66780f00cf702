// Adds a command to the console. Load it with: script commands.ts
import type { ScriptSetUp } from "haltpoint";

const setUp: ScriptSetUp = (_session, console) => {
  console.addCommand({
    name: "length",
    usage: "LIST",
    summary: "Count the nodes of a list that is linked by `next`.",
    run(args, { session }) {
      const seen = new Set<bigint>();
      for (let node = session.evaluate(args); node.toBigInt() !== 0n; node = node.field("next")) {
        if (seen.has(node.toBigInt())) return `A ring, after ${seen.size} nodes.`;
        seen.add(node.toBigInt());
      }
      return `${seen.size} nodes.`;
    },
  });
};

export default setUp;

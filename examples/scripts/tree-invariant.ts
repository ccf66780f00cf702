// Checks after each insert that a search tree is in order, and stops at the first insert after which it is not.
//   haltpoint script tree-invariant.ts ./word-tree WORD...
import { launch, type Value } from "haltpoint";

const [path, ...args] = process.argv.slice(2);
await using program = await launch(path, { args });

function wordsOf(node: Value): string[] {
  if (node.toBigInt() === 0n) return [];
  return [...wordsOf(node.field("left")), String(node.field("word").toJS()), ...wordsOf(node.field("right"))];
}

program.hook("insert", {
  leave(call) {
    const words = wordsOf(call.result);
    const isSorted = words.every((word, index) => index === 0 || words[index - 1] < word);
    if (!isSorted) call.stop(`Out of order after inserting ${call.arg("word").toJS()}: ${words.join(" ")}`);
  },
});

const stop = await program.continue();
console.log(stop.reason === "exit" ? "Always in order." : stop.notes.join("\n"));

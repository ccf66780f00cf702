// Adds up an argument in an enter hook.
import { launch } from "../../dist/index.js";

const [path, count] = process.argv.slice(2);
const program = await launch(path, { args: [count] });
let sum = 0n;
program.hook("add", {
  enter(call) {
    sum += call.arg("b").toBigInt();
  },
});
await program.continue();
await program.close();
console.log(`saw ${sum / 7n}`);

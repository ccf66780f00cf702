// Makes a program's hundredth malloc fail, to see whether it copes.
//   haltpoint script fail-malloc.ts PROGRAM [ARG...]
import { launch } from "haltpoint";

const ENOMEM = 12;
const [path, ...args] = process.argv.slice(2);
await using program = await launch(path, { args });

const hook = program.hook("malloc", {
  enter(call) {
    if (hook.hits !== 100) return;
    console.log(`Failing malloc(${call.arg("size")}) in ${call.caller?.function}`);
    call.evaluate(`errno = ${ENOMEM}`);
    call.skip(null);
  },
});

const stop = await program.continue();
console.log(
  stop.reason === "exit" ? `Exit ${stop.code ?? stop.signal}` : `Stopped in ${stop.frame.function}:${stop.frame.line}`,
);

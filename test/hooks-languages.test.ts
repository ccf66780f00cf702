// Hooks in Rust and Go, which have calling conventions of their own.
import { expect } from "vitest";
import { launched } from "./support/hooked.js";
import { compile, OLD_GO, UNOPTIMISED_GO } from "./support/programs.js";
import { testWith } from "./support/tools.js";

testWith("rustc").each([[[]], [["-O"]]])(
  "Rust %j: values are read by its own convention, and a panic is no return",
  async (flags) => {
    const { session, finish } = await launched(compile("hooked.rs", { flags }));
    session.settings.set("stop-on-panic", false);
    const args = [];
    session.hook("describe", {
      enter(call) {
        args.push(...["name", "point", "last"].map((name) => call.arg(name).text));
        if (!call.arg("last").absence) call.setArg("last", 100);
      },
    });
    const returned = [];
    session.hook("checked", { leave: (call) => returned.push(call.arg("n").toNumber()) });
    expect(await finish()).toBe(`(${args[2] === "-1" ? 139 : 38}, 0.5)\nSome(1)\nNone\nSome(3)\n`);
    expect(returned).toEqual([0, 2]);
    // Optimised, the function may no longer take all that it was declared to.
    for (const [index, text] of ['"abc"', "Point { x: 2, y: 0.5 }", "-1"].entries())
      expect(flags.length > 0 ? [text, "<optimized out>"] : [text]).toContain(args[index]);
  },
);

testWith("go", OLD_GO).each([
  ["go", []],
  ["go", UNOPTIMISED_GO],
  [OLD_GO, []],
])("%s %j: calls are followed through moved stacks, other threads and panics", async (compiler, flags) => {
  const { session, finish } = await launched(compile("hooked.go", { compiler, flags }));
  const seen = [];
  session.hook("divide", {
    enter: (call) => call.arg("name").toJS() === "ab" && call.setArg("name", "abcd"),
    leave: (call) => seen.push(`${call} = ${call.result}`),
  });
  let right = 0;
  const deep = session.hook("main.deep", {
    leave(call) {
      const n = call.arg("n").toNumber();
      right += Number(call.result.toNumber() === (n * (n + 1)) / 2);
    },
  });
  expect(await finish()).toBe("7 1\n-1 2\n[5050 5050 5050 5050]\n");
  expect(seen).toEqual(['main.divide(name="abcd", a=7, b=2) = (7, 1)', 'main.divide(name="", a=6, b=3) = (2, 0)']);
  expect([deep.hits, right]).toEqual([404, 404]);
});

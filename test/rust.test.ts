import { expect } from "vitest";
import { succeed } from "./support/cli.js";
import { at, compile, lineOf } from "./support/programs.js";
import { debug, expectAsPrinted, functionsOf, stepsTo, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("rustc");
const V0 = ["-Csymbol-mangling-version=v0"];

/** A lock prints `..` for the fields that it keeps to itself. */
const withoutHiddenFields = (text) => text.replace(", .. }", " }");

for (const flags of [[], [...V0, "-Cdwarf-version=5"]]) {
  test(`values and expressions read as {:?} prints them ${flags.join(" ")}`, async () => {
    const { frame, log } = await stopAt("values.rs", "values", { flags });
    expectAsPrinted(frame, log, 125, withoutHiddenFields);
    expect(frame.evaluate("closure").text).toMatch(/\{ offset: 5, point(\.x: -1|: Point)/);
    expect(frame.evaluate("shadowed").toJS()).toBe("again");
    expect(frame.evaluate("geometry::deep::COUNT").toBigInt()).toBe(2n ** 64n - 1n);
    expect(frame.evaluate("ages").toJS().get("n7")).toBe(7n);
    expect(() => frame.evaluate("numbers[2..9]")).toThrow("the length is 5");
    expect(() => frame.evaluate("capacity")).toThrow('There is no symbol "capacity"');
    expect(() => frame.evaluate("nothing.unwrap()")).toThrow("None");
  });
}

test("garbage and a ring get short answers", async () => {
  const { frame } = await stopAt("values.rs", "values");
  for (const name of ["vector", "string", "map", "tree", "enum"])
    expect(frame.evaluate(`*bad_${name}`).text).toMatch(/^<invalid: .{5,60}>$/);
  expect(frame.evaluate("ring").text).toBe("Ring { id: 1, next: RefCell { value: Some(<cycle>) } }");
});

for (const flags of [[], V0]) {
  test(`without debug information, functions are known by their paths ${flags}`, async () => {
    const { session } = await debug(compile("flow.rs", { flags: [...flags, "-Cstrip=debuginfo"] }));
    session.break("flow::length");
    const { thread } = await session.continue();
    expect(functionsOf(thread).slice(0, 3)).toEqual(["flow::length", "flow::callbacks", "flow::main"]);
  });
}

test("finish gives what the function returned, however it was passed", async () => {
  const { session, log } = await debug(compile("flow.rs"), { args: ["results"] });
  session.break("returned");
  const returned = [];
  while ((await session.continue()).reason !== "exit") returned.push((await session.thread.finish()).returned.text);
  expect(returned.length).toBeGreaterThan(40);
  expect(returned).toEqual(log.stdout.trimEnd().split("\n"));
});

test("step passes through the library, and stops in a closure and a trait's method", async () => {
  const { stop, line } = await stopAt("flow.rs", "start");
  const lines = await stepsTo(stop, line("end"));
  const wanted = ["map", "closure", "to-string", "display", "end"].map(line);
  expect([...new Set(lines)].filter((each) => wanted.includes(each))).toEqual(wanted);
});

test("a panic stops in the user's frame, and then takes its course", async () => {
  for (const [marker, message] of [
    ["panic", "the len is 3 but the index is 7"],
    ["unwrap", "on a `None` value"],
  ]) {
    const { session } = await debug(compile("flow.rs"), { args: [marker] });
    const { reason, exception, frame } = await session.continue();
    expect([reason, exception.kind, frame.line]).toEqual(["exception", "panic", lineOf("flow.rs", marker)]);
    expect(exception.message).toContain(message);
    expect(await session.continue()).toMatchObject({ reason: "exit", code: 101 });
  }
});

test("async-backtrace shows a suspended future's locals, and what it awaits", () => {
  const commands = [`break ${at("flow.rs", "futures")}`, "run", "async-backtrace future", "print fresh", "print done"];
  const [, , { text }, fresh, done] = succeed(commands, [compile("flow.rs"), "futures"]);
  expect(
    text
      .replace(/\S*\//g, "")
      .split("\n")
      .map((line) => line.trim()),
  ).toEqual([
    `flow::serve, suspended at ${at("flow.rs", "serve-await")}`,
    "seen = [1, 2]",
    'name = "web"',
    `awaits flow::fetch, suspended at ${at("flow.rs", "fetch-await")}`,
    "attempt = 8",
    "id = 7",
    "awaits Never { polls: 1 }",
  ]);
  expect([fresh.text, done.text]).toEqual([
    expect.stringContaining("not started"),
    expect.stringContaining("finished"),
  ]);
});

test("a breakpoint on an async fn is in its body, with its arguments", async () => {
  const { session } = await debug(compile("flow.rs"), { args: ["futures"] });
  session.break("fetch");
  const { frame } = await session.continue();
  expect(frame.line).toBe(lineOf("flow.rs", "fetch"));
  expect(frame.variables().map(({ name }) => name)).toEqual(["id"]);
  expect(variablesOf(frame)).toEqual({ id: "7" });
});

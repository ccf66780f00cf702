// Rust, with a PDB, and Go on Windows. The programs are those of the tests on Linux.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test as plainTest } from "vitest";
import { at, lineOf, scratchFolder, UNOPTIMISED_GO } from "./support/programs.js";
import {
  debug,
  expectAsPrinted,
  functionsOf,
  stepsTo,
  stopAt,
  stopsToExit,
  until,
  variablesOf,
} from "./support/sessions.js";
import { IS_GUEST } from "./support/wine/host.js";
import { hasRustForWindows } from "./support/wine/languages.js";
import { testInWine } from "./support/wine/tests.js";
import { compileForWindows } from "./support/wine/toolchains.js";

const withRust =
  IS_GUEST || hasRustForWindows()
    ? testInWine("rustc", "lld-link")
    : (name, body) => plainTest.skip(`${name} (needs rustup's target for Windows)`, body);
const flow = (...args) => debug(compileForWindows("flow.rs"), { args });

withRust("Rust's values and expressions read as {:?} prints them", async () => {
  const { frame, log } = await stopAt("values.rs", "values", { path: compileForWindows("values.rs") });
  // LLVM leaves variables of no size out of a PDB.
  log.stdout = log.stdout.replace(/^(unit|marker) => .*/gm, "");
  expectAsPrinted(frame, log, 125, (text) => text.replace(", .. }", " }"));
  expect(frame.evaluate("closure").text).toMatch(/\{closure#\d\} \{ offset: 5, point/);
  expect(["options", "pair", "results", "objects"].map((name) => String(frame.evaluate(name).type))).toEqual([
    "[Option<Option<Option<bool>>>; 4]",
    "(u8, &str, f64)",
    "[Result<i32, String>; 2]",
    "Vec<Box<dyn Debug>>",
  ]);
  expect(frame.evaluate("*bad_enum").text).toMatch(/^<invalid: no variant/);
  expect(frame.evaluate("*(&shapes[1] as *const Shape)").text).toBe("Circle(2.5)");
});

withRust("finish and hooks give what a Rust function returned, however it was passed", async () => {
  const { session, log } = await flow("results");
  const [finished, hooked] = [[], []];
  session.break("returned");
  session.hook("returned", { leave: (call) => void hooked.push(call.result.text) });
  while ((await session.continue()).reason !== "exit") finished.push((await session.thread.finish()).returned.text);
  const printed = log.stdout.trimEnd().split("\n");
  expect(printed.length).toBeGreaterThan(40);
  expect([finished, hooked]).toEqual([printed, printed]);
});

withRust("a Rust program starts at its own main, makes a call, and steps pass through the library", async () => {
  const { session } = await flow();
  expect((await session.runToMain(session.process)).frame.function).toBe("flow::main");
  session.break(at("flow.rs", "start"));
  const line = (marker) => lineOf("flow.rs", marker);
  const stop = await session.continue();
  expect(stop.frame.evaluate('length("abc", 2)').text).toBe("5");
  const lines = await stepsTo(stop, line("end"));
  const wanted = ["map", "closure", "to-string", "display", "end"].map(line);
  expect([...new Set(lines)].filter((each) => wanted.includes(each))).toEqual(wanted);
});

withRust("a panic stops in the user's frame, and an async fn in its body", async () => {
  const { session } = await flow("panic");
  const { exception, frame, thread } = await session.continue();
  expect([exception.kind, frame.line]).toEqual(["panic", lineOf("flow.rs", "panic")]);
  expect(exception.message).toContain("the len is 3 but the index is 7");
  expect(functionsOf(thread)).toContain("flow::main");
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 101 });

  session.break("fetch", { temporary: true });
  session.break(at("flow.rs", "futures"));
  await session.launch({ args: ["futures"], stdout: "capture" });
  expect(variablesOf((await session.continue()).frame)).toEqual({ id: "7" });
  expect((await session.continue()).frame.evaluate("future").text).toMatch(/async flow::serve \(suspended\).*"web"/);
});

testInWine("go")(
  "in Go, next follows one goroutine among many, and a fault stops as the panic that it becomes",
  async () => {
    const path = compileForWindows("flow.go", { flags: UNOPTIMISED_GO });
    let { session, stop, log, line } = await stopAt("flow.go", "wander", {
      path,
      args: ["crowd"],
      condition: "id == 3",
    });
    const { id } = stop.thread.goroutine;
    for (let step = 1; step <= 6; step++) {
      stop = await stop.thread.next();
      expect([stop.frame.line, stop.thread.goroutine.id]).toEqual([line(`wander-${step}`), id]);
    }
    expect(stop.frame.evaluate("total").text).toBe("1500503");
    await session.process.kill();

    await session.launch({ args: ["fault"], stdout: "capture", stderr: "capture" });
    const stops = await stopsToExit(session, ({ frame, exception }) => [frame.line, exception?.message]);
    expect(stops).toEqual([[line("fault"), /^panic: (.*)/.exec(log.stderr)[1]]]);
  },
);

testInWine("go")("Go's preemption does not move a thread that is at a trap, and is back after a detach", async () => {
  const path = compileForWindows("preempted.go", { flags: UNOPTIMISED_GO });
  let { session, stop, line } = await stopAt("preempted.go", "work", { path });
  for (let step = 0; step < 400; step++) {
    stop = await stop.thread.next();
    expect([stop.reason, stop.frame.line]).toEqual(["step", line(step % 2 ? "work" : "turn")]);
  }
  await session.process.kill();

  const report = join(scratchFolder(), "collected");
  session.break("main.collectBesideLoop");
  await session.launch({ args: [report] });
  await session.continue();
  await session.process.detach();
  await until("the collection", () => existsSync(report));
});

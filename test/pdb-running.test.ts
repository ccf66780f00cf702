// Programs with PDB files, running under Wine. Each test starts Windows' Node, so each checks much.
import { expect } from "vitest";
import { compileForMicrosoftAbi, compileWithPdb } from "./support/pdb.js";
import { at, lineOf } from "./support/programs.js";
import { debug, expectAsPrinted, functionsOf, runTo, stepsTo, variablesOf } from "./support/sessions.js";
import { testInWine } from "./support/wine/tests.js";

const test = testInWine("clang", "lld-link");

async function start(path) {
  const { session, log } = await debug(path, { stdin: undefined });
  const expectPrinted = (frame, atLeast, { normalise, except } = {}) => {
    const lines = log.stdout.split("\r\n").filter((line) => !except?.test(line));
    log.stdout = lines.join("\n");
    expectAsPrinted(frame, log, atLeast, normalise);
  };
  return { session, expectPrinted };
}

test("classes with Microsoft's layout read as the program prints them", async () => {
  const name = "microsoft-abi.cpp";
  const { session, expectPrinted } = await start(compileForMicrosoftAbi(name));
  const frame = await runTo(session, name, "values");
  expectPrinted(frame, 37);
  // clang 14 records it as -56.
  expect(frame.evaluate("cut").text).toMatch(/^(200|<unavailable.*)$/);
  expect(frame.evaluate("*coloured").text).toMatch(/shapes::Square.*side = 3/);
  expect(frame.evaluate("*root").text).toMatch(/Diamond.*shared = 1.*right = 3.*own = 4/);
  expect(frame.evaluate("*right").text).toMatch(/Diamond.*own = 4/);
  expect(frame.evaluate("*to_local").text).toMatch(/extra = 8/);
  expect(frame.evaluate("*box").text).toMatch(/Crate/);
  expect(variablesOf(frame)).toMatchObject({ member: "&shapes::Coloured::colour", kind: "Flat", corner: "Last" });
  const containers = ["small", "large", "numbers", "*owner", "prices", "prices._List"];
  expect(containers.map((each) => frame.evaluate(each).text)).toEqual([
    '"tiny"',
    '"too long to be in the object"',
    "size=3 {3, 1, 4}",
    "4",
    "size=1 {[97 'a'] = 1.5}",
    "size=1 {{first = 97 'a', second = 1.5}}",
  ]);
  expectPrinted(await runTo(session, name, "adjusted"), 4, { normalise: (text) => String(BigInt(text.split(" ")[0])) });
  expect(variablesOf(await runTo(session, name, "lambda"))).toMatchObject({ more: "1", kind: "Flat" });
  expect((await runTo(session, name, "counted")).evaluate("calls").text).toBe("40");
});

test("without run-time type information, an object's class is known by its vtable's symbol", async () => {
  const { session } = await start(compileForMicrosoftAbi("microsoft-abi.cpp", "-fno-rtti"));
  const frame = await runTo(session, "microsoft-abi.cpp", "values");
  expect(frame.evaluate("*coloured").text).toMatch(/shapes::Square.*id = 7.*side = 3/);
  // Nothing then says where a virtual base is in its object.
  expect(frame.evaluate("*root").text).toBe("{shared = 1}");
});

test("names, casts, overloads and calls follow C++'s rules with MinGW's layout", async () => {
  const name = "classes.cpp";
  const { session, expectPrinted } = await start(compileWithPdb(name, "-std=c++17"));
  const frame = await runTo(session, name, "main");
  // clang leaves `using namespace`, aliases of namespaces and which of them are inline out of a PDB.
  // Version 14 also cuts signed constants short.
  expectPrinted(frame, 50, { except: /^(imported|alias::|larger|Box<|tools::versioned|square.limit)/ });
  expect(frame.evaluate("*coloured").text).toMatch(/shapes::Square.*side = 3/);
  expect(frame.evaluate("*to_local").text).toMatch(/extra = 8/);
  expectPrinted(await runTo(session, name, "method"), 13, { except: /^limit/ });
  expectPrinted(await runTo(session, name, "lambda"), 6);
});

test("optimised code has inlined frames, variables in registers, and says what it has lost", async () => {
  const name = "optimised.c";
  const { session } = await start(compileWithPdb(name, "-O2"));
  session.break("inner", { temporary: true });
  const stop = await session.continue();
  expect(functionsOf(stop.thread).slice(0, 4)).toEqual(["inner", "outer", "nested", "main"]);
  expect(
    stop.thread
      .frames()
      .slice(0, 3)
      .map(({ line }) => line),
  ).toEqual(["inner", "outer", "nested"].map((marker) => lineOf(name, marker)));
  expect(variablesOf(stop.frame)).toEqual({ n: "6" });
  const inCallee = await stop.thread.step();
  expect([inCallee.frame.function, variablesOf(inCallee.frame)]).toEqual(["consume", { value: "6" }]);
  expect(variablesOf(inCallee.thread.frames()[1])).toEqual({ n: "6" });
  expect((await stepsTo(inCallee, lineOf(name, "after-nested"), "next")).at(-1)).toBe(lineOf(name, "after-nested"));
  expect(session.evaluate("result").text).toBe("24");
  expect((await runTo(session, name, "pieces")).evaluate("parts").text).toMatch(
    /^\{kept = 36, dropped = <optimized out>/,
  );
  expect((await runTo(session, name, "forgotten")).evaluate("given").text).toBe("<optimized out>");
  session.break(at(name, "last"), { condition: "n == 41" });
  expect((await session.continue()).reason).toBe("breakpoint");
});

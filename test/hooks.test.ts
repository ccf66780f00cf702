import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect } from "vitest";
import { BUILDS, hooked, launched, replacements, stripped } from "./support/hooked.js";
import { at, compile, run } from "./support/programs.js";
import { attachTo, startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("gcc", "clang", "strip");

/** Hooks functions, and gives the list into which their entries and returns go. */
function record(session, location, options = {}) {
  const seen = [];
  session.hook(location, {
    enter: (call) => seen.push(`${call}`),
    leave: (call) => seen.push(`${call.function} = ${call.result.text}`),
    ...options,
  });
  return seen;
}

describe.each(BUILDS)("%s %s", (compiler, level) => {
  const program = () => hooked(compiler, level);

  test("arguments and results of every kind read as the program has them, and it runs unchanged", async () => {
    const { session, finish } = await launched(program(), "kinds");
    const seen = record(session, /^(add|mix|many|halve|reverse|extended|largest)$/);
    const further = [];
    session.hook("total", {
      enter: (call) => further.push([0, 1, 2, 3].map((index) => BigInt.asIntN(32, call.arg(index).toBigInt()))),
    });
    expect(await finish()).toBe(run(program(), ["kinds"]));
    expect(seen).toEqual([
      "add(a=1, b=2)",
      "add = 3",
      "mix(c=97 'a', f=0.5, s=-7, d=0.25, colour=BLUE, yes=true)",
      "mix = 93.75",
      "many(a=1, b=2, c=3, d=4, e=5, f=6, g=7, h=8)",
      "many = 8820",
      "halve(given={whole = 10, part = 3})",
      "halve = {whole = 5, part = 1.5}",
      "reverse(first=100, given={items = {1, 2, 3, 4, 5}})",
      "reverse = {items = {105, 104, 103, 102, 101}}",
      "extended(x=1.5)",
      "extended = 3",
      "largest(x=18446744073709551615)",
      "largest = 18446744073709551614",
    ]);
    expect(further).toEqual([[3n, 10n, 20n, 30n]]);
  });

  test("changed arguments are what the function gets", async () => {
    const { session, finish } = await launched(program(), "kinds");
    const set = (name, changes) =>
      session.hook(name, {
        enter: (call) => Object.entries(changes).map(([which, value]) => call.setArg(which, value)),
      });
    set("add", { b: -5 });
    set("mix", { c: -1, f: 1.5, colour: "RED", yes: false });
    set("many", { a: 2, h: 0 });
    set("halve", { given: { part: 9 } });
    set("reverse", { given: { items: [50] } });
    set("extended", { x: 4 });
    set("measure", { text: "longer text" });
    expect((await finish()).split("\n").slice(0, 8)).toEqual([
      "add -4",
      "mix -6.25",
      "many 920",
      "halve 5 4.5",
      "reverse 105 150",
      "extended 8",
      "largest 18446744073709551614",
      "measure 11",
    ]);
  });

  test.each(["leave", "enter", "replace"])("a result that is given in %s is what the caller gets", async (phase) => {
    const { session, finish } = await launched(program(), "kinds");
    const results = {
      add: -9,
      mix: 0.125,
      halve: { whole: 1, part: 2.5 },
      reverse: { items: [6, 0, 0, 0, 7] },
      extended: 9.5,
      largest: 2n ** 63n,
    };
    const give = {
      leave: (call, value) => call.setResult(value),
      enter: (call, value) => call.skip(value),
      replace: (_, value) => value,
    };
    for (const [name, value] of Object.entries(results))
      session.hook(name, { [phase]: (call) => give[phase](call, value) });
    expect(await finish()).toBe(
      "add -9\nmix 0.125\nmany 8820\nhalve 1 2.5\nreverse 6 7\nextended 9.5\nlargest 9223372036854775808\nmeasure 4\ntotal 60\n",
    );
  });

  test("the original can be called several times, with its arguments on the stack as they first were", async () => {
    const { session, finish } = await launched(program(), "kinds");
    const results = [];
    session.hook("many", {
      async replace(call) {
        for (const args of [[], [], [2]]) results.push((await call.callOriginal(...args)).toNumber());
        return 1;
      },
    });
    expect(await finish()).toContain("many 1\n");
    expect(results).toEqual([8820, 8820, 8920]);
  });

  test("each return of a recursive function is paired with its own entry", async () => {
    const { session, finish } = await launched(program(), "fib", 10);
    const pairs = new Set();
    const hook = session.hook("fib", { leave: (call) => pairs.add(`${call.arg("n")}:${call.result}`) });
    await finish();
    expect([...pairs].sort()).toEqual([
      "0:0",
      "10:55",
      "1:1",
      "2:1",
      "3:2",
      "4:3",
      "5:5",
      "6:8",
      "7:13",
      "8:21",
      "9:34",
    ]);
    expect(hook.hits).toBe(177);
  });

  test("tail calls all return, innermost first, each with the result that the last left", async () => {
    const { session, finish } = await launched(program(), "tail");
    const seen = record(session, /^(first|middle|last)$/);
    session.hook("last", {
      replace: async (call) => (await call.callOriginal()).toNumber() + (await call.callOriginal(50)).toNumber(),
    });
    expect(await finish()).toBe("first 106\n");
    expect(seen).toEqual(["first(n=1)", "middle(n=2)", "last(n=3)", "last = 106", "middle = 106", "first = 106"]);
  });

  test("a call that a long jump leaves does not return, though the jump lands on its return address", async () => {
    const { session, finish } = await launched(program(), "leap", 4);
    const returned = [];
    const rejections = [];
    session.hook(/^(leap|through|guarded)$/, { leave: (call) => returned.push(`${call.function} ${call.arg(0)}`) });
    session.hook("through", {
      replace: (call) => call.callOriginal().catch((error) => void rejections.push(error.message)),
    });
    await finish();
    const round = ["leap 0", "through 0", "guarded 0", "guarded 1"];
    expect(returned).toEqual([...round, ...round]);
    expect(rejections).toEqual(Array(2).fill("through did not return: it was unwound, or its thread has ended."));
  });

  test("a loop at a function's first instruction is one call", async () => {
    const { session, finish } = await launched(program(), "loop", 3);
    const hook = session.hook("drain", { enter() {} });
    await finish();
    expect(hook.hits).toBe(3);
  });

  test("C++: exceptions pass through hooked calls, and objects are read where they are passed", async () => {
    const path = compile("hooked.cpp", { compiler: compiler === "gcc" ? "g++" : "clang++", flags: [level] });
    const { session, finish } = await launched(path, 4);
    const returned = [];
    const args = [];
    session.hook(/^(fail|relay|attempt)$/, { leave: (call) => returned.push(`${call.function} ${call.arg("n")}`) });
    session.hook("Till::ring", {
      enter: (call) => args.push(call.arg("price").toJS(), call.evaluate("this->takings + price").toJS()),
    });
    session.hook("shop::label", {
      enter: (call) => args.push(call.arg("name").toJS(), [...call.arg("sizes")].map(Number)),
      leave: (call) => args.push(call.result.toJS()),
    });
    expect(await finish()).toBe(run(path, ["4"]));
    expect(returned).toEqual([
      "fail 0",
      "relay 0",
      "attempt 0",
      "attempt 1",
      "fail 2",
      "relay 2",
      "attempt 2",
      "attempt 3",
    ]);
    expect(args).toEqual([30n, 30n, "box", [1, 2], "box2"]);
  });
});

test("calls on coroutines' stacks return in whatever order they do", async () => {
  const { session, finish } = await launched(hooked(), "coroutines");
  const seen = record(session, /^(resume|pausing)$/);
  await finish();
  expect(seen).toEqual(["resume(n=1)", "pausing(n=7)", "resume = 1", "resume(n=2)", "pausing = 7", "resume = 2"]);
});

test.each(["trap", "hardware"])(
  "with %s, threads and signals, each call has its own arguments and result",
  async (method) => {
    const { session, finish } = await launched(hooked("gcc", "-O2"), "timer", 4, 300);
    let right = 0;
    const ticks = session.hook("tick", { leave() {} });
    session.hook("scale", {
      method,
      async enter(call) {
        call.state.expected = call.arg("id").toBigInt() * 1000003n + call.arg("i").toBigInt();
        if (call.arg("i").toNumber() % 50 === 0) await sleep(1);
      },
      leave(call) {
        right += Number(call.result.toBigInt() === call.state.expected);
        call.setResult(1);
      },
    });
    expect(await finish()).toBe(`sum 1200\nticks ${ticks.hits}\n`);
    expect(right).toBe(1200);
  },
);

test("hooks nest in the order in which they were made, whatever each does", async () => {
  const kinds = fc.record({
    add: fc.integer({ min: 1, max: 9 }),
    kind: fc.constantFrom("around", "replace", "twice", "skip", "off"),
    isAsync: fc.boolean(),
  });
  // What the hooks from `index` on, and then the function, make of an argument.
  const model = (hooks, index, a) => {
    if (index === hooks.length) return a + 10;
    const { add, kind } = hooks[index];
    const inner = (value) => model(hooks, index + 1, value);
    return {
      around: () => 2 * inner(a + add),
      replace: () => inner(a + add) + 1,
      twice: () => inner(a) + inner(add),
      skip: () => add,
      off: () => inner(a),
    }[kind]();
  };
  await fc.assert(
    fc.asyncProperty(fc.array(kinds, { minLength: 1, maxLength: 4 }), async (hooks) => {
      const { session, finish } = await launched(hooked(), "adds", 3);
      for (const { add, kind, isAsync } of hooks) {
        const later = (handler) => (isAsync ? (call) => sleep(0).then(() => handler(call)) : handler);
        const raised = (call) => call.arg("a").toNumber() + add;
        const original = async (call, ...args) => (await call.callOriginal(...args)).toNumber();
        const handlers = {
          around: {
            enter: later((call) => call.setArg("a", raised(call))),
            leave: later((call) => call.setResult(2 * call.result.toNumber())),
          },
          replace: { replace: later(async (call) => (await original(call, raised(call))) + 1) },
          twice: { replace: later(async (call) => (await original(call)) + (await original(call, add))) },
          skip: { enter: later((call) => call.skip(add)) },
          off: { enter: (call) => call.skip(0) },
        };
        session.hook("add", handlers[kind]).enabled = kind !== "off";
      }
      expect(await finish()).toBe([0, 1, 2].map((a) => `add ${model(hooks, 0, a)}\n`).join(""));
      await session.close();
    }),
    { seed: 8, numRuns: 40 },
  );
});

test("a hook can be disabled, enabled and removed from inside a handler", async () => {
  const { session, finish } = await launched(hooked(), "adds", 5);
  const first = session.hook("add", {
    enter(call) {
      const a = call.arg("a").toNumber();
      second.enabled = a !== 1;
      if (a === 3) first.remove();
    },
    leave: (call) => call.setResult(-call.result.toNumber()),
  });
  const second = session.hook("add", {
    async replace(call) {
      if (call.arg("a").toNumber() === 3) second.remove();
      return 100 * (await call.callOriginal()).toNumber();
    },
  });
  expect(session.hooks).toEqual([first, second]);
  expect(await finish()).toBe("add -1000\nadd -11\nadd -1200\nadd 1300\nadd 14\n");
  expect(session.hooks).toEqual([]);
  expect(() => first.enable()).toThrow("The hook on add has been removed.");
});

test.each(["enter", "replace", "leave"])(
  "a %s handler that throws stops the program, and what it changed is undone",
  async (phase) => {
    const { session, finish } = await launched(hooked(), "adds", 2);
    const failure = new Error("no good");
    session.hook("add", {
      async [phase](call) {
        if (call.arg("a").toNumber() === 0) return phase === "replace" ? call.callOriginal() : undefined;
        if (phase === "leave") call.setResult(0);
        else call.setArg("b", 0);
        if (phase === "enter") call.skip(0);
        throw failure;
      },
    });
    const stop = await session.continue();
    expect(stop).toMatchObject({
      reason: "pause",
      error: failure,
      notes: [`The ${phase} handler of the hook on add threw: no good`],
    });
    expect(stop.frame.function).toBe(phase === "leave" ? "main" : "add");
    expect(await finish()).toBe("add 10\nadd 11\n");
  },
);

test("a handler sees the stack, can call functions, and can stop the program", async () => {
  const { session, finish } = await launched(hooked(), "adds", 3);
  const seen = [];
  const look = (call) =>
    seen.push(
      `${call.caller.function}:${call.caller.line} i=${call.caller.evaluate("i")} ${call.evaluate("add(a, b) + 100")}`,
    );
  session.hook("add", { enter: look, leave: (call) => (look(call) === 4 ? call.stop("far enough") : undefined) });
  expect(await session.continue()).toMatchObject({ reason: "pause", notes: ["far enough"] });
  const place = at("hooked.c", "adds").replace("hooked.c", "main");
  expect(seen).toEqual([`${place} i=0 110`, `${place} i=0 110`, `${place} i=1 111`, `${place} i=1 111`]);
  expect(await finish()).toBe("add 10\nadd 11\nadd 12\n");
});

test("breakpoints and steps work inside and over hooked calls", async () => {
  const { session, finish } = await launched(hooked(), "adds", 2);
  session.hook("add", { replace: async (call) => 2 * (await call.callOriginal(7)).toNumber() });
  const breakpoint = session.break("add");
  const stop = await session.continue();
  expect(stop.frame.evaluate("a").toNumber()).toBe(7);
  expect(stop.frame.caller.function).toBe("main");
  breakpoint.remove();
  expect((await stop.frame.finish()).frame.function).toBe("main");
  expect(await finish()).toBe("add 34\nadd 34\n");
});

test("a hook binds in a library each time that it is loaded, and in an indirect function", async () => {
  const { session, finish } = await launched(hooked(), "plugin", replacements());
  const hook = session.hook("libreplacements!tri*", { leave: (call) => call.setResult(call.result.toNumber() + 1) });
  expect(hook.functions).toEqual([]);
  const compared = [];
  session.hook("strcmp", { enter: (call) => call.caller.function === "main" && compared.push(call.arg("b").toJS()) });
  expect(await finish()).toBe("triple 4\ntriple 7\n");
  expect(compared).toContain("plugin");
});

test("stripped code is typed by a signature, and is found by its address", async () => {
  const path = stripped(hooked("gcc", "-O2"));
  const { session, finish } = await launched(path, "kinds");
  const seen = record(session, "halve", {
    signature: "typedef struct { int whole; double part; } pair; pair halve(pair given);",
  });
  const offset = /^(\w+) T mix$/m.exec(run("nm", [path]))[1];
  const mixed = record(session, `hooked!0x${offset}`, {
    signature: "double (char c, float, short s, double d, enum colour, bool)",
  });
  const untyped = session.hook(session.evaluate("&add").toBigInt(), {
    enter(call) {
      expect(() => call.arg("a")).toThrow("add has no debug information, so its arguments have no names.");
      call.setArg(1, call.arg(0).toBigInt() + 40n);
    },
  });
  expect(await finish()).toContain("add 42\n");
  expect(untyped.hits).toBe(1);
  expect(seen).toEqual(["halve(given={whole = 10, part = 3})", "halve = {whole = 5, part = 1.5}"]);
  expect(mixed).toEqual(["mix(c=97 'a', arg1=0.5, s=-7, d=0.25, arg4=2, arg5=true)", "mix = 93.75"]);
});

test.each(["hardware", "guard"])("with the method %s, the program's code is as in its file", async (method) => {
  const { session, finish } = await launched(hooked(), "fib", 4);
  const { pid, symbols } = session.process;
  const code = ["fib", "main"].map((name) => symbols.lookUp(name)[0].ranges[0]);
  const rawCode = () =>
    code.map(({ start, end }) =>
      run("dd", [`if=/proc/${pid}/mem`, "bs=1", `skip=${start}`, `count=${end - start}`], { encoding: "hex" }),
    );
  const before = rawCode();
  const seen = [];
  session.hook("fib", {
    method,
    leave(call) {
      seen.push(call.result.toNumber());
      expect(rawCode()).toEqual(before);
    },
  });
  expect(await finish()).toBe("fib 3\n");
  expect(seen).toEqual([1, 0, 1, 1, 2, 1, 0, 1, 3]);
});

test("debug registers can be listed, and one that is claimed goes only to the hook that is given it", async () => {
  const { session, finish } = await launched(hooked(), "kinds");
  const { process } = session;
  const claim = process.claimDebugRegister(1);
  const enter = () => undefined;
  const hooks = ["add", "mix", "many"].map((name) => session.hook(name, { method: "hardware", enter }));
  expect(() => session.hook("halve", { method: "hardware", enter })).toThrow("with 0 registers free");
  expect(() => process.claimDebugRegister()).toThrow("No debug register is free.");
  hooks.splice(1, 0, session.hook("halve", { debugRegister: claim, enter }));
  const addresses = hooks.map(({ functions }) => functions[0].address);
  expect(process.debugRegisters()).toEqual(
    addresses.map((address, index) => ({
      index,
      isClaimed: index === 1,
      watches: { address, size: 1, on: "execute" },
    })),
  );
  expect([0, 1, 2, 3].map((index) => session.thread.register(`dr${index}`).toBigInt())).toEqual(addresses);
  await finish();
  expect(hooks.map(({ hits }) => hits)).toEqual([1, 1, 1, 1]);
});

test("a child that is not followed is not hooked, and one that is, is", async () => {
  for (const [follow, expected] of [
    ["none", "child 2\nparent 0\n"],
    ["all", "child 0\nparent 0\n"],
  ]) {
    const { session, finish } = await launched(hooked(), "fork");
    session.settings.set("follow-children", [follow]);
    session.hook("add", { leave: (call) => call.setResult(0) });
    expect(await finish()).toBe(expected);
  }
});

test("detaching while a handler is under way leaves the program as it was", async () => {
  const { child, pid, log, ended } = await startFree(hooked(), ["serve"]);
  const maps = readFileSync(`/proc/${pid}/maps`, "utf8");
  const session = await attachTo(pid);
  const releases = [];
  session.hook("add", {
    async replace(call) {
      await call.callOriginal();
      await new Promise((resolve) => releases.push(resolve));
      return 0;
    },
  });
  session.resume();
  child.stdin.write("1\n");
  await until("the handler", () => releases.length);
  await session.close();
  releases[0]();
  expect(readFileSync(`/proc/${pid}/maps`, "utf8")).toBe(maps);
  child.stdin.end("2\n");
  expect(await ended).toBe(0);
  expect(log.stdout).toBe("ready\nadd 2\nadd 3\n");
});

test("a wrong hook is refused with its cause, and leaves nothing behind", async () => {
  const { session, log, finish } = await launched(hooked("gcc", "-O2"), "adds", 1);
  const enter = () => undefined;
  const add = session.evaluate("&add").toBigInt();
  const refusals = [
    ["add", {}, "A hook needs a function as its enter, leave or replace."],
    ["add", { entr: enter }, 'A hook has no option "entr". Did you mean'],
    ["add", { enter, method: "jump" }, 'not "jump"'],
    ["hooked.c:30", { enter }, "is not a function"],
    [add + 1n, { enter }, "inside the instruction"],
    [add + 7n, { enter }, "is not the start of a function: add starts at"],
    ["add", { enter, signature: "int add(int a, widget b)" }, 'Expected a type before "widget b)"'],
    ["add", { enter, signature: "int add(struct nowhere a)" }, "does not define struct nowhere"],
    ["add", { enter, signature: "int x;" }, "ends in the declaration of a function"],
    ["add", { enter, signature: `int f(${"int (*)(".repeat(300)}` }, "nested more than"],
  ];
  for (const [location, options, message] of refusals) expect(() => session.hook(location, options)).toThrow(message);
  expect(session.hooks).toEqual([]);
  session.hook("kinds", { enter });
  expect(log.warnings).toEqual([
    "kinds is inlined in 1 place, where there is no call to see. A breakpoint would stop there.",
  ]);
  const kept = [];
  session.hook("add", {
    async enter(call) {
      kept.push(call);
      await expect(session.continue()).rejects.toThrow("A handler cannot wait for the program to run");
      await expect(call.thread.next()).rejects.toThrow("A handler cannot wait for the program to run");
      expect(() => call.arg("c")).toThrow('add has no argument named "c".');
      expect(() => call.setResult(1)).toThrow("In enter, give the result to skip().");
      expect(() => call.setArg("a", "text")).toThrow("A value of type int cannot be made from a string.");
    },
  });
  expect(await finish()).toBe("add 10\n");
  expect(() => kept[0].setArg("a", 1)).toThrow("only while a hook's enter or replace handler runs");
});

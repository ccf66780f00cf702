// Stacks, variables and memory, as an editor reads and changes them.
import { expect } from "vitest";
import { editAt, openEditor, valuesOf } from "./support/dap.js";
import { compile, LIBCXX, LIBSTDCXX, run, sourcePath, UNOPTIMISED_GO } from "./support/programs.js";
import { printedValues } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

const FRAMES = [
  ["types.c", "stop", { compiler: "gcc" }],
  ["containers.cpp", "values", LIBSTDCXX],
  ["containers.cpp", "values", LIBCXX],
  ["classes.cpp", "main", LIBSTDCXX],
  ["values.rs", "values", { compiler: "rustc" }],
  ["values.go", "values", { compiler: "go", flags: UNOPTIMISED_GO }],
];

for (const [name, marker, build] of FRAMES) {
  testWith(build.compiler)(
    `every variable opens, and its evaluateName gives it: ${name} by ${build.compiler}`,
    async () => {
      const editor = await editAt(name, marker, build);
      const printed = new Map(printedValues(editor.printed()));
      const [wrong, counts] = [[], { named: 0, printed: 0 }];
      const visit = async (parent, depth) => {
        const all = await editor.open(parent, parent.indexedVariables ? { filter: "indexed", start: 0, count: 5 } : {});
        expect(all.length, parent.name).toBeGreaterThan(0);
        expect(new Set(all.map((each) => each.name)).size, parent.name).toBe(all.length);
        for (const variable of all) {
          const { evaluateName, value, variablesReference } = variable;
          const { result } = evaluateName
            ? await editor.evaluate(evaluateName).catch(({ message }) => ({ result: message }))
            : {};
          if (evaluateName && result !== value) wrong.push([evaluateName, value, result]);
          if (evaluateName) counts.named++;
          if (printed.get(evaluateName) === value) counts.printed++;
          if (variablesReference && depth < 3) await visit(variable, depth + 1);
        }
      };
      await visit(await editor.scope("Locals"), 0);
      if ((await editor.open(await editor.scope("Statics"))).length > 0) await visit(await editor.scope("Statics"), 0);
      expect(wrong).toEqual([]);
      expect(counts.named).toBeGreaterThan(40);
      if (name !== "types.c") expect(counts.printed).toBeGreaterThan(5);
    },
  );
}

testWith("g++")("containers open into their elements, a page at a time", async () => {
  const editor = await editAt("containers.cpp", "garbage", LIBSTDCXX);
  const open = async (expression, page) => valuesOf(await editor.open(await editor.evaluate(expression), page));
  expect(await open("ages")).toEqual({ '["ann"]': "31", '["bo"]': "4", '["cy"]': "77" });
  const { targets } = await editor.ask("completions", { text: "ring->ne", column: 9, frameId: editor.at.frame.id });
  expect(targets).toEqual([{ label: "next", length: 2 }]);
  expect(await open("unique")).toEqual({ x: "5", y: "6" });
  expect(await open("deep", { filter: "indexed", start: 38, count: 5 })).toEqual({
    "[39]": "size=1 {29}",
    "[40]": "size=1 {35}",
  });
  expect((await editor.evaluate("huge")).indexedVariables).toBe(50_000_000);
  expect(await open("huge", { filter: "named" })).toEqual({});
  expect(await open("huge", { filter: "indexed", start: 49_999_998, count: 100 })).toEqual({
    "[49999998]": "0",
    "[49999999]": "1",
  });
  // A client that does not page gets the rest behind a last entry.
  const page = await editor.open(await editor.evaluate("huge"));
  expect([page.length, (await editor.open(page.at(-1)))[0].name]).toEqual([1001, "[1000]"]);
  expect((await open("*looped"))["<error>"]).toContain("cycle");
  expect(await editor.evaluate("*bad_map")).toMatchObject({
    result: expect.stringContaining("<invalid"),
    variablesReference: 0,
  });
});

test("large numbers are exact, read and written, and a write shows in a branch that is open", async () => {
  const editor = await editAt("types.c", "stop");
  const statics = await editor.scope("Statics");
  expect(await editor.values("Statics")).toMatchObject({
    above_double: "9007199254740993",
    lowest: "-9223372036854775808",
    highest: "18446744073709551615",
    file_static: "77",
  });
  const [bits, square] = [await editor.evaluate("bits"), await editor.evaluate("square")];
  const set = async ({ variablesReference }, name, value) =>
    (await editor.ask("setVariable", { variablesReference, name, value })).value;
  expect([await set(bits, "b", "-5"), await set(statics, "highest", "highest - 1")]).toEqual([
    "-5",
    "18446744073709551614",
  ]);
  await set(statics, "extended", "2.0000000000000000002L");
  await set(
    (await editor.open(square)).find(({ name }) => name === "corners"),
    "[1]",
    "{8, 9}",
  );
  await editor.ask("setExpression", { expression: "bits.c", value: "bits.c + 2" });
  await editor.ask("setExpression", { expression: "wide", value: "(__int128)0x123 << 64" });
  await editor.ask("writeMemory", {
    memoryReference: (await editor.evaluate("word")).memoryReference,
    data: btoa("bye\0"),
  });
  expect(valuesOf(await editor.open(bits))).toEqual({ a: "5", b: "-5", c: `${2n ** 60n + 5n}`, d: "1" });
  await expect(set(bits, "b", "square")).rejects.toThrow("struct shape");
  expect(editor.eventsNamed("invalidated")).toHaveLength(7);
  await editor.runToEnd();
  expect(editor.printed().split("\n").at(-2)).toBe(
    `5 -5 ${2n ** 60n + 5n} 1 2.0000000000000000002 123 fffffffffffffffe bye 8`,
  );
});

test("hex is for integers alone, and registers can be read and changed", async () => {
  const editor = await editAt("types.c", "stop");
  const inHex = valuesOf(await editor.open(await editor.scope("Statics"), { format: { hex: true } }));
  expect(inHex).toMatchObject({
    octet: "0xc8",
    precise: "0.1",
    word: expect.stringContaining('"hello"'),
    grid: "{{0x1, 0x2, 0x3}, {0x4, 0x5, 0x6}}",
  });
  expect((await editor.evaluate("file_static,x")).result).toBe("0x4d");
  const registers = await editor.scope("Registers");
  await editor.ask("setVariable", { variablesReference: registers.variablesReference, name: "r11", value: "255" });
  const all = await editor.open(registers);
  expect(valuesOf(all)).toMatchObject({
    r11: "0xff",
    rip: expect.stringContaining(editor.at.frame.instructionPointerReference),
  });
  expect((await editor.open(all.find(({ name }) => name === "Vector")))[0].name).toMatch(/^[xyz]mm0$/);
});

test("a hover changes nothing and calls nothing, and the clipboard gets all", async () => {
  const editor = await editAt("types.c", "stop");
  for (const expression of ["local++", "local = 1", "add(1, 2)", "$rax = 0", "$mine = 1", "(0, --file_static)"])
    await expect(editor.evaluate(expression, "hover"), expression).rejects.toThrow("not allowed here");
  expect((await editor.evaluate("local + file_static", "hover")).result).toBe("86");
  expect((await editor.evaluate("add(1, 2)", "watch")).result).toBe("3");
  const [short, whole] = [
    await editor.evaluate("*(char *)&square@40"),
    await editor.evaluate("*(short *)&square@20", "clipboard"),
  ];
  expect([short.indexedVariables, whole.result.includes("...")]).toEqual([40, false]);
  expect((await editor.evaluate("controls")).result).toMatch(/"a\\tb\\(033|e)\[31m\\377\\n"$/);
});

test("completions offer variables, members, commands and their arguments", async () => {
  const editor = await editAt("types.c", "stop");
  const offered = async (text, column = text.length + 1) =>
    (await editor.ask("completions", { text, column, frameId: editor.at.frame.id })).targets;
  expect(await offered("1 + square.cor + 2", 15)).toEqual([{ label: "corners", length: 3 }]);
  expect((await offered("lo")).map(({ label }) => label)).toEqual(
    expect.arrayContaining(["local", "lowest", "locals"]),
  );
  expect(await offered("break repor")).toEqual([{ label: "report", length: 5 }]);
});

test("the stack of an endless recursion comes in pages, and its end can be reached", async () => {
  const editor = await openEditor();
  await editor.ask("launch", { program: compile("recursion.c"), args: "endless" });
  await editor.ask("configurationDone");
  await editor.stopped();
  const page = (startFrame, levels, format) => editor.ask("stackTrace", { threadId: 1, startFrame, levels, format });
  const { stackFrames, totalFrames } = await page(20, 20, { parameters: true });
  expect([stackFrames.length, totalFrames > 40]).toEqual([20, true]);
  const depth = Number(/^endless\(depth = (\d+)\)$/.exec(stackFrames[0].name)[1]);
  const last = await page(20 + depth, 20);
  expect(last.stackFrames.slice(0, 3).map(({ name, presentationHint }) => presentationHint ?? name)).toEqual([
    "endless",
    "main",
    "subtle",
  ]);
  expect(last.totalFrames).toBe(20 + depth + last.stackFrames.length);
});

testWith("objdump")("disassembly goes backwards and forwards as objdump has it, and hides breakpoints", async () => {
  const flags = ["-no-pie"];
  const editor = await editAt("flow.c", "in-loop", { flags });
  await editor.breakAt("flow.c", "in-loop", "start");
  const listed = [
    ...run("objdump", ["-dw", compile("flow.c", { flags })]).matchAll(/^ +([\da-f]+):\t([\da-f ]+?) *\t/gm),
  ].map(([, address, bytes]) => [`0x${address}`, bytes]);
  const memoryReference = editor.at.frame.instructionPointerReference;
  const index = listed.findIndex(([address]) => address === memoryReference);
  for (const [instructionOffset, instructionCount] of [
    [-100, 130],
    [-30, 10],
    [5, 3],
    [0, 1],
  ]) {
    const { instructions } = await editor.ask("disassemble", { memoryReference, instructionOffset, instructionCount });
    expect(instructions.map(({ address, instructionBytes }) => [address, instructionBytes])).toEqual(
      listed.slice(index + instructionOffset).slice(0, instructionCount),
    );
    expect(instructions[0].location.path).toBe(sourcePath("flow.c"));
  }
  const { data } = await editor.ask("readMemory", { memoryReference, count: 2 });
  expect(listed[index][1].replaceAll(" ", "")).toContain(Buffer.from(data, "base64").toString("hex"));
  const { instructions } = await editor.ask("disassemble", {
    memoryReference: "0x400000",
    instructionOffset: -3,
    instructionCount: 4,
  });
  expect(instructions.map(({ presentationHint }) => presentationHint)).toEqual([
    "invalid",
    "invalid",
    "invalid",
    undefined,
  ]);
  expect(await editor.ask("readMemory", { memoryReference: "0x400000", offset: -10, count: 20 })).toEqual({
    address: "0x3ffff6",
    data: "",
    unreadableBytes: 10,
  });
  await expect(editor.ask("writeMemory", { memoryReference: "0x0", data: "AAAA" })).rejects.toThrow("0x0");
  expect((await editor.ask("loadedSources")).sources).toContainEqual({ name: "flow.c", path: sourcePath("flow.c") });
});

import { describe, expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile } from "./support/programs.js";
import { stopAt } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

const BUILDS = [
  ["gcc", ["-gdwarf-2"]],
  ["gcc", ["-gdwarf-3"]],
  ["gcc", ["-gdwarf-4", "-fdebug-types-section"]],
  ["gcc", ["-gdwarf-5", "-fdebug-types-section"]],
  ["gcc", ["-gdwarf-5", "-gdwarf64"]],
  ["gcc", ["-no-pie", "-gz=zlib"]],
  ["gcc", ["-static"]],
  ["gcc", ["-static-pie"]],
  ["gcc", ["-flto"]],
  ["clang", ["-gdwarf-2"]],
  ["clang", ["-gdwarf-4"]],
  ["clang", ["-gdwarf-5", "-fuse-ld=lld"]],
  ["clang", ["-gdwarf-5", "-gdwarf64"]],
];

describe("every C type reads as the program prints it", () => {
  for (const [compiler, flags] of BUILDS) {
    testWith(compiler, ...(flags.includes("-fuse-ld=lld") ? ["ld.lld"] : []))(
      `${compiler} ${flags.join(" ")}`,
      async () => {
        const { frame, log } = await stopAt("types.c", "stop", { compiler, flags });
        const expected = log.stdout
          .trimEnd()
          .split("\n")
          .map((line) => line.split("\t"));
        expect(expected.length).toBeGreaterThan(60);
        expect(expected.map(([expression]) => [expression, frame.evaluate(expression).text])).toEqual(expected);
        expect(log.warnings).toEqual([]);
      },
    );
  }
});

test("writes are exact, and a bit field's leaves its neighbours alone", async () => {
  const { session, frame, log } = await stopAt("types.c", "stop");
  log.stdout = "";
  frame.evaluate("bits.b = -5, bits.c += 2, extended = 2.0000000000000000002L, wide = (__int128)0x123 << 64");
  frame.evaluate('highest = 18446744073709551614u, word = "bye", square.corners[1] = (point_t){8, 9}');
  await session.continue();
  expect(log.stdout).toBe(`5 -5 ${2n ** 60n + 5n} 1 2.0000000000000000002 123 fffffffffffffffe bye 8\n`);
});

test("the library gives values as JavaScript data", async () => {
  const { frame } = await stopAt("types.c", "stop");
  const square = frame.evaluate("square");
  expect(square.toJS()).toMatchObject({
    name: "square",
    corners: [{ x: 1n }, { y: 4n }],
    sides: 4n,
    next: square.address,
  });
  expect(square.field("next").field("corners").at(1).field("x").toNumber()).toBe(3);
  square.field("sides").assign(5);
  expect(frame.evaluate("square.sides").toBigInt()).toBe(5n);
  expect(frame.evaluate("lowest").toJS()).toBe(-(2n ** 63n));
});

const atStop = (commands) =>
  batch([`break ${at("types.c", "stop")}`, "run", ...commands], compile("types.c")).records.slice(2);
const textsOf = (records) => records.map((record) => record.value?.text ?? record.error ?? record.text);

test("print's options and gdb's formats", () => {
  const cases = {
    "print -x square.corners": "{{x = 0x1, y = 0x2}, {x = 0x3, y = 0x4}}",
    "print -b 5": "0b101",
    "print -c 66": "66 'B'",
    "print -d highest": "-1",
    "print -u tiny": "251",
    "p/x -1": "0xffffffff",
    "p/o 8": "010",
    "print -local": "-9",
    "print --max-array 2 grid[1]": "{4, 5, ... 1 more}",
    "print --max-array=3 word": '"hel"...',
    "print --raw colour": "6",
    "print --raw word[0]@3": "{104, 101, 108}",
    "print --types square.corners[0]": "{x = (int) 1, y = (int) 2}",
    "print grid[0][1]@3": "{2, 3, 4}",
    "print word@2": '"he"',
    'print square.name == "square"': "1",
    "print report::calls + 'types.c'::file_static": "80",
  };
  expect(textsOf(atStop(Object.keys(cases)))).toEqual(Object.values(cases));
});

test("a negated variable is not mistaken for an option", () => {
  const commands = ["break apply", "run", "up", "print -n", "print -n * 2", "print --n", "print -x -n"];
  expect(textsOf(succeed(commands, compile("flow.c")).slice(3))).toEqual(["-1", "-2", "0", "0x0"]);
});

test("the history keeps values as they were", () => {
  const commands = [
    "print square.corners[0]",
    "set var square.corners[0].x = 50",
    "print $1.x",
    "print $",
    "print $$2.y",
    "print $n = 5",
    "print $n * 2",
    "print $1.x = 3",
  ];
  expect(textsOf(atStop(commands)).slice(2)).toEqual([
    "1",
    "1",
    "2",
    "5",
    "10",
    "A value in the history is a copy, and cannot be changed.",
  ]);
});

test("sizeof, whatis and the branch not taken have no side effects", () => {
  const commands = [
    "print sizeof(local++)",
    "whatis local = 1",
    "print 1 ? 2 : local--",
    "print 0 && (local = 0)",
    "print 1 ? 2 : *(int *)0",
    "print local",
  ];
  expect(textsOf(atStop(commands))).toEqual(["2", "type = local_t", "2", "0", "2", "9"]);
});

test("whatis and ptype spell types as C does", () => {
  const cases = {
    "whatis operation": "type = int (*)(int, int)",
    "whatis row_pointer": "type = int (*)[3]",
    "whatis &controls": "type = const char **",
    "whatis point_t": "type = struct point",
    "whatis (char *const (*[2])(void))0": expect.stringContaining("cannot be converted to char *const (*[2])(void)"),
    "whatis octet + 1UL": "type = unsigned long",
    "ptype colour": "type = enum colour {RED, GREEN = 5, BLUE}",
    "ptype point_t *": "type = struct point {\n    int x;\n    int y;\n} *",
    "ptype opaque": "type = struct hidden {\n    <incomplete type>\n} *",
    "ptype/o struct shape": expect.stringMatching(
      /int sides; +\/\* offset 24, size 4 \*\/[\s\S]*2-byte hole[\s\S]*total size 40/,
    ),
  };
  expect(textsOf(atStop(Object.keys(cases)))).toEqual(Object.values(cases));
});

test("fifty million elements give a bounded answer", () => {
  const [whole, absurd] = textsOf(atStop(["print big", "print *big@100000000000000"]));
  expect(whole).toMatch(/^\{0 <repeats \d+ times>.*\}$/);
  expect(whole.length).toBeLessThan(10_000);
  expect(absurd).toContain("larger than the address space");
});

test("globals can be read before the program runs, and not changed", () => {
  const { records } = batch(
    ["print grid[1]", "print zeros[3]", "print sizeof(struct shape)", "print letter = 1"],
    compile("types.c"),
  );
  expect(textsOf(records)).toEqual(["{4, 5, 6}", "0", "40", expect.stringContaining("not running")]);
});

test("a wrong expression gets one clear line, and the session carries on", () => {
  const cases = {
    "print locl": 'There is no symbol "locl" here. Did you mean "local"?',
    "print square.nmae": 'There is no member named "nmae" in struct shape. Did you mean "name"?',
    "print 1 +": "Expected a value at the end of the expression.",
    "print (1": 'Expected ")" at the end of the expression.',
    "print 1 2": 'Expected an operator before "2".',
    'print "open': 'The " at column 1 is never closed.',
    "print 09": '"09" is not a valid number.',
    "print 1 / (local - 9)": "Division by zero.",
    "print 1 << 32": "Cannot shift by 32, as int has 32 bits.",
    "print *(int *)8": "Cannot read memory at 0x8: nothing accessible is mapped there.",
    "print *(int *)8 = 1": "Cannot write memory at 0x8: nothing accessible is mapped there.",
    "print square + 1": "The operator + does not apply to struct shape and int.",
    "print &bits.a": "A bit field has no address.",
    "print 3 = 4": "That value cannot be changed: it is computed, and stored nowhere.",
    "print (struct nope *)0": 'There is no struct named "nope".',
    "print constructor": 'There is no symbol "constructor" here.',
    [`print ${"(".repeat(500)}1${")".repeat(500)}`]: "The expression is nested more than 200 levels deep.",
    [`print ${"1+".repeat(5000)}1`]: "The expression has more than 2000 names, numbers and operators.",
    [`print ${"1+".repeat(999)}1`]: "1000",
    "print local": "9",
  };
  expect(textsOf(atStop(Object.keys(cases)))).toEqual(Object.values(cases));
});

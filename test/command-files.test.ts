import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { batch, gdb, haltpoint } from "./support/cli.js";
import { seededRandom } from "./support/mutation/mutators.js";
import { at, compile, run, scratchFolder, UNOPTIMISED_GO } from "./support/programs.js";
import { testWith } from "./support/tools.js";

function fileOf(text, name = "commands") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

const outputOf = (text, ...program) => haltpoint(["--batch", "--no-init", "-x", fileOf(text), ...program]);
const marked = (output) => output.split("\n").filter((line) => line.startsWith("> "));

const GDB_SCRIPT = String.raw`
define count
  set $n = 0
  printf "> "
  while 1
    set $n = $n + 1
    if $n > $arg0
      loop_break
    end
    # The second argument need not be there.
    if $argc > 1
      if $n % $arg1 == 0
        loop_continue
      end
    end
    printf "%d\t", $n
  end
  printf "\n"
end
define trace-classify
  break classify
  commands
    silent
    if n % 2
      printf "> odd %d\n", n
    else
      count n
    end
    if n < 4
      continue
    end
    printf "> staying at %d\n", n
  end
end
count 7 3
trace-classify
run
delete
finish
set $steps = 0
while total < 24
  next
  set $steps = $steps + 1
  printf "> step %d: %d\n", $steps, total
end
`;

testWith("gdb")("a file with if, while, printf and nested blocks prints what it prints in gdb", () => {
  const program = compile("flow.c");
  const expected = marked(gdb([`source ${fileOf(GDB_SCRIPT)}`], program));
  expect(expected.length).toBe(7);
  const { stdout, stderr } = outputOf(GDB_SCRIPT, program);
  expect([marked(stdout), stderr]).toEqual([expected, ""]);
});

test("printf agrees with the C library on random conversions", () => {
  const random = seededRandom(1);
  const pick = (choices) => choices[random(choices.length)];
  const layout = (flags) =>
    [...flags].filter(() => random(4) === 0).join("") +
    pick(["", "", "3", "12", "30"]) +
    pick(["", "", ".", ".0", ".1", ".3", ".17", ".40"]);
  const whole = () => pick(["0", "1", "-1", "255", "-129", "65536", "2147483647", `${random(1e9)}`, `-${random(1e4)}`]);
  const real = () =>
    pick(["0.0", "-0.0", "0.5", "2.5", "9.9995", "99999.95", "1e-5", "4.9e-324", `${random(1e6)}e${random(80) - 40}`]);
  const cases = Array.from({ length: 300 }, () => [
    `"%${layout("-+ #0")}${pick(["", "h", "hh"])}${pick("diuoxX")}|\\n", ${whole()}`,
    `"%${layout("-+ #0")}${pick(["l", "ll", "z"])}${pick("diuoxX")}|\\n", ${whole()} * 1000003L`,
    `"%${layout("-+ #0")}${pick("eEfFgG")}|\\n", ${real()}`,
    `"%${layout("-+ 0")}L${pick("efg")}|\\n", ${real()}L`,
    `"%${layout("-")}s|%3c%%\\101\\x42|\\n", "${pick(["", "a, b", "some longer text"])}", ${33 + random(90)}`,
  ]).flat();
  const source = `#include <stdio.h>\nint main(void) {\n${cases.map((each) => `printf(${each});\n`).join("")}}`;
  const expected = run(compile(fileOf(source, "formats.c"), { flags: ["-w"] }), []).split("\n");
  const lines = outputOf(cases.map((each) => `printf ${each}\n`).join("")).stdout.split("\n");
  expect(cases.map((each, index) => [each, lines[index]])).toEqual(cases.map((each, index) => [each, expected[index]]));
});

test("printf shows what is not a number, and keeps controls from the terminal", () => {
  const formats = [
    String.raw`"%f %E %p %s\n", 1.0 / 0, -1.0 / 0, 0, (char *)0`,
    String.raw`"%s%c \e[1m %c%c\n", "\033[2J", 7, 0xc3, 0xa9`,
  ];
  expect(outputOf(formats.map((each) => `printf ${each}\n`).join("")).stdout).toBe(
    "inf -INF (nil) (null)\n\\033[2J\\a \\033[1m é\n",
  );
});

testWith("rustc", "go")("printf and conditions take the values of Rust and Go", () => {
  const rust = ['if string.len() > 3 && !false; printf "%s, %V", string, results[0]'];
  const go = ['if yes; printf "%.5s %g %d", text, ratio, small'];
  const shown = (name, commands, flags = []) =>
    batch([`break ${at(name, "values")}`, "run", ...commands], compile(name, { flags })).records[2].text;
  expect(shown("values.rs", rust)).toBe("owned text, Ok(1)");
  expect(shown("values.go", go, UNOPTIMISED_GO)).toBe("héllo 0.25 -128");
});

test("blocks can be on one line, and after a noun", () => {
  const { records } = batch(
    [
      "break factorial if n == 1",
      "run",
      'thread * if $pc; printf "%d", 1 + 1; end; echo !',
      "if 0; echo a; else; echo b",
    ],
    compile("flow.c"),
  );
  expect(records.slice(2).map(({ text }) => text)).toEqual(["Thread 1\n2!", "b", ""]);
});

test("a resuming command ends a breakpoint's list, in the background too", () => {
  const lists = ["tbreak nothing", "commands 1 if 1; continue; echo inside; end; echo after"];
  const { all } = batch([...lists, "run &", "shell sleep 1"], compile("flow.c"));
  expect(all.filter(({ event }) => event === "listed-command").map(({ line }) => line)).toEqual(["continue", "if 1"]);
});

test("a bad block or format says what is wrong, and a failure ends its loop", () => {
  const cases = [
    [["while 1", "print missing", "echo not reached", "end"], /missing/],
    [["while missing; echo not reached"], /missing/],
    [["if", "echo not reached", "end"], /if needs a condition/],
    [["if 1; else; else; echo not reached"], /more than one `else`/],
    [["if 1; loop_break; echo not reached"], /belongs inside a `while`/],
    [[`${"if 1; ".repeat(70)}echo not reached`], /nested more than 64 deep/],
    [['printf "%d %d", 1'], /takes 2 values, and was given 1/],
    [['printf "%n", 1'], /no conversion "%n"/],
    [['printf "100%"'], /no conversion "%"/],
    [['printf "%999999999d", 1'], /at most 20000/],
    [['printf "%s", 1.5'], /double is not text/],
    [["printf %d, 1"], /in double quotes/],
    [['define flood while 1; printf "%20000d", 1', "flood"], /more than 64 MB/],
  ];
  const { records } = batch(cases.flatMap(([commands]) => commands));
  expect(records.filter(({ ok }) => !ok).map(({ error }) => error.slice(-200))).toEqual(
    cases.map(([, error]) => expect.stringMatching(error)),
  );
  expect(records.map(({ text }) => text)).not.toContain("not reached");
});

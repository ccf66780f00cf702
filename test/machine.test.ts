import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, lineOf, run, sourcePath } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const inTypes = (commands) =>
  batch([`break ${at("types.c", "stop")}`, "run", ...commands], compile("types.c")).records.slice(2);

testWith("objdump")(
  "disassembly has objdump's instructions, with source lines and named targets, in both syntaxes",
  () => {
    const path = compile("loads.c", { flags: ["-no-pie"] });
    const listing = run("objdump", ["-w", "--disassemble=main", path]);
    const expected = [...listing.matchAll(/^ +(\w+):\t([\w ]+?) *\t/gm)].map(([, address, bytes]) => [
      `0x${address}`,
      bytes.replaceAll(" ", ""),
    ]);
    const [intel, att, few] = succeed(
      ["disassemble main", "disassemble --syntax att --raw --no-source main", "disassemble --num 2 main"],
      path,
    );
    expect(intel.instructions.map(({ address, bytes }) => [address, bytes])).toEqual(expected);
    expect(intel.text).toMatch(/dlopen\(argv\[1\], RTLD_NOW\)[\s\S]*call +0x\w+ <dlopen@plt>/);
    expect(intel.text).toMatch(/mov +rbp, rsp/);
    expect(att.text).toMatch(/48 89 e5 +mov +%rsp, %rbp/);
    expect(att.text).not.toContain("RTLD_NOW");
    expect(few.instructions).toHaveLength(2);
  },
);

testWith("gdb")("the general registers are gdb's", () => {
  const path = compile("flow.c");
  const names = ["rax", "rdi", "rip", "eflags", "cs"];
  const theirs = [
    ...gdb(["break square", "run", `info registers ${names.join(" ")}`], path).matchAll(/^(\w+) +(0x\w+)/gm),
  ];
  const ours = succeed(["break square", "run", `regs ${names.join(" ")}`], path)[2].registers;
  expect(ours.map(({ name, hex }) => [name, hex])).toEqual(theirs.map(([, name, hex]) => [name, hex]));
});

test("flags, float and vector registers are read and written", (context) => {
  if (!/\bavx\b/.test(readFileSync("/proc/cpuinfo", "latin1"))) context.skip();
  const commands = [
    `break ${at("vectors.c", "loaded")}`,
    "run",
    "regs",
    "regs --float",
    "regs --vector",
    "set vector-format = u32",
    "regs xmm3",
    "print/x $r12d",
    "print $xmm3.v4_float[1] = 42",
    "continue",
  ];
  const [, , general, float, vector, , asIntegers, part, , exit] = succeed(commands, compile("vectors.c"));
  expect(general.text).toMatch(/r12 +0x1122334455667788[\s\S]*eflags .*CF/);
  expect(float.text).toMatch(/st0 +0x4000c90fdaa22168c235 +3.1415926535897932385/);
  expect(vector.text).toMatch(/float +\[0\] +\[1\][\s\S]*[yz]mm3 +1 +2 +3 +4 +5 +6 +7 +8.5/);
  expect(asIntegers.registers[0].lanes).toEqual(["0x3f800000", "0x40000000", "0x40400000", "0x40800000"]);
  expect([part.value.text, exit.stop.code]).toEqual(["0x55667788", 42]);
});

test("x shows memory in each format, and goes on from where it left off", () => {
  const cases = {
    "x/3dw grid": ["1", "2", "3"],
    "x/2": ["4", "5"],
    "x/2gx grid": ["0x0000000200000001", "0x0000000400000003"],
    "x/2c word": ["104 'h'", "101 'e'"],
    "x/s controls": ['"a\\tb\\033[31m\\377\\n"'],
    "x/tb &octet": ["11001000"],
    "x/fg &precise": ["0.1"],
    "x/a &operation": [expect.stringMatching(/^0x\w+ <add>$/)],
    "x/4x 8": undefined,
  };
  const records = inTypes([...Object.keys(cases), "x/2i $pc"]);
  expect(records.slice(0, -1).map((record) => record.values)).toEqual(Object.values(cases));
  expect(records.at(-1).text).toMatch(/^=> 0x\w+ <report\+\d+> .*\n.*$/);
});

test("mem-write changes what mem-read and the program see, and refuses what does not fit", () => {
  const records = inTypes([
    'mem-write (word + 1) 0x41 66 "C\\0"',
    "mem-read word",
    "mem-write -w 4 &grid[1] -1",
    "print grid[1][0]",
    "mem-write word 256",
    "mem-read 0",
    "mem-read -s 99999999 word",
  ]);
  expect(records[1].text).toMatch(/^0x\w+: +68 41 42 43 00 00 .*\|hABC\.{12}\|$/);
  expect(records[3].value.text).toBe("-1");
  expect(records.slice(4).map((record) => record.error)).toEqual(
    [/does not fit in 1 byte/, /Cannot read memory at 0x0/, /the limit is/].map((cause) =>
      expect.stringMatching(cause),
    ),
  );
});

test("aspace, libs and the symbol commands describe the process", () => {
  const [stack, libs, near, info, local, search, none] = inTypes([
    "aspace $rsp",
    "libs",
    "sym-near &grid[1]",
    "sym-info add",
    "sym-info local",
    "sym-search ^(gr|sq).*[de]$",
    "sym-near 8",
  ]);
  expect(stack.regions).toMatchObject([{ name: "[stack]", permissions: "rw-p" }]);
  expect(libs.modules.map(({ name }) => name)).toEqual(expect.arrayContaining(["types", "libc.so.6"]));
  expect(near.place).toMatchObject({ symbol: "grid+12", section: ".data", module: "types" });
  expect(info.symbols[0]).toMatchObject({
    kind: "function",
    declaration: "int add(int, int)",
    file: sourcePath("types.c"),
  });
  expect(local.text).toMatch(/local_t local[\s\S]*on the stack/);
  expect(search.symbols.filter(({ module }) => module === "types").map(({ name }) => name)).toEqual(["grid", "square"]);
  expect(none.error).toMatch(/in no program or library/);
});

test("list pages through the source, and a bare line number then means that file", () => {
  const line = lineOf("flow.c", "in-loop");
  const records = batch(
    [`list flow.c:${line}`, "list", "list -", "list square", "list 3,4", "list 9999"],
    compile("flow.c"),
  ).records;
  const spans = records.slice(0, -1).map(({ lines }) => [lines[0].line, lines.at(-1).line]);
  expect(spans).toEqual([
    [line - 5, line + 4],
    [line + 5, line + 14],
    [line - 5, line + 4],
    [1, 10],
    [3, 4],
  ]);
  expect(records.at(-1).error).toMatch(/^No line 9999 in .*flow.c, which has \d+ lines.$/);
});

test("displays are shown at each stop where their names are in scope", () => {
  const commands = [
    `break ${at("flow.c", "in-loop")}`,
    "run",
    "display total",
    "display/x i + 10",
    "continue",
    "step",
    "undisplay 1",
    "finish",
  ];
  const shown = succeed(commands, compile("flow.c")).map((record) => record.displays?.map(({ value }) => value.text));
  expect([shown[4], shown[5], shown[7]]).toEqual([["10", "0xb"], undefined, ["0xb"]]);
});

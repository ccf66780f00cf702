import { copyFileSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { CATALOGUE } from "../src/commands/catalogue.js";
import { parseArguments, parseLine } from "../src/commands/line-parser.js";
import { referencePage } from "../src/commands/reference.js";
import { Registry } from "../src/commands/registry.js";
import { asOptions, batch, haltpoint, succeed } from "./support/cli.js";
import { at, compile, compilePlugin, ROOT, run, scratchFolder, sourcePath } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith();

test("docs/commands.md is current; `npm run docs` writes it", () => {
  expect(readFileSync(join(ROOT, "docs/commands.md"), "utf8")).toBe(referencePage(CATALOGUE));
});

test("every command has help with an example, and every example parses", () => {
  const registry = new Registry(CATALOGUE);
  const records = succeed(CATALOGUE.map(({ name }) => `help ${name}`));
  for (const [index, { examples }] of CATALOGUE.entries()) {
    expect(records[index].text).toContain(`\n  ${examples[0]}`);
    for (const { verb, rest } of examples.map((example) => parseLine(example, registry)))
      if (verb) parseArguments(verb, rest);
  }
  const words = CATALOGUE.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  expect(new Set(words).size).toBe(words.length);
});

test("without a program or a process, every command answers or says what is missing", () => {
  // These reach outside the test, or read the lines that follow.
  const actOnTheirOwn = ["quit", "run", "start", "starti", "attach", "commands", "define", "save", "make", "shell"];
  actOnTheirOwn.push("savedump", "if", "while");
  const names = CATALOGUE.map(({ name }) => name).filter((name) => !actOnTheirOwn.includes(name));
  for (const program of [[], compile("flow.c")])
    expect(
      batch(
        names.flatMap((name) => [name, `${name} 1`]),
        program,
        { env: { ...process.env, VISUAL: "", EDITOR: "" } },
      ).records,
    ).toHaveLength(2 * names.length);
});

test("a mistyped command, option or setting gets a suggestion", () => {
  const { records } = batch(["bakctrace", "backtrace --ful", "set max-aray = 3", "info lcoals", "sym"]);
  expect(records.map((record) => record.error)).toEqual([
    'There is no command "bakctrace". Did you mean "backtrace"?',
    'backtrace has no option --ful. Did you mean "--full"?',
    'There is no setting "max-aray". Did you mean "max-array"?',
    'info has no topic "lcoals". Did you mean "locals"?',
    '"sym" could be sym-info, sym-near, sym-search, sym-stat, sym-server.',
  ]);
});

test("nouns list, select and scope", () => {
  const commands = [
    `b ${at("threads.c", "all-ready")}`,
    "r",
    "thread 3 print own",
    "p own",
    "t 2",
    "p own",
    "thread * print own",
    "thread 1 frame 0 print argc",
    "thread apply all bt",
    "info threads",
    "thread 9",
  ];
  const { records } = batch(commands, [compile("threads.c"), compilePlugin()]);
  expect([2, 3, 5, 7].map((index) => records[index].value.text)).toEqual(["2", "-1", "1", "2"]);
  expect(records[6].threads.map(({ id, value }) => [id, value.text])).toEqual([
    [1, "-1"],
    [2, "1"],
    [3, "2"],
    [4, "3"],
  ]);
  expect(records[8].threads.map(({ frames }) => frames.some((frame) => frame.function === "work"))).toEqual([
    false,
    true,
    true,
    true,
  ]);
  expect(records[9].text).toContain("café \\377\\033");
  expect(records[10].error).toMatch(/no thread 9/);
});

test("up, down and frame choose where locals and print look", () => {
  const commands = [
    "break recurse if depth == 3",
    "run",
    "up",
    "info args",
    "up 9",
    "locals",
    "down 9",
    "down",
    "frame 2",
    "p depth",
    "frame",
    "info frame",
  ];
  const { records } = batch(commands, compile("recursion.c"));
  expect(records[3].variables).toEqual([{ name: "depth", type: "int", text: "4" }]);
  expect([records[4].frame.function, records[7].error, records[9].value.text]).toEqual([
    "_start",
    "This is the innermost frame.",
    "5",
  ]);
  expect(records[10].text).toMatch(/=> #2 +recurse \(depth=5\)/);
  expect(records[11].savedRegisters.map(({ name }) => name)).toEqual(["rbp", "rip"]);
});

test("settings are inherited from global to process to thread, and lists take += and -=", () => {
  const inherited = ["thread 1 get max-array", "thread 2 get max-array", "global get max-array"];
  const commands = [
    `b ${at("threads.c", "all-ready")}`,
    "r",
    "set max-array = 1",
    "process set max-array 2",
    "thread 2 set max-array=3",
    ...inherited,
    "print threads",
    "process unset max-array",
    ...inherited,
    "set source-paths += a 'b c' d",
    "set source-paths -= a",
    "set max-array = many",
    "set vector-format = wide",
    "thread 1 set cwd /",
  ];
  const { records } = batch(commands, [compile("threads.c"), compilePlugin()]);
  const settingAt = (index) => `${records[index].setting.value} ${records[index].setting.origin}`;
  expect([5, 6, 7, 10, 11].map(settingAt)).toEqual(["2 process", "3 thread", "1 global", "1 global", "3 thread"]);
  expect(records[8].value.text).toMatch(/1 more\}$/);
  expect(records[14].setting.value).toEqual(["b c", "d"]);
  expect(records.slice(15).map((record) => record.error)).toEqual(
    [/whole number/, /one of i8/, /global setting/].map((cause) => expect.stringMatching(cause)),
  );
});

test("source-map and source-paths find sources that have moved", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "built"));
  copyFileSync(sourcePath("recursion.c"), join(folder, "built/r.c"));
  run("gcc", ["-g", "r.c", "-o", "../r"], { cwd: join(folder, "built") });
  renameSync(join(folder, "built"), join(folder, "moved"));
  for (const remedy of [`set source-map += ${folder}/built=${folder}/moved`, `directory ${folder}/moved`]) {
    const { records } = batch(["start", remedy, "list", `break ${folder}/moved/r.c:4`, "continue"], join(folder, "r"));
    expect(records[0].text).toContain("Cannot find");
    expect(records[2].text).toContain("endless(0)");
    expect(records[4].stop.frame).toMatchObject({ file: `${folder}/moved/r.c`, line: 4 });
  }
});

const ENCODINGS = {
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "UTF-16 LE": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16 BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
};
for (const [name, encode] of Object.entries(ENCODINGS)) {
  test(`command files and source files work in ${name}`, () => {
    const folder = scratchFolder();
    const source = "/* café \x1b[2J */\nint main(void) {\n  return 0;\n}\n";
    writeFileSync(join(folder, "p.c"), source);
    run("gcc", ["-g", "p.c", "-o", "p"], { cwd: folder });
    writeFileSync(join(folder, "p.c"), encode(source));
    writeFileSync(join(folder, "commands"), encode('# a comment\nprint "café"\n\nlist \\\n  1,3\n'));
    const { records } = batch([], join(folder, "p"), { flags: ["-x", join(folder, "commands")] });
    expect(records.map((record) => record.text)).toEqual([
      '$1 = "café"',
      "   1  /* café \\033[2J */\n   2  int main(void) {\n   3    return 0;",
    ]);
  });
}

test("-ex and -x run in order, a failure does not end the run, and the exit status tells", () => {
  const file = join(scratchFolder(), "commands");
  writeFileSync(file, "print 2\nnonsense\nprint 3\n");
  const result = haltpoint(["--batch", "--no-init", "-ex", "print 1", "-x", file, "-ex", "print 4"]);
  expect(result).toMatchObject({
    status: 1,
    stdout: "$1 = 1\n$2 = 2\n$3 = 3\n$4 = 4\n",
    stderr: expect.stringContaining(`${file}:2: There is no command`),
  });
  expect(haltpoint(["--batch", "--no-init", "-ex", "print 1"]).status).toBe(0);
  for (const wrong of [["--bach"], ["-ex"], ["a", "b", "c"], ["--"]])
    expect(haltpoint(wrong)).toMatchObject({ status: 2, stdout: "" });
  writeFileSync(file, `source ${file}\nsource ${file}\n`);
  expect(haltpoint(["--batch", "--no-init", "-x", file]).stderr).toMatch(/^[^\n]*nested more than 64 deep.\n$/);
});

test("the start-up file is read unless --no-init is given, and none is read from the current folder", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "haltpoint"));
  writeFileSync(join(folder, "haltpoint/init"), "set max-array = 7\n");
  const valueWith = (XDG_CONFIG_HOME, ...flags) => {
    const { stdout } = haltpoint(["--batch", ...flags, "-ex", "get max-array"], {
      cwd: folder,
      env: { ...process.env, HOME: "/nonexistent", XDG_CONFIG_HOME },
    });
    return /max-array = (\d+) /.exec(stdout)[1];
  };
  expect([valueWith(folder), valueWith(folder, "--no-init"), valueWith(".")]).toEqual(["7", "200", "200"]);
});

test("commands come from a pipe, with no prompt and no colour, and leave the rest of it to the program", () => {
  const { stdout } = haltpoint(["--no-init", compile("probe.c")], {
    input: "break main\r\nrun\nprint 5\ncontinue\nfor the program\n",
  });
  expect(stdout).toMatch(/^Breakpoint 1 at [\s\S]*\$1 = 5\n[\s\S]*input for the program\n.*exited with code 3.\n$/);
  expect(stdout).not.toMatch(/\p{Cc}(?<!\n|\t)|\(haltpoint\)/u);
});

test("gdb's usual set lines are accepted", () => {
  const lines = [
    "set pagination off",
    "set confirm off",
    "set print pretty on",
    "set breakpoint pending on",
    "set disassembly-flavor att",
    "set print elements 9",
  ];
  const records = succeed([...lines, "show print elements", "get assembly-syntax", "set $x = 2", "p $x"]);
  expect([records[6].setting.value, records[7].setting.value, records[9].value.text]).toEqual([9, "att", "2"]);
});

test("doctor finds that debugging works here", () => {
  const { stdout, status } = haltpoint(["doctor", "--json"]);
  expect(JSON.parse(stdout).findings).toContainEqual(
    expect.objectContaining({ name: "Breakpoints and stepping", status: "ok" }),
  );
  expect(status).toBe(0);
  expect(haltpoint(asOptions(["quit 7"])).status).toBe(7);
});

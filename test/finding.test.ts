import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CancelledError, openDump } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { PageMap } from "../src/targets/linux/page-map.js";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, run, scratchFolder } from "./support/programs.js";
import { printedValues, stopAt } from "./support/sessions.js";
import { openConsole } from "./support/terminal.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const HIDDEN = "a1 a8 af b6 bd c4 cb d2";
const TO_ROUND = [`break ${at("haystack.c", "round")}`, "run"];

/** The addresses that the program has printed under a name, in order. */
const printed = (output, wanted) =>
  printedValues(output)
    .flatMap(([name, address]) => (name === wanted ? BigInt(address) : []))
    .sort((a, b) => (a < b ? -1 : 1));

const addressesOf = (matches) => [...matches].map(({ address }) => BigInt(address));

async function haystack() {
  const { session, log } = await stopAt("haystack.c", "round");
  session.break(at("haystack.c", "round"));
  return { session, process: session.process, placesOf: (name) => printed(log.stdout, name) };
}

test("bytes are found across pieces and mappings, beside unreadable pages, and in an untouched terabyte", async () => {
  const { process, placesOf } = await haystack();
  const pageTables = () => Number(/VmPTE:\s*(\d+)/.exec(readFileSync(`/proc/${process.pid}/status`, "utf8"))[1]);
  for (const bytes of [HIDDEN, "a1?? ?f b? ? c4cbd2"]) {
    const found = await process.find({ bytes });
    expect(addressesOf(found)).toEqual(placesOf("hidden"));
    expect([found.searchedBytes > 2 ** 40, found.unreadableBytes]).toEqual([true, 1023 * 4096]);
  }
  // Reading all of it would have cost the process 2 GB of them.
  expect(pageTables()).toBeLessThan(1024);
});

test("untouched pages are told from touched ones on a kernel that cannot scan for them", async () => {
  const { process, placesOf } = await haystack();
  const [vast] = placesOf("vast");
  const touched = vast + (1n << 39n);
  for (const canScan of [true, false]) {
    const map = new PageMap(process.pid, canScan);
    const firstTouched = (from) => map.untouchedUpTo(from, vast + (1n << 40n));
    // A huge page may have made its neighbours present too.
    expect(touched - firstTouched(touched - (64n << 20n))).toBeLessThan(2n << 20n);
    expect(firstTouched(touched + 8n)).toBe(touched + 8n);
    map.close();
  }
});

test("values of each type and text in each encoding are found where the program has them", () => {
  const searches = [
    ["lives", "--in writable,program 731205"],
    ["depth", "--in writable,program (short)-12345"],
    ["depth", "/h --in writable,program -12345"],
    ["depth", "--in writable,program --type u16 53191"],
    ["speed", "--in writable,program 12.34f"],
    ["speed", "--in writable,program --type float --tolerance 0.05 12.3"],
    ["precise", "--in writable,program 1234.5L"],
    ["stack", "--in stack lives * 3"],
    ["heap", "--in heap lives * 3"],
    ["motto", '--in haystack "hay, then"'],
    ["motto", "motto"],
    ["wide", 'u"nädel\u{1F9F5}"'],
    ["wide", '--encoding utf-16 "nädel"'],
    ["wider", 'U"nädel\u{1F9F5}"'],
  ];
  const { records, output } = batch(
    [...TO_ROUND, ...searches.map(([, words]) => `find ${words}`)],
    compile("haystack.c"),
  );
  expect(records.slice(2).map((record) => record.error ?? addressesOf(record.matches)[0])).toEqual(
    searches.map(([name]) => printed(output, name)[0]),
  );
  const [, linked] = /^0*(\w+) D lives$/m.exec(run("nm", [compile("haystack.c")]));
  expect(records[2].matches).toMatchObject([
    { text: "731205", symbol: "lives", region: "haystack", fileAddress: `0x${linked}` },
  ]);
  expect([9, 10].map((index) => records[index].matches.map(({ region }) => region))).toEqual([["[stack]"], ["[heap]"]]);
  expect(records[12].text).toContain('"hay, then \\033[2J needle"');
});

testWith("gdb")("gdb's form gives what gdb gives", () => {
  const searches = [
    "find /b motto, +sizeof(motto), 'e'",
    "find /2 /b motto, +sizeof(motto), 'e'",
    "find &motto[0], &motto[21], 'l', 'e'",
    "find &motto[0], &motto[19], 'l', 'e'",
    "find /h &lives, +64, -12345",
    "find &lives, +64, lives, depth",
    "find /w dense + 262138, +5, 0x01010101",
    "find /3w dense, +100, 0x01010101",
  ];
  const path = compile("haystack.c");
  const theirs = gdb([...TO_ROUND, ...searches.flatMap((search) => ["echo @\\n", search])], path)
    .split("@\n")
    .slice(1);
  const records = succeed([...TO_ROUND, ...searches, "print $numfound", "print $_"], path).slice(2);
  expect(records.slice(0, -2).map(({ matches }) => matches.map(({ address }) => address))).toEqual(
    theirs.map((text) => text.match(/^0x\w+/gm) ?? []),
  );
  expect([records.at(-2).value.text, records.at(-1).value.text]).toEqual(["97", records.at(-3).matches[2].address]);
});

test("a variable of a stripped program is narrowed down from an unknown value", () => {
  const path = join(scratchFolder(), "stripped");
  run("strip", [compile("haystack.c"), "-o", path]);
  const commands = [
    "break getppid",
    "run",
    "find --unknown",
    "find --unchanged",
    "continue",
    "find --decreased",
    "continue",
  ];
  const { records, output } = batch(
    [...commands, "find --decreased", "find --equal 5", `find --equal ${731205 - 14}`, "kill", "find --changed"],
    path,
  );
  expect(records[3].count).toBe(records[2].count);
  expect(records[8]).toMatchObject({ count: 0, text: expect.stringContaining("earlier result is kept") });
  expect(addressesOf(records[9].matches)).toEqual(printed(output, "lives"));
  expect(records[11].error).toMatch(/program has ended/);
});

test("a zero that was never touched can be narrowed to, and what is unmapped is dropped", async () => {
  const { session, process, placesOf } = await haystack();
  const [[vast], [dense]] = ["vast", "dense"].map(placesOf);
  const zeros = await process.find({ type: "i32", value: 0 }, { range: { start: vast, end: vast + (1n << 40n) } });
  expect(zeros.count).toBe(2 ** 38 - 2);
  expect(zeros.matches(2 ** 36, 1)).toMatchObject([{ address: placesOf("late")[0], text: "0" }]);
  const ones = await process.find(Uint8Array.of(1), { range: { start: dense, end: dense + (4n << 20n) } });
  await session.continue();
  const raised = await zeros.narrow("increased");
  expect([...raised]).toMatchObject([{ address: placesOf("late")[0], text: "1001" }]);
  expect([(await zeros.narrow("unchanged")).count, (await ones.narrow("unchanged")).count]).toEqual([
    2 ** 38 - 3,
    2 ** 22 - 8,
  ]);
  await session.continue();
  expect([(await raised.narrow({ equals: 2002 })).count, (await ones.narrow("unchanged")).count]).toEqual([1, 0]);
});

test("traps, jumps, displaced instructions and our own mappings never show, and watched pages do", async () => {
  const { session, frame } = await stopAt("covered.c", "work", { condition: "i == 0" });
  const { process } = session;
  const everything = () => process.find({ type: "u8" }, { in: ["code"] });
  const [before, regions] = [await everything(), process.regions().filter(({ executable }) => executable)];
  expect(frame.function).toBe("work");
  await session.coverage();
  const compiled = session.break(at("covered.c", "switch"), { condition: "n < 0" });
  session.break("pthread_join", { condition: "$rsi == 1" });
  session.break(at("covered.c", "joined"));
  await session.continue();
  expect(compiled.method).toBe("compiled");
  expect(process.regions().filter(({ executable }) => executable).length).toBeGreaterThan(regions.length);
  expect([(await before.narrow("changed")).count, (await everything()).count]).toEqual([0, before.count]);
  const total = session.evaluate("totals[0]");
  session.watch("totals", { type: "read-write", method: "guard" });
  expect(addressesOf(await process.find(total, { in: ["stack"] }))).toContain(total.address);
});

testWith("gdb")("a dump and a program's file are searched too", async () => {
  const path = compile("covered.c");
  const core = join(scratchFolder(), "core");
  const output = gdb(
    [
      `break ${at("covered.c", "joined")}`,
      "run",
      `gcore ${core}`,
      "print &totals[2]",
      "find /b &_IO_stdin_used, +200, 'n', 'o', 't'",
    ],
    path,
  );
  const session = await openDump(core);
  onTestFinished(() => session.close());
  const totals = await session.process.find(session.evaluate("totals[2]"), { in: ["stack"] });
  expect(addressesOf(totals)).toContain(BigInt(/\(long \*\) (\w+)/.exec(output)[1]));
  expect(addressesOf(await session.process.find("not reached"))).toContain(
    BigInt(/^(0x\w+)\n1 pattern/m.exec(output)[1]),
  );
  const [, linked] = /^0*(\w+) D lives$/m.exec(run("nm", [compile("haystack.c")]));
  expect(succeed(["find 731205"], compile("haystack.c"))[0].matches).toMatchObject([
    { address: `0x${linked}`, symbol: "lives" },
  ]);
});

for (const [name, tool] of [
  ["covered.rs", "rustc"],
  ["covered.go", "go"],
]) {
  testWith(tool)(`a literal is text in ${name} too`, () => {
    const word = name.endsWith("rs") ? "nothing" : "negative";
    const records = succeed(
      [`tbreak ${at(name, "ran")}`, "run", `find --in program "${word}"`, "find -n 1 -t u16 513"],
      compile(name),
    );
    expect(records[2].matches[0]).toMatchObject({ text: `"${word}"`, bytes: Buffer.from(word).toString("hex") });
    expect(records[3].matches[0]).toMatchObject({ text: "513", bytes: "0102" });
  });
}

test("results come a page at a time", () => {
  const records = succeed(
    [...TO_ROUND, "find /b dense, +45, 1", "find", "find", "find", "find --from 43 --count 1"],
    compile("haystack.c"),
  ).slice(2);
  expect(records.map(({ first, matches }) => [first, matches.length])).toEqual([
    [0, 20],
    [20, 20],
    [40, 5],
    [0, 20],
    [43, 1],
  ]);
  expect(records[0].text).toMatch(/^45 matches in 45 bytes\.\n[\s\S]*and 25 more; `find` goes on\.$/);
  expect(BigInt(records[4].matches[0].address) - BigInt(records[0].matches[0].address)).toBe(43n);
});

test("a long search reports progress, and ends when it is cancelled or its process is", async () => {
  const { session, process } = await haystack();
  // A mapping of a file has to be read, touched or not.
  session.evaluate('(long)mmap(0, 1L << 32, 1, 2, (int)open("/dev/zero", 0), 0)');
  const aborter = new AbortController();
  const fractions = [];
  session.on("progress", ({ task, fraction }) => {
    if (task !== "Searching memory") return;
    fractions.push(fraction);
    aborter.abort();
  });
  await expect(process.find("nowhere", { signal: aborter.signal })).rejects.toThrow(CancelledError);
  expect(fractions.map((fraction) => fraction === 1)).toEqual([false, true]);
  const search = expect(process.find("nowhere")).rejects.toThrow(/program has ended/);
  await session.kill();
  await search;
});

testWith("tmux")("the console shows a search's progress, and Ctrl-C ends the search and not the process", async () => {
  const terminal = await openConsole(["--no-init", compile("haystack.c")]);
  await terminal.enter("start", /=> [\s\S]*\(haltpoint\)/);
  await terminal.enter('print (long)mmap(0, 1L << 40, 1, 2, (int)open("/dev/zero", 0), 0)', /\$1 = \d+\n\(haltpoint\)/);
  await terminal.enter('find "nowhere"', /Searching memory\.\.\. \d+%/);
  terminal.keys("C-c");
  await terminal.shows(/Interrupted\.\n\(haltpoint\)/);
  await terminal.enter("find --in program,writable lives", /lives\n\(haltpoint\)/);
  expect(terminal.screen()).toContain("1 match in");
});

test("mistakes are named", () => {
  const mistakes = {
    find: /no earlier search/,
    "find --changed": /no earlier search/,
    "find /b 300": /300 does not fit in i8/,
    "find --type i32 1.5": /1.5 does not fit in i32/,
    "find --type lives 1": /--type takes a type/,
    "find /x 1": /\/b, \/h, \/w or \/g/,
    'find ""': /is empty/,
    "find --bytes 4 8": /"4" is not bytes/,
    "find --bytes ?? ??": /not a wildcard/,
    "find --in nowhere 1": /No module or mapping is named "nowhere"/,
    "find --align 0 1": /alignment/,
    "find --tolerance 1 5": /only for a float/,
    "find --encoding ebcdic motto": /no encoding "ebcdic"/,
    "find &lives, 5": /START, \+LENGTH, VALUE/,
    "find &lives, +0, 5": /is empty/,
    "find 0x900000, +8, 5": /Nothing readable is mapped/,
    "find --type char[70000] --unknown": /70000 bytes; the limit is 65536/,
    "find --unknown 5": /takes no value/,
    'find "hay"': undefined,
    "find --increased": /Only an integer/,
    'find --equal "straw"': /has 3 bytes/,
    "find --changed --unchanged": /Choose one/,
    "find --changed --in heap": /for a new search/,
  };
  expect(batch(Object.keys(mistakes), compile("haystack.c")).records.map(({ error }) => error)).toEqual(
    Object.values(mistakes).map((cause) => cause && expect.stringMatching(cause)),
  );
});

import { expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile, run } from "./support/programs.js";
import { stopAt, stopsToExit } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

async function watchAll(expression, options, describe) {
  const { session, log } = await stopAt("watched.c", "start");
  session.setSignalPolicy("SIGSEGV", { stop: false, print: false });
  const { method } = session.watch(expression, options);
  const seen = await stopsToExit(session, describe);
  expect(log.stdout).toBe(run(compile("watched.c"), []));
  return { method, seen };
}

const change = (stop) => `${stop.access} ${stop.old.text} ${stop.new.text}`;

for (const method of ["hardware", "guard"]) {
  test(`a ${method} watch tells changes, writes and reads apart`, async () => {
    const seen = async (options) => (await watchAll("counter", { ...options, method }, change)).seen;
    expect(await seen({})).toEqual(["write 0 5"]);
    expect(await seen({ everyWrite: true })).toEqual(["write 0 5", "write 5 5"]);
    expect(await seen({ type: "read" })).toEqual(["read 5 5"]);
  });
}

test("an unaligned object is split over debug registers", async () => {
  expect(await watchAll("odd.value", {}, change)).toEqual({ method: "hardware", seen: ["write 0 7"] });
});

test("a guard misses no write by a system call or a thread, and leaves the program's own faults to it", async () => {
  const { method, seen } = await watchAll("table.cells", {}, ({ part }) => `${part.path} ${part.new.text}`);
  const fromThreads = Array.from({ length: 400 }, (_, index) => `[${index + 10}] ${(index % 100) + 1}`);
  expect(method).toBe("guard");
  expect(seen.slice(0, 2)).toEqual(["[700] 42", "[2] 1"]);
  expect(seen.slice(2).sort()).toEqual(fromThreads.sort());
});

test("the console reports old and new values, and the debug registers", () => {
  const [, , made, registers, hit] = succeed(
    [`tbreak ${at("watched.c", "start")}`, "run", "break --type=write --size=4 &counter", "regs --debug", "continue"],
    compile("watched.c"),
  );
  expect(made.breakpoint).toMatchObject({ type: "write", method: "hardware" });
  expect(registers.registers.map(({ hex }) => hex)).toContain(made.breakpoint.addresses[0]);
  expect(hit.stop).toMatchObject({ reason: "watchpoint", old: { text: "0" }, new: { text: "5" } });
  expect(hit.text).toMatch(/Old value = 0\n +New value = 5/);
});

test("a watch on a value with no address says so, and changes nothing", () => {
  const { records } = batch(["start", "watch counter + 1", "watch $rax", "breakpoint"], compile("watched.c"));
  for (const { error } of records.slice(1, 3)) expect(error).toContain("has no address");
  expect(records[3].breakpoints).toEqual([]);
});

import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { launched } from "./support/hooked.js";
import { compile } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const faulting = (mode) => launched(compile("faulting.c"), mode);

test("handlers are asked newest first, until one has mended the fault", async () => {
  const { session, finish } = await faulting("null");
  const asked = [];
  session.onFault("SIGSEGV", () => void asked.push("oldest"));
  session.onFault(["SIGBUS", "segv"], async ({ thread, address, frame }) => {
    await sleep(1);
    asked.push(`mender ${address} ${frame.function}`);
    thread.register("rdi").assign(frame.evaluate("&spare"));
    return "resume";
  });
  session.onFault("SIGFPE", () => void asked.push("other signal"));
  session.onFault("SIGSEGV", () => void asked.push("removed"))();
  session.onFault("SIGSEGV", () => asked.push("newest") && "pass");
  expect(await finish()).toBe("read 42\ndone\n");
  expect(asked).toEqual(["newest", "mender 0 read_through"]);
});

test("a handler can skip the instruction, or change a page's protection", async () => {
  const illegal = await faulting("illegal");
  illegal.session.onFault("SIGILL", ({ thread, frame }) => {
    thread.register("rip").assign(frame.pc + 2n);
    return "resume";
  });
  expect(await illegal.finish()).toBe("done\n");

  const guarded = await faulting("protected");
  guarded.session.onFault("SIGSEGV", ({ frame, address }) => {
    frame.evaluate(`(int)mprotect(${address}, 4096, 3)`);
    return "resume";
  });
  expect(await guarded.finish()).toBe("wrote 7\ndone\n");
});

test("a fault that all pass on goes to the program's handler, and without one is a stop and then the end", async () => {
  const handled = await faulting("handled");
  handled.session.onFault("SIGSEGV", () => "pass");
  expect(await handled.finish()).toBe("the program's handler ran\n");

  const { session } = await faulting("null");
  session.onFault("SIGSEGV", () => "pass");
  expect(await session.continue()).toMatchObject({ reason: "signal", signal: "SIGSEGV" });
  expect(await session.continue()).toMatchObject({ reason: "exit", signal: "SIGSEGV" });
});

test("a signal that was sent is no fault", async () => {
  const { session, finish } = await faulting("raised");
  session.onFault("SIGSEGV", () => "resume");
  expect(await session.continue()).toMatchObject({ reason: "signal", signal: "SIGSEGV" });
  expect(await finish()).toBe("the program's handler ran\n");
  expect(() => session.onFault("SIGINT", () => "pass")).toThrow("SIGINT is no hardware fault.");
});

test("a handler that throws stops the program at the fault, and the next is then asked", async () => {
  const { session, finish } = await faulting("handled");
  session.onFault("SIGSEGV", () => "mended");
  const stop = await session.continue();
  expect(stop.notes).toEqual(['A handler of SIGSEGV threw: A fault\'s handler gives "resume" or "pass", not mended.']);
  expect(stop.frame.function).toBe("read_through");
  expect(await finish()).toBe("the program's handler ran\n");
});

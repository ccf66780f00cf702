import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { BUILDS, hooked, launched, replacements } from "./support/hooked.js";
import { compile, run, scratchFolder } from "./support/programs.js";
import { attachTo, debug, startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("clang");

async function tenfold(session) {
  await session.loadLibrary(replacements());
  return session.detour("add", "tenfold_add", { original: "original_add" });
}

test.each(BUILDS)("%s %s: a detour is a jump, and its replacement can call the original", async (compiler, level) => {
  const { session, finish } = await launched(hooked(compiler, level), "adds", 2);
  const detour = await tenfold(session);
  expect(detour).toMatchObject({ function: "add", method: "jump", methodReason: undefined });
  expect(session.evaluate("original_add").toBigInt()).toBe(detour.trampoline);
  expect(await finish()).toBe("add 100\nadd 110\n");
  expect(detour.isRemoved).toBe(true);
});

test("under threads and a fast timer, every call is redirected exactly once", async () => {
  const calls = 4 * 3_000_000;
  const path = hooked("gcc", "-O2");
  const { session, log } = await launched(path, "timer", 4, calls / 4);
  await session.loadLibrary(replacements());
  session.detour("scale", "counted_scale", { original: "original_scale" });
  session.break("exit");
  await session.continue();
  expect(session.evaluate("redirected").toNumber()).toBe(calls);
  await session.continue();
  const sumIn = (text) => BigInt(/sum (\d+)/.exec(text)[1]);
  expect(sumIn(log.stdout)).toBe(sumIn(run(path, ["threads", "4", `${calls / 4}`])) + BigInt(calls));
});

test("a breakpoint under the jump, a hook and a step all work, and the jump comes back", async () => {
  const { session, finish } = await launched(hooked(), "adds", 6);
  const detour = await tenfold(session);
  const inside = session.break(`*${detour.address + 1n}`);
  expect(detour.methodReason).toBe("a jump here would cover another breakpoint");
  const stop = await session.continue();
  expect(stop.thread.frames(3).map((frame) => frame.function)).toEqual(["add", "tenfold_add", "main"]);
  inside.remove();

  session.break(`*${detour.address}`, { temporary: true });
  const { thread } = await session.continue();
  const visited = new Set();
  for (let frame = thread.top; frame.function !== "main"; frame = (await thread.stepInstruction()).frame)
    visited.add(
      thread
        .frames(3)
        .map((each) => each.function)
        .join(" ")
        .replace(/ main.*/, ""),
    );
  expect([...visited]).toEqual(["add", "tenfold_add", "add tenfold_add"]);

  const hook = session.hook("add", {
    leave(call) {
      call.setResult(call.result.toNumber() + 1);
      hook.remove();
    },
  });
  session.break("printf", { ignoreCount: 3, temporary: true });
  await session.continue();
  expect(detour.method).toBe("jump");
  detour.remove();
  expect(session.evaluate("original_add").toBigInt()).toBe(detour.address);
  expect(await finish()).toBe("add 100\nadd 110\nadd 121\nadd 130\nadd 140\nadd 15\n");
});

test("a running process is detoured, and is as it was after a detach", async () => {
  const { child, pid, log, ended } = await startFree(hooked("gcc", "-O2"), ["serve"]);
  const session = await attachTo(pid);
  session.resume();
  const detour = await tenfold(session);
  child.stdin.write("1\n");
  await until("an answer", () => log.stdout.includes("add"));
  await session.close();
  expect(detour.isRemoved).toBe(true);
  child.stdin.end("1\n");
  expect(await ended).toBe(0);
  expect(log.stdout).toBe("ready\nadd 20\nadd 2\n");
});

test("a forked child has the function back", async () => {
  const { session, finish } = await launched(hooked(), "fork");
  await tenfold(session);
  expect(await finish()).toBe("child 2\nparent 40\n");
});

test("a library is loaded into a process whose threads are busy in malloc", async () => {
  const source = join(scratchFolder(), "churn.c");
  writeFileSync(
    source,
    `#include <malloc.h>
    #include <pthread.h>
    #include <stdio.h>
    void *churn(void *unused) { for (;;) { free(malloc(5000)); for (volatile int i = 0; i < 40; i++); } }
    int main(void) { pthread_t t; mallopt(M_ARENA_MAX, 1); pthread_create(&t, 0, churn, 0); puts("ready"); fflush(stdout); churn(0); }`,
  );
  const { pid } = await startFree(compile(source));
  const session = await attachTo(pid);
  expect((await session.loadLibrary(replacements())).name).toBe("libreplacements.so");
  expect(session.threads.map(({ state }) => state)).toEqual(["stopped", "stopped"]);
  expect(session.evaluate("triple(5)").toNumber()).toBe(15);
});

test("what cannot be loaded or detoured is refused with its cause, and the program is unharmed", async () => {
  const { session, finish } = await launched(hooked("clang", "-O2"), "adds", 1);
  const junk = join(scratchFolder(), "junk.so");
  writeFileSync(junk, "no library");
  await expect(session.loadLibrary("./nowhere.so")).rejects.toThrow("nowhere.so: no such file.");
  await expect(session.loadLibrary(junk)).rejects.toThrow(`Cannot load ${junk}: file too short.`);
  await session.loadLibrary(replacements());
  expect(() => session.detour("add", "nothing")).toThrow("There is no function nothing in");
  expect(() => session.detour("m*", "triple")).toThrow("A detour needs one.");
  expect(() => session.detour("add", "triple", { original: "nothing" })).toThrow("There is no variable nothing");
  const detour = session.detour("add", "triple");
  expect(() => session.detour("add", "tenfold_add")).toThrow("add has a detour already.");
  detour.remove();
  expect(await finish()).toBe("add 10\n");

  const looping = await launched(hooked("gcc", "-O2"), "loop", 1);
  await looping.session.loadLibrary(replacements());
  expect(() => looping.session.detour("drain", "triple")).toThrow("it loops back to its first instruction");
  const alone = await launched(hooked("gcc", "-static"), "adds", 1);
  await expect(alone.session.loadLibrary(replacements())).rejects.toThrow("statically linked");
});

test("bytes inside an instruction that look like a jump to the entry are no loop", async () => {
  const folder = scratchFolder();
  const source = join(folder, "lookalike.c");
  // Storing the second argument is 89 75 f4, whose last two bytes are a jump back by twelve.
  writeFileSync(
    source,
    "int one(char *p, int n) { return n; }\nint two(char *p, int n) { return 2; }\nint main(void) { return one(0, 1); }\n",
  );
  const path = compile(source, { flags: ["-fcf-protection=none"] });
  expect(run("objdump", ["--disassemble=one", path])).toContain("89 75 f4");
  const { session } = await debug(path);
  session.detour("one", "two");
  expect((await session.continue()).code).toBe(2);
});

import { copyFileSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { connect } from "haltpoint";
import { expect } from "vitest";
import { connectTo, newSession, piped, RELAY, relayed } from "./support/back-ends.js";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, lineOf, scratchFolder } from "./support/programs.js";
import { functionsOf, runTo, startFree, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdbserver");
const C = "journey.c";
const server = (part = "values") => ["gdbserver", "--once", "-", compile(C), part];

/** Connects through a relay that writes down what we send. */
async function overheard(part, options = {}) {
  const log = join(scratchFolder(), "packets");
  const opened = await connectTo(relayed({ log, ...options }, ...server(part)), compile(C));
  return {
    ...opened,
    sent: (pattern) =>
      readFileSync(log, "latin1")
        .split("\n")
        .filter((packet) => pattern.test(packet)),
  };
}

test.each(["IPv4", "IPv6", "a Unix socket"])("a stub is reached over %s", async (kind) => {
  const listen = { IPv4: { host: "127.0.0.1", port: 0 }, IPv6: { host: "::1", port: 0 } }[kind] ?? {
    path: join(scratchFolder(), "stub"),
  };
  const relay = await startFree(process.execPath, [RELAY, JSON.stringify({ listen }), ...server()]);
  const port = Number(relay.log.stdout.split(" ")[1]);
  const address = { IPv4: `:${port}`, IPv6: `[::1]:${port}` }[kind] ?? listen.path;
  const records = succeed([`target remote ${address}`, "break add", "continue", "print a + b"]);
  expect([records[2].stop.frame.line, records[3].value.text]).toEqual([lineOf(C, "add"), "42"]);
});

testWith("gdbserver", "gdb")("registers, vectors among them, are those that gdb reads from the same stub", () => {
  const names = ["$rdi", "$xmm0.v2_double[0]", "$ymm0.v4_double[0]", "$mxcsr + 0", "$fctrl", "$cs"];
  const commands = [
    `target remote ${piped(...server())}`,
    "break halve",
    "continue",
    ...names.map((name) => `print ${name}`),
  ];
  const theirs = Array.from(
    gdb(["set sysroot /", ...commands], compile(C)).matchAll(/^\$\d+ = (.*)/gm),
    ([, text]) => text,
  );
  expect(
    succeed(commands)
      .slice(3)
      .map(({ value }) => value.text),
  ).toEqual(theirs);
});

test("a condition is sent to the stub, which then reports only the hits that matter", async () => {
  const { session, sent } = await overheard("values");
  const breakpoint = session.break("visit", { condition: "index == 240 && node->flags == 2" });
  const { frame } = await session.continue();
  expect([frame.evaluate("index").text, breakpoint.method, breakpoint.hits]).toEqual(["240", "compiled", 1]);
  expect(sent(/^vCont;/).length).toBeLessThan(20);
  breakpoint.condition = "index * 0.5 == 122";
  expect([(await session.continue()).frame.evaluate("index").text, breakpoint.method]).toEqual(["244", "trap"]);
  expect(breakpoint.methodReason).toMatch(/floating-point/);
});

test("generated conditions stop a stub where they stop the interpreter", async () => {
  const { term } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 3, depthSize: "medium" },
      fc.constantFrom(
        "index",
        "index",
        "total",
        "node->value",
        "node->flags",
        "node->name[1]",
        "(char)index",
        "(unsigned)-index",
        "3",
        "7",
        "-1",
        "64L",
      ),
      fc
        .tuple(tie("term"), fc.constantFrom(..."+ - * / % & | ^ >> < <= == != && ||".split(" ")), tie("term"))
        .map((parts) => `(${parts.join(" ")})`),
    ),
  }));
  const conditions = fc
    .sample(term, { seed: 10, numRuns: 24 })
    .map((text) => `index % 3 == 1 && (${text} + index) % 2 == 0`);
  const hitsBy = async (opened, method) => {
    const { session } = opened;
    const seen = [];
    // One at a time, as a stub is given the condition only of a breakpoint that has its address to itself.
    const breakpoint = session.break("visit", { method });
    for (let stop = await session.continue(); stop.reason !== "exit"; stop = await session.continue()) {
      seen.push(`${stop.frame.evaluate("index").text} ${stop.notes.length}`);
      breakpoint.condition = conditions[seen.length % conditions.length];
    }
    return seen;
  };
  const expected = await hitsBy(await connectTo(piped(...server()), compile(C)), "trap");
  expect(expected.length).toBeGreaterThan(24);
  expect(await hitsBy(await connectTo(piped(...server()), compile(C)), undefined)).toEqual(expected);
});

test("a step from a breakpoint is one range step, and looking again asks nothing", async () => {
  const { session, sent } = await overheard("values");
  session.break(at(C, "add"));
  const { frame } = await (await session.continue()).thread.next();
  expect([
    frame.line,
    sent(/^vCont;/)
      .at(-1)
      .slice(0, 7),
  ]).toEqual([lineOf(C, "sum"), "vCont;r"]);
  const look = () => [functionsOf(frame.thread), frame.variables().map(({ value }) => value.text)];
  look();
  const before = session.connection.roundTrips;
  expect(look()[1]).toEqual(["40", "2", "42"]);
  expect(session.connection.roundTrips).toBe(before);
});

test("a program that is not here is fetched, and a local file of another build is not used", async () => {
  const folder = scratchFolder();
  const [program, other] = [join(folder, "program"), compile(C, { flags: ["-O1"] })];
  copyFileSync(compile(C, { flags: ["-DFETCHED", "-Wl,--build-id=0x1234abcd"] }), program);
  const { session, log } = newSession();
  await session.load(other);
  const hidden = relayed({ renames: [program, "/nowhere/program"] }, "gdbserver", "-", program, "values");
  await session.connect(hidden, { output: "capture" });
  expect(log.warnings).toEqual([`${other} is another build than the one that is running, and is not used.`]);
  expect([session.process.path, (await runTo(session, C, "sum")).evaluate("sum").text]).toEqual([
    "/nowhere/program",
    "42",
  ]);
  expect(
    readFileSync(join(process.env.XDG_CACHE_HOME, "haltpoint/remote/1234abcd")).equals(readFileSync(program)),
  ).toBe(true);
});

test("in extended mode programs are run again and again, with their arguments, environment and folder", () => {
  const folder = scratchFolder();
  const commands = [
    "connect --extended | gdbserver --multi -",
    "break add",
    "run values",
    "run threads",
    "delete 1",
    "kill",
  ];
  const shell = [
    "set remote exec-file /bin/sh",
    "set env WORD=two words",
    `set cwd = ${folder}`,
    `run -c 'echo "$WORD in $PWD"'`,
    "disconnect",
  ];
  const { records, output } = batch([...commands, ...shell], compile(C));
  expect(records.filter(({ ok }) => !ok)).toEqual([]);
  expect([records[2].stop.thread === records[3].stop.thread, records[3].stop.frame.function]).toEqual([false, "add"]);
  expect(output).toContain(`two words in ${folder}`);
});

test("a process that was attached to runs on unharmed, with no interrupt left waiting", async () => {
  const free = await startFree(compile(C), ["spin"]);
  const { session } = await connectTo("| gdbserver --multi -", undefined, { extended: true });
  for (let round = 0; round < 5; round++) {
    const process = await session.attach(free.pid);
    if (round === 0) session.break("add", { ignoreCount: 1e9 });
    session.resume();
    const hits = session.breakpoints[0].hits;
    await until("a hit", () => session.breakpoints[0].hits > hits);
    await new Promise((resolve) => setTimeout(resolve, round));
    process.detach();
  }
  free.child.kill("SIGUSR2");
  expect(await free.ended).toBe(3);
});

test("a child that shares the memory does not take the breakpoints away", async () => {
  const { session, log } = await connectTo(piped("gdbserver", "--once", "-", compile("served.c"), "family"));
  session.break("add");
  expect(functionsOf((await session.continue()).thread).slice(0, 2)).toEqual(["add", "family"]);
  expect(log.warnings).toEqual([expect.stringContaining("shares the program's memory")]);
});

const FAILURES = {
  "a cut while it runs": [{ cuts: "^vCont;c" }, /^Lost the connection to .*: the command ended/],
  "a stall": [{ stalls: "^z0" }, /the stub has not answered for 0\.7 s/],
  "a bad checksum": [{ garbles: "^vCont;s" }, /a packet with a wrong checksum/],
  "bad checksums in spite of resending": [
    { garbles: "^vCont;s", lacks: "QStartNoAck" },
    /a packet with a wrong checksum/,
  ],
  "an oversized packet": [{ floods: "^z0" }, /a packet of over 4 MB/],
};

test.each(Object.keys(FAILURES))(
  "%s ends the connection with its cause, and the breakpoints serve the next",
  async (name) => {
    const [options, cause] = FAILURES[name];
    const { session } = await connectTo(relayed(options, ...server()), compile(C));
    session.break("add");
    if (options.stalls) session.settings.set("remote-timeout", 700);
    await expect(session.continue()).rejects.toThrow(cause);
    expect([session.processes, session.connection]).toEqual([[], undefined]);
    session.settings.set("remote-timeout", 10_000);
    await session.connect(piped(...server()), { output: "capture" });
    expect((await session.continue()).frame.function).toBe("add");
  },
);

test("a program that the stub cannot stop does not keep the prompt away", async () => {
  const { session, log } = await connectTo(relayed({ lacks: "\x03" }, ...server("spin")), compile(C));
  session.resume();
  await until("the program to start", () => log.stdout.includes("ready"));
  session.settings.set("remote-timeout", 300);
  await expect(session.pause()).rejects.toThrow("the stub has not stopped the program in 0.3 s");
});

test("with acknowledgements, a damaged reply is asked for again", async () => {
  const { session } = await overheard("values", { garblesOnce: "^g$", lacks: "QStartNoAck" });
  expect((await runTo(session, C, "sum")).evaluate("sum").text).toBe("42");
});

test("what cannot be connected to says why", async () => {
  const silent = createServer(() => undefined);
  await new Promise((resolve) => silent.listen(0, "127.0.0.1", resolve));
  const address = `127.0.0.1:${silent.address().port}`;
  const { session } = newSession();
  session.settings.set("remote-timeout", 300);
  await expect(session.connect(address)).rejects.toThrow(/^Cannot connect to .*: the stub has not answered for 0\.3 s/);
  await expect(connect(address, { signal: AbortSignal.timeout(100) })).rejects.toThrow("Interrupted.");
  silent.close();
  await expect(connect(address)).rejects.toThrow(`Cannot connect to ${address}: the connection was refused`);
  await expect(connect(join(scratchFolder(), "none"))).rejects.toThrow("no such file or folder");
  await expect(connect("| exit 7")).rejects.toThrow("the command ended with status 7");
  await expect(connect("| gdbserver --multi -", { output: "capture" })).rejects.toThrow("has no process");
  for (const wrong of ["", "board", "board:", "board:70000", "|"])
    await expect(connect(wrong)).rejects.toThrow(/address|port|command/);
});

test("a stub's one process cannot be run afresh, and nothing is started here in its place", () => {
  const { records } = batch([`connect ${piped(...server())}`, "run", "monitor help", "continue"], compile(C));
  expect(records[1].error).toMatch(/only its one process, which `continue` runs/);
  expect([records[2].text.includes("exit"), records[3].stop.code]).toEqual([true, 3]);
});

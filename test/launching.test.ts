import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Worker } from "node:worker_threads";
import { launch } from "haltpoint";
import { expect } from "vitest";
import { asOptions, batch, EXECUTABLE, haltpoint, hasEnded, succeed } from "./support/cli.js";
import { at, compile, ROOT, run, scratchFolder } from "./support/programs.js";
import { debug, stopAt, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const hexOf = (text, encoding = "utf8") => Buffer.from(text, encoding).toString("hex");
const linesWith = (output, label) => output.split("\n").filter((line) => line.startsWith(label));

/** What the program has open when it is run with no debugger. */
const inheritedDescriptors = () => linesWith(spawnSync(compile("probe.c"), { encoding: "utf8" }).stdout, "fd");

test("arguments, environment and folder arrive exactly, with nothing of ours", async () => {
  const args = ["", "two words", "$HOME", "*", "'", "a\nb", "é"];
  const cwd = scratchFolder();
  const { session, log } = await debug(compile("probe.c"), {
    args,
    cwd,
    clearEnv: true,
    env: { "ODD-NAME": "a=b", EMPTY: "" },
  });
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
  expect(log.stdout.trimEnd().split("\n")).toEqual([
    ...args.map((argument) => `arg ${hexOf(argument)}`),
    `env ${hexOf("ODD-NAME=a=b")}`,
    `env ${hexOf("EMPTY=")}`,
    `cwd ${hexOf(cwd)}`,
    ...inheritedDescriptors(),
    ...["SigPnd", "SigBlk", "SigIgn"].map((field) => `${field}:\t0000000000000000`),
  ]);
  expect(log.stderr).toBe("to stderr\n");
});

test("bytes that are not UTF-8 pass through the command line and the environment", () => {
  const script = `X="$(printf 'a\\377')" exec "$0" "$1" --batch --no-init -ex run -- "$2" "$(printf 'b\\376')" </dev/null`;
  const output = run("sh", ["-c", script, process.execPath, EXECUTABLE, compile("probe.c")]);
  expect(output).toContain("arg 62fe\n");
  expect(output).toContain("env 583d61ff\n");
  expect(linesWith(output, "fd")).toEqual(inheritedDescriptors());
});

test("run takes quoted arguments and redirections, and keeps them for the next run", () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "in put"), "hello\n");
  const commands = [
    `set cwd ${folder}`,
    "set env += A=1",
    "unset env HOME",
    `run 'a b' "c\\"d" e\\ f <'in put' >> out 2>&1`,
    "run",
  ];
  expect(batch(commands, compile("probe.c")).output).toBe("");
  const output = readFileSync(join(folder, "out"), "utf8");
  const once = ["a b", 'c"d', "e f"].map((argument) => `arg ${hexOf(argument)}`);
  expect(linesWith(output, "arg")).toEqual([...once, ...once]);
  expect(output).toMatch(/input hello\nto stderr\n$/);
  expect(output).toContain(`env ${hexOf("A=1")}\n`);
  expect(output).not.toContain(`env ${hexOf("HOME=")}`);
});

test("a program is found on PATH", () => {
  const env = { ...process.env, PATH: `/nonexistent:${dirname(compile("probe.c"))}` };
  expect(succeed(["run"], "probe", { env })[0].stop.code).toBe(3);
});

test("addresses are the same in each run unless randomisation is asked for", () => {
  const twoRuns = ["start", "print $rsp", "start", "print $rsp"];
  const values = succeed([...twoRuns, "set randomize-addresses true", ...twoRuns], compile("flow.c")).flatMap(
    (record) => record.value?.text ?? [],
  );
  expect(values[0]).toBe(values[1]);
  expect(values[2]).not.toBe(values[3]);
});

test("a megabyte of multi-byte output arrives whole, before the exit", () => {
  const { all, output } = batch(["run"], compile("chatter.c"));
  expect(output === "aé€😀".repeat(100_000)).toBe(true);
  expect(all.at(-1).stop).toMatchObject({ reason: "exit", code: 0 });
});

test("what is not a runnable program gets one line that says why", () => {
  const folder = scratchFolder();
  const good = readFileSync(compile("flow.c"));
  const patched = (offset, ...bytes) =>
    Buffer.concat([good.subarray(0, offset), Buffer.from(bytes), good.subarray(offset + bytes.length)]);
  const cases = {
    missing: [undefined, /no such file/],
    script: ["#!/bin/sh\nexit 0\n", /is a script\. Debug its interpreter \(\/bin\/sh\)/],
    empty: ["", /is empty/],
    text: ["hello, world, this is not a program\n", /not an ELF file/],
    "cut-header": [good.subarray(0, 40), /truncated/],
    "cut-code": [good.subarray(0, 5000), /truncated/],
    arm: [patched(18, 183, 0), /built for ARM64.*qemu-aarch64.*connect/],
    riscv: [patched(18, 243, 0), /built for RISC-V/],
    narrow: [patched(4, 1), /32-bit/],
    corrupt: [patched(54, 9, 9), /corrupt/],
    "no-loader": [
      Buffer.from(good.toString("latin1").replace("ld-linux", "ld-lunix"), "latin1"),
      /its dynamic loader, .*lunix.* is missing/,
    ],
    forbidden: [good, /permission denied/],
  };
  for (const [name, [contents, cause]] of Object.entries(cases)) {
    const path = join(folder, name);
    if (contents !== undefined) writeFileSync(path, contents, { mode: name === "forbidden" ? 0o644 : 0o755 });
    const { records, status } = batch(["run", "print 6 * 7"], path);
    expect(records[0].error).toMatch(cause);
    expect(records[0].error).toMatch(new RegExp(`^[^\\n]*${name}[^\\n]*$`));
    expect([records[1].value.text, status]).toEqual(["42", 1]);
  }
  expect(haltpoint(["--batch", folder]).stderr).toMatch(/it is a folder/);
});

test("a folder or a redirection that is not there is named, and a later run works", () => {
  const { records } = batch(
    ["run < /nonexistent/in", "set args", "set cwd /nonexistent", "run", "unset cwd", "run"],
    compile("flow.c"),
  );
  expect(records[0].error).toMatch(/Cannot open \/nonexistent\/in for the program: no such file/);
  expect(records[3].error).toMatch(/Cannot run in \/nonexistent: no such file/);
  expect(records[5].stop.code).toBe(0);
});

for (const signal of ["SIGKILL", "SIGTERM", "SIGHUP"]) {
  test(`a launched process does not outlive a debugger that gets ${signal}`, async () => {
    const child = spawn(process.execPath, [
      EXECUTABLE,
      "--batch",
      "--json",
      "--no-init",
      ...asOptions(["starti", "process", "continue"]),
      "--",
      "sleep",
      "100",
    ]);
    let output = "";
    child.stdout.on("data", (chunk) => {
      output += chunk;
    });
    const pid = Number((await until("the pid", () => /"pid":(\d+)/.exec(output)))[1]);
    expect(hasEnded(pid)).toBe(false);
    child.kill(signal);
    await once(child, "exit");
    await until("the target to end", () => hasEnded(pid));
  });
}

test("batch ends what it launched, and pause and kill work on a background run", () => {
  const records = succeed(["run &", "thread", "pause", "kill", "process", "starti", "process"], ["sleep", "100"]);
  expect([records[1].threads[0].state, records[2].stop.reason, records[4].processes]).toEqual(["running", "pause", []]);
  expect(hasEnded(records[6].processes[0].pid)).toBe(true);
});

test("symbols come from the mapped image after the program was deleted", async () => {
  const path = join(scratchFolder(), "gone");
  copyFileSync(compile("recursion.c"), path);
  chmodSync(path, 0o755);
  const { session } = await debug(path);
  rmSync(path);
  session.break("recurse");
  expect((await session.continue()).frame.evaluate("depth").text).toBe("5");
});

test("an accent, a space and byte 0xFF in a path and a thread's name are opened, escaped, and valid JSON", () => {
  const folder = scratchFolder();
  const script = `cd "$0" && name="$(printf 'é \\377')" && mkdir "$name" &&
    cp "$1" "$name/$name.c" && gcc -g "$name/$name.c" -o "$name/$name" &&
    exec "$2" "$3" --batch --json --no-init -ex start -ex thread -- "$name/$name"`;
  const output = run("sh", [
    "-c",
    script,
    folder,
    join(ROOT, "test/programs/recursion.c"),
    process.execPath,
    EXECUTABLE,
  ]);
  const [started, threads] = output
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(started.stop.frame.file).toBe(`${folder}/é \\377/é \\377.c`);
  expect(started.text).toContain("return endless(0)");
  expect(threads.threads[0].name).toBe("é \\377");
});

test("the host's own children keep their exit statuses", async () => {
  const { session } = await debug(compile("flow.c"));
  const exits = Array.from({ length: 10 }, (_, code) => once(spawn("sh", ["-c", `exit ${code}`]), "exit"));
  session.break("main");
  await (await session.continue()).thread.stepInstruction({ count: 500 });
  expect((await Promise.all(exits)).map(([code]) => code)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test("the library works in a worker thread", async () => {
  const code = `import(${JSON.stringify(join(ROOT, "dist/index.js"))}).then(async ({ launch }) => {
    const { parentPort, workerData } = require("node:worker_threads");
    const program = await launch(workerData.path);
    program.break(workerData.location, { condition: "depth == 2" });
    parentPort.postMessage((await program.continue()).frame.evaluate("below").text);
    await program.close();
  })`;
  const worker = new Worker(code, {
    eval: true,
    workerData: { path: compile("recursion.c"), location: at("recursion.c", "after-recurse") },
  });
  expect(await once(worker, "message")).toEqual(["1"]);
});

test("a stopped program that is killed from outside is reported once, with its true status", async () => {
  const { session } = await stopAt("flow.c", "start");
  const stops = [];
  session.on("stop", (stop) => stops.push(stop));
  process.kill(session.process.pid, "SIGKILL");
  await until("the exit", () => stops.length > 0);
  expect(stops).toMatchObject([{ reason: "exit", signal: "SIGKILL" }]);
  await expect(session.continue()).rejects.toThrow("not running");
  await expect(launch("no-such-program-anywhere")).rejects.toThrow("not in this folder or on PATH");
});

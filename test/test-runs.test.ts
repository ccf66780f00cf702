import { chmodSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { haltpoint } from "./support/cli.js";
import { compile, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { debug } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const GTEST = "/usr/include/gtest/gtest.h";
const CHECKS = "suites/cmake/checks.cpp";
const ASSERTS = "suites/cmake/asserts.c";
const checks = () => compile(CHECKS, { flags: ["-lgtest", "-lgtest_main"] });

function copyOf(suite) {
  const folder = scratchFolder();
  cpSync(sourcePath(`suites/${suite}`), folder, { recursive: true });
  return folder;
}

/** The failures that a batch reports. Its status must be the one that the command has by itself. */
function failuresOf(command, cwd, status, flags = []) {
  const result = haltpoint(["test", "--batch", "--json", "--no-init", ...flags, "--", ...command], { cwd });
  const records = result.stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(result.status).toBe(status);
  return records
    .filter(({ stop }) => stop?.frame)
    .map(({ stop, frames }) => ({
      reason: stop.reason,
      line: stop.frame.line,
      locals: Object.fromEntries(frames[stop.frame.index].variables.map(({ name, text }) => [name, text])),
    }));
}

const failure = (name, marker, locals = {}) => ({ reason: "test-failure", line: lineOf(name, marker), locals });

testWith("g++", GTEST)("GoogleTest: each failed check, and no skip or death test", () => {
  expect(failuresOf([checks()], undefined, 1, ["--breakpoint", "Sums_Passes_Test::TestBody"])).toMatchObject([
    { reason: "breakpoint", line: lineOf(CHECKS, "passes") },
    failure(CHECKS, "expect", { total: "4" }),
    failure(CHECKS, "assert"),
  ]);
  expect(failuresOf([checks(), "--gtest_filter=*Passes"], undefined, 0)).toEqual([]);
});

testWith(
  "cmake",
  "make",
  GTEST,
)("ctest: failures in its children and grandchildren", () => {
  const cwd = copyOf("cmake");
  run("cmake", ["-DCMAKE_BUILD_TYPE=Debug", "."], { cwd });
  run("make", [], { cwd });
  expect(failuresOf(["ctest", "-j2"], cwd, 8).sort((a, b) => a.line - b.line)).toMatchObject([
    failure(ASSERTS, "assert", { total: "4" }),
    failure(CHECKS, "expect"),
    failure(CHECKS, "assert"),
  ]);
});

testWith("gcc")("failures that come together are each reported, with their stacks", () => {
  const command = ["sh", "-c", `${'"$0" & '.repeat(40)}wait`, compile(ASSERTS)];
  expect(failuresOf(command, undefined, 0)).toMatchObject(Array(40).fill(failure(ASSERTS, "assert", { total: "4" })));
});

testWith("cargo")("cargo test: a failed assertion, and no panic that was expected or caught", () => {
  expect(failuresOf(["cargo", "test", "--offline"], copyOf("rust"), 101)).toMatchObject([
    failure("suites/rust/src/lib.rs", "fails", { total: "4" }),
  ]);
});

testWith("go")("go test: the caller of a helper, a subtest once, and a panic", () => {
  const source = "suites/go/sum_test.go";
  expect(failuresOf(["go", "test", "./..."], copyOf("go"), 1)).toMatchObject([
    failure(source, "helper", { total: "4" }),
    failure(source, "nested", { name: '"inner"' }),
    failure(source, "panic", { counts: "nil" }),
  ]);
});

const test = testWith();

function script(text) {
  const path = join(scratchFolder(), "run-tests");
  writeFileSync(path, `#!/bin/sh\n${text}\n`);
  chmodSync(path, 0o755);
  return path;
}

test("at the prompt, continue, quit and the end of input each let the run finish with its own status", () => {
  const asserts = compile(ASSERTS);
  for (const input of ["print total\ncontinue\nprint total\ncontinue\n", "print total\nquit\n", "print total\n"]) {
    const { stdout, status } = haltpoint(
      ["test", "--no-init", "--", script(`${asserts}; ${asserts}; echo done; exit 7`)],
      { input },
    );
    expect(stdout).toMatch(/Assertion `total == 5' failed[\s\S]*\$1 = 4\n[\s\S]*done/);
    expect(status).toBe(7);
  }
});

test("several failures are held at once", async () => {
  const asserts = compile(ASSERTS);
  const { session } = await debug("/bin/sh", {
    args: ["-c", `${asserts} & ${asserts} & wait`],
    catchTestFailures: true,
  });
  const stops = [await session.continue(), await session.nextStop()];
  expect(stops.map(({ frame }) => frame.evaluate("total").text)).toEqual(["4", "4"]);
  expect(stops[0].process).not.toBe(stops[1].process);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
});

test("a command that cannot be started has a shell's status", () => {
  const { status, stderr } = haltpoint(["test", "--batch", "--no-init", "--", "./no-such-tests"]);
  expect([status, stderr]).toEqual([127, expect.stringContaining("no-such-tests")]);
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { compile, LIBCXX, LIBSTDCXX, ROOT, scratchFolder, UNOPTIMISED_GO } from "./support/programs.js";
import { stopAt } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith("g++");
const example = () => compile(join(ROOT, "examples/print-queue.c"));

test("the example's formatters serve printing, indexing and size", () => {
  const commands = ["print *queue", "print (*queue)[1].pages", "print queue->size()", "print --raw *queue"];
  const [, , , all, pages, size, raw] = succeed(
    [`script ${join(ROOT, "examples/formatters.ts")}`, "break print_all", "run", ...commands],
    example(),
  );
  expect(all.value.text).toMatch(/^\{\{document = \S+ "agenda.pdf", pages = 2\}, .*"poster.png", pages = 1\}\}$/);
  expect([pages.value.text, size.value.text]).toEqual(["14", "3"]);
  expect(raw.value.text).toContain("tail = ");
});

test("a script that cannot be loaded says why, and the session goes on", () => {
  const scripts = {
    "broken.ts": ["export default (", "cannot be loaded"],
    "empty.js": ["", "no function as its default export"],
    "THROWS.TS": ["export default (): void => { throw new Error('no luck') }", "failed: no luck"],
    "shapeless.cjs": ["module.exports = (session) => session.addFormatter({})", "A formatter has a `type`"],
  };
  const cwd = scratchFolder();
  for (const [name, [text]] of Object.entries(scripts)) writeFileSync(join(cwd, name), text);
  const { records } = batch([...Object.keys(scripts).map((name) => `script ${name}`), "print 1"], [], { cwd });
  expect(records.map(({ error }) => error)).toEqual([
    ...Object.values(scripts).map(([, error]) => expect.stringContaining(error)),
    undefined,
  ]);
});

test("a formatter's mistake costs one value, and an unknown layout falls back to raw fields", async () => {
  const { session, frame } = await stopAt("containers.cpp", "values", LIBSTDCXX);
  const shownBy = (view) => {
    const remove = session.addFormatter({ type: "Point", view });
    const { text } = frame.evaluate("list");
    remove();
    return text;
  };
  expect(shownBy((point) => ({ summary: `x${point.field("x").text}` }))).toBe("size=2 {x1, x3}");
  expect(shownBy((point) => ({ content: point.field("renamed") }))).toBe("size=2 {{x = 1, y = 2}, {x = 3, y = 4}}");
  expect(shownBy(() => null.size)).toMatch(/^size=2 \{<error: Its formatter failed/);
  expect(shownBy((point) => ({ summary: point.text }))).toContain("depends on itself");
  expect(shownBy(() => ({ summary: "\x1b[2J" }))).not.toContain("\x1b");
  expect(
    shownBy(() => ({
      *items() {
        for (;;) yield Math.random();
      },
    })),
  ).toContain("...");
});

const PROGRAMS = [
  ["containers.cpp", LIBSTDCXX],
  ["containers.cpp", LIBCXX],
  ["values.rs", { compiler: "rustc" }],
  ["values.go", { compiler: "go", flags: UNOPTIMISED_GO }],
];

for (const [name, build] of PROGRAMS) {
  testWith(build.compiler)(
    `any value with one word changed is shown briefly, with no failure of ours: ${build.compiler}`,
    async () => {
      const { session, frame } = await stopAt(name, "values", build);
      const { process } = session;
      const variables = frame
        .variables()
        .filter(({ value, isShadowed }) => !isShadowed && value.address && value.typeInfo.size >= 8);
      const change = fc.oneof(fc.constantFrom(-16n, -8n, -1n, 1n, 8n, 16n, 4096n), fc.bigInt(0n, 2n ** 64n));
      const property = fc.property(fc.nat(variables.length - 1), fc.nat(15), change, (index, word, by) => {
        const { name, value } = variables[index];
        const address = value.address + BigInt(8 * (word % Math.floor(value.typeInfo.size / 8)));
        const old = Buffer.from(process.readMemory(address, 8));
        process.writeMemory(address, new Uint8Array(BigUint64Array.of(old.readBigUInt64LE() + by).buffer));
        const { text } = frame.evaluate(`$(${name})`);
        process.writeMemory(address, old);
        expect(text).not.toContain("formatter failed");
        expect(text.length).toBeLessThan(1_000_000);
      });
      fc.assert(property, { seed: 4, numRuns: 600 });
    },
  );
}

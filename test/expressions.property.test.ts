import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { run, scratchFolder } from "./support/programs.js";
import { debug } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

const INTEGER_TYPES = [
  "_Bool",
  "char",
  "unsigned char",
  "short",
  "unsigned short",
  "int",
  "unsigned",
  "long",
  "unsigned long",
  "long long",
  "unsigned long long",
];
const FLOAT_TYPES = ["float", "double", "long double"];
const EDGES = [
  0n,
  1n,
  127n,
  128n,
  255n,
  32767n,
  65535n,
  2n ** 31n - 1n,
  2n ** 31n,
  2n ** 32n - 1n,
  2n ** 63n - 1n,
  2n ** 63n,
  2n ** 64n - 1n,
];
const magnitudes = fc.oneof(fc.constantFrom(...EDGES), fc.bigInt(0n, 300n), fc.bigInt(0n, 2n ** 64n - 1n));
const literals = fc
  .tuple(magnitudes, fc.constantFrom("", "u", "l", "ul", "ll", "ULL"), fc.constantFrom(8, 10, 16))
  .map(([value, suffix, base]) => {
    const radix = value >= 2n ** 63n && base === 10 ? 16 : base;
    return `${{ 8: "0", 10: "", 16: "0x" }[radix]}${value.toString(radix)}${suffix}`;
  });

/** Operands are not bracketed, so precedence is tested too. Divisors and shift counts are kept to what C defines. */
function integerExpressions(variables) {
  const operators = "+ - * & | ^ < <= > >= == != && ||".split(" ");
  return fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 4, depthSize: "large" },
      fc.oneof(fc.constantFrom(...variables), literals),
      fc.tuple(tie("any"), fc.constantFrom(...operators), tie("any")).map((parts) => parts.join(" ")),
      fc
        .tuple(tie("any"), fc.constantFrom("/", "%"), tie("any"))
        .map(([a, operator, b]) => `${a} ${operator} (((${b}) & 0x7f) + 1)`),
      fc
        .tuple(tie("any"), fc.constantFrom("<<", ">>"), tie("any"))
        .map(([a, operator, b]) => `((${a}) ${operator} ((${b}) & 31))`),
      fc.tuple(fc.constantFrom("-", "~", "!", "+"), tie("any")).map(([operator, a]) => `${operator} ${a}`),
      fc.tuple(fc.constantFrom(...INTEGER_TYPES), tie("any")).map(([type, a]) => `(${type}) ${a}`),
      fc.tuple(tie("any"), tie("any"), tie("any")).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
    ),
  })).any;
}

async function stoppedAfter(declarations, statements) {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, "p.c"),
    `#include <stdio.h>\n${declarations}\nvoid done(void) {}\nint main(void) {\n${statements.join("\n")}\nfflush(stdout); done();\n}\n`,
  );
  run("gcc", ["-g", "-w", "-fwrapv", "p.c", "-o", "p"], { cwd: folder });
  const { session, log } = await debug(join(folder, "p"));
  session.break("done");
  const { frame } = await session.continue();
  return { frame, printed: log.stdout.trimEnd().split("\n") };
}

for (const seed of [1, 2, 3]) {
  test(`integer expressions have the values and types that compiled C gives them (seed ${seed})`, async () => {
    const initial = fc.sample(magnitudes, { seed, numRuns: 2 * INTEGER_TYPES.length });
    const globals = initial.map(
      (value, index) => `${INTEGER_TYPES[index >> 1]} v${index} = ${index % 2 ? "-" : ""}${value}ULL;`,
    );
    const fields =
      "struct { unsigned a : 5; int b : 11; unsigned c : 32; } s = {21, -700, 4000000000u}; enum { A = 3 } e = A;";
    const variables = [...initial.map((_, index) => `v${index}`), "s.a", "s.b", "s.c", "e"];
    const expressions = fc.sample(integerExpressions(variables), { seed, numRuns: 700 }).map((text) => `+(${text})`);
    const typeNames = INTEGER_TYPES.slice(5).map((type) => `${type}: "${type === "unsigned" ? "unsigned int" : type}"`);
    const show = `#define SHOW(x) printf((x) < 0 ? "%s %lld\\n" : "%s %llu\\n", _Generic((x), ${typeNames}), (long long)(x));`;
    const { frame, printed } = await stoppedAfter(
      [...globals, fields, show].join("\n"),
      expressions.map((text) => `SHOW(${text})`),
    );
    const evaluated = expressions.map((text) => frame.evaluate(text)).map(({ type, text }) => `${type} ${text}`);
    expect(expressions.map((text, index) => `${text} => ${evaluated[index]}`)).toEqual(
      expressions.map((text, index) => `${text} => ${printed[index]}`),
    );
  });
}

test("floating-point results have the bits that compiled C gives them, and their text reads back exactly", async () => {
  const literal = fc
    .tuple(fc.bigInt(1n, 10n ** 22n), fc.integer({ min: -50, max: 12 }), fc.constantFrom("f", "", "L"))
    .map(([digits, exponent, suffix]) => `${digits}e${exponent}${suffix}`);
  const operand = fc.oneof(
    literal,
    fc.integer().map(String),
    fc.tuple(fc.constantFrom(...FLOAT_TYPES), literal).map(([type, text]) => `(${type})${text}`),
  );
  const expressions = fc
    .sample(fc.tuple(literal, fc.constantFrom(..."+-*/"), operand), { seed: 4, numRuns: 500 })
    .map((parts) => parts.join(" "));
  const show =
    "#define SHOW(x) { __typeof__(x) r = (x); " +
    'for (int i = 0; i < sizeof r && i < 10; i++) printf("%02x", ((unsigned char *)&r)[i]); puts(""); }';
  const { frame, printed } = await stoppedAfter(
    show,
    expressions.map((text) => `SHOW(${text})`),
  );
  const bitsOf = (value) => Buffer.from(value.bytes().subarray(0, 10)).toString("hex");
  const values = expressions.map((text) => frame.evaluate(text));
  expect(values.map(bitsOf)).toEqual(printed);
  const finite = values.filter(({ text }) => /\d/.test(text));
  const asLiteral = ({ text, type }) =>
    `${text}${/[.e]/.test(text) ? "" : "."}${{ float: "f", double: "", "long double": "L" }[type]}`;
  expect(finite.map((value) => bitsOf(frame.evaluate(asLiteral(value))))).toEqual(finite.map(bitsOf));
});

test("any text is either evaluated or refused with a HaltpointError", async () => {
  const { frame } = await stoppedAfter("struct s { int a : 3; char *p; double d[2]; } s; int i; void *v;", []);
  const pieces = [
    "s i v main . -> a p d [ ] ( ) { } * & + - / << == = , ? : @ :: ! ~ ++",
    "0 1 2.5 'a' \"x\" $ $1 $rip $xmm0 sizeof int struct unsigned void typeof strlen",
  ].flatMap((words) => words.split(" "));
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 7 }), (words) => {
    try {
      expect(frame.evaluate(words.join(" ")).text).toBeTypeOf("string");
    } catch (error) {
      expect(error.name).toMatch(/^(Haltpoint|Memory|AbsentValue)Error$/);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 30_000 });
});

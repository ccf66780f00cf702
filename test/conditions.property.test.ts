import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { compile, LIBCXX, LIBSTDCXX, run, sourcePath, UNOPTIMISED_GO } from "./support/programs.js";
import { debug } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const SEED = Number(process.env.SEED ?? 7);
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const COMPARISONS = "== != < <= > >=";

const words = (text) => fc.constantFrom(...text.split(" "));
/** Fills each `_` of a form. */
const form = (text, ...parts) =>
  fc.tuple(...parts).map((given) =>
    text.replace(
      /\b_\b/g,
      (
        (at) => () =>
          given[at++]
      )(0),
    ),
  );

/** Joins tests by logic. */
const logic = (...tests) =>
  fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(...tests),
      form("(_) _ (_)", tie("any"), words("&& ||"), tie("any")),
      form("!(_)", tie("any")),
    ),
  })).any;

const arithmetic = (leaves, operators, ...unary) =>
  fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 2 },
      leaves,
      form("(_ _ _)", tie("any"), words(operators), tie("any")),
      ...unary.map((make) => make(tie("any"))),
    ),
  })).any;

const compared = (operand) => form("_ _ _", operand, words(COMPARISONS), operand);
const text = words('"" "a" "ab" "b"');

function cConditions() {
  const types = fc.constantFrom("char", "unsigned char", "short", "int", "unsigned", "long", "unsigned long", "_Bool");
  const realLeaves = words("d f p->weight pair.second 0.1 2.5f 1e300 0.0 i c");
  const integers = arithmetic(
    fc.oneof(
      words("id i u l c h w limit pair.first table[3] table[id%5] sizeof(h)"),
      words("p->low p->middle p->high p->colour p->row[c&3] p->next->middle p[1].name[0] *s"),
      words("0 1 2 5 -1 255 0x80000000 3u -1l 'a' GREEN BLUE"),
    ),
    "+ - * / % & | ^ << >> < ==",
    (operand) => form("_(_)", words("- ~ ! +"), operand),
    (operand) => form("(_)(_)", types, fc.oneof(operand, realLeaves)),
    (operand) => form("(_ ? _ : _)", operand, operand, operand),
  );
  const reals = arithmetic(
    realLeaves,
    "+ - * /",
    (operand) => form("-(_)", operand),
    () => form("(_)(_)", words("float double"), integers),
  );
  return logic(
    compared(integers),
    compared(fc.oneof(reals, integers)),
    fc.oneof(integers, reals, words("p p->next s p->next==p+1 p->next-p==1 &p->row[1]>p->row p!=0")),
    fc.oneof(
      form("_ _ _", words("s p->name"), words(COMPARISONS), text),
      form("$_streq(_, _)", words("s p->name"), text),
      form("strcmp(p->name, _) _ 0", text, words(COMPARISONS)),
    ),
  );
}

const cppConditions = () =>
  logic(
    compared(
      arithmetic(
        fc.oneof(
          words(
            "id counter weight tag this->tag isFull three[id%3] counts[0] counts[counter] owned->tag (*shared).tag",
          ),
          form("_.size()", words("name view counts words words[0] three list map set hashed reals")),
          words("0 1 2 3 reals[0] name[0]"),
        ),
        "+ - *",
      ),
    ),
    form("_ _ _", words("name view words[0] words[1]"), words("== !="), text),
    form("kind _ Kind::_", words(COMPARISONS), words("Plain Odd Last")),
    fc.oneof(
      form("_.empty()", words("name counts list map hashed")),
      words("isFull owned shared owned==nullptr shared!=nullptr"),
    ),
  );

/** Rust and Go mix no types. */
const ofOneType = (...groups) =>
  fc.oneof(
    ...groups.map((group) => compared(arithmetic(words(group), group.includes(".5") ? "+ - * /" : "+ - * / % & | ^"))),
  );

const rustConditions = () =>
  logic(
    ofOneType(
      "id shelf.counts[0] slice[1] slice[size] 0 1 2 -1",
      "big 0 1 3 -1 4294967296",
      "size text.len() slice.len() shelf.name.len() shelf.counts.len() shelf.map.len() shelf.queue.len() 0 1 2",
      "shelf.three[size] shelf.three[2] 1 2",
      "shelf.boxed.tag 1 2 255",
      "real shelf.pair.1 1.5 -2.5",
    ),
    form(
      "(_ as _) _ 2",
      words("big real size shelf.boxed.tag shelf.full"),
      words("u8 i16 i32 u64"),
      words(COMPARISONS),
    ),
    form("_ _ _", words("text shelf.name"), words("== !="), text),
    form("shelf.kind _ Kind::_", words("== !="), words("Plain Odd Last")),
    words("shelf.full slice.is_empty() shelf.name.is_empty() (*shelf).full"),
  );

const goConditions = () =>
  logic(
    ofOneType(
      "id len(text) len(shelf.Counts) len(shelf.Name) 0 1 2",
      "big 0 1 3 -1 4294967296",
      "shelf.Counts[0] shelf.Counts[id%4] 1 2",
      "shelf.Tag shelf.Next.Tag 1 2 255",
      "real 1.5 -2.5",
    ),
    form("_(_) _ 2", words("uint8 int16 int uint64"), words("big shelf.Tag shelf.Three[2]"), words(COMPARISONS)),
    form("_ _ _", words("text shelf.Name"), words("== !="), text),
    words("shelf.Full shelf.Next==nil shelf.Next!=nil"),
  );

/** For each site, the hits at which its condition held, and those at which it could not be evaluated. */
async function hitsOf(path, sites, conditions, isInterpreted) {
  const { session, log } = await debug(path);
  const hits = conditions.map(() => []);
  const breakpoints = conditions.map((condition, index) => {
    // A message is always interpreted, so with no condition nothing is compiled.
    const rules = isInterpreted ? { logMessage: `{id} {!(${condition})}` } : { condition, logMessage: "{id} false" };
    try {
      return session.break(sites[index], rules);
    } catch {
      return undefined;
    }
  });
  session.on("log", ({ breakpoint, text }) => {
    const [id, negation] = text.split(" ");
    if (!/^(1|true)$/.test(negation))
      hits[breakpoints.indexOf(breakpoint)].push(negation.startsWith("<") ? `${id} fails` : id);
  });
  const methods = breakpoints.map((breakpoint) => breakpoint && (breakpoint.methodReason ?? breakpoint.method));
  for (let stop = await session.continue(); stop.reason !== "exit"; stop = await session.continue()) {
    expect(stop.notes.join()).toContain("cannot be evaluated");
    for (const breakpoint of stop.breakpoints)
      hits[breakpoints.indexOf(breakpoint)].push(`${stop.frame.evaluate("id").text} fails`);
  }
  await session.close();
  return { output: log.stdout, methods, hits: hits.map((each, index) => [conditions[index], each.sort()]) };
}

const CASES = [
  ["conditions.c", "gcc -O0", cConditions, { flags: ["-O0"] }],
  ["conditions.c", "gcc -O2", cConditions, { flags: ["-O2"] }],
  ["conditions.c", "clang -O2", cConditions, { compiler: "clang", flags: ["-O2"] }],
  ["conditions.cpp", "libstdc++ -O2", cppConditions, { ...LIBSTDCXX, flags: [...LIBSTDCXX.flags, "-O2"] }],
  ["conditions.cpp", "libc++", cppConditions, LIBCXX],
  ["conditions.rs", "rustc", rustConditions, {}],
  ["conditions.go", "go", goConditions, { flags: UNOPTIMISED_GO }],
];

for (const [name, build, conditions, options] of CASES) {
  const compiler = options.compiler ?? { rustc: "rustc", go: "go" }[build] ?? "gcc";
  testWith(compiler)(`compiled and interpreted conditions stop at the same hits: ${name}, ${build}`, async () => {
    const path = compile(name, options);
    const sites = readFileSync(sourcePath(name), "utf8")
      .split("\n")
      .flatMap((line, index) => (line.endsWith("// @site") ? [`${name}:${index + 1}`] : []));
    const methods = [];
    for (let round = 0; round < ROUNDS; round++) {
      const chosen = fc.sample(conditions(), { seed: SEED + round, numRuns: sites.length, unbiased: true });
      const expected = await hitsOf(path, sites, chosen, true);
      const found = await hitsOf(path, sites, chosen, false);
      expect(found.hits).toEqual(expected.hits);
      expect(found.output).toBe(run(path, []));
      methods.push(...found.methods);
    }
    expect(methods.filter((method) => method === "compiled").length).toBeGreaterThan(0.7 * methods.length);
  });
}

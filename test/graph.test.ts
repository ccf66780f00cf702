import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile, LIBCXX, LIBSTDCXX, run, scratchFolder, UNOPTIMISED_GO } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const BUILT = [`break ${at("shapes.c", "built")}`, "run"];

const fieldOf = (node, name) => node.fields.find((field) => field.name === name)?.text;

function arrowsOf({ nodes, edges }, key) {
  const nameOf = (id) => (fieldOf(nodes[id - 1], key) ?? nodes[id - 1].title).replaceAll('"', "");
  return edges.map(({ from, to, label }) => `${nameOf(from)}.${label}>${nameOf(to)}`).sort();
}

test("any graph is drawn with one box for each node that can be reached, and no box on another", () => {
  const graphs = fc
    .integer({ min: 1, max: 40 })
    .chain((count) =>
      fc.array(fc.integer({ min: -2, max: count - 1 }), { minLength: 2 * count, maxLength: 2 * count }),
    );
  const svg = join(scratchFolder(), "graph.svg");
  const check = (pointers) => {
    const program = [compile("shapes.c"), ...pointers.map(String)];
    const [, , graph] = succeed([...BUILT, "graph display --follow *nodes", `graph export ${svg}`], program);
    const reached = new Set([0]);
    const expected = [];
    for (const node of reached)
      for (const [side, field] of ["a", "b"].entries()) {
        const to = pointers[2 * node + side];
        if (to < 0) continue;
        reached.add(to);
        expected.push(`${node}.${field}>${to}`);
      }
    expect([graph.nodes.length, arrowsOf(graph, "id")]).toEqual([reached.size, expected.sort()]);
    const drawn = readFileSync(svg, "utf8").matchAll(
      /translate\((\S+) (\S+)\)"><g[^>]*><rect class="paper" width="(\S+)" height="(\S+)"/g,
    );
    const boxes = [...drawn].map((match) => match.slice(1).map(Number));
    const overlap = ([x, y, width, height], [left, top, across, down]) =>
      x < left + across && left < x + width && y < top + down && top < y + height;
    expect(boxes.map((box) => boxes.filter((other) => overlap(box, other)).length)).toEqual([...reached].map(() => 1));
  };
  fc.assert(fc.property(graphs, check), { seed: 6, numRuns: 12 });
});

const LANGUAGES = [
  ["libstdc++", "shapes.cpp", LIBSTDCXX, "g++"],
  ["libc++", "shapes.cpp", LIBCXX, "clang++"],
  ["Rust", "shapes.rs", {}, "rustc"],
  ["Go", "shapes.go", { flags: UNOPTIMISED_GO }, "go"],
];

for (const [language, name, build, tool] of LANGUAGES) {
  testWith(tool)(`containers and smart pointers of ${language} lead to one box for each object`, () => {
    const csv = join(scratchFolder(), "matrix.csv");
    const commands = ["display --follow root", "display by_name", "display numbers", "plot matrix", `export ${csv}`];
    const graph = succeed(
      [`break ${at(name, "built")}`, "run", ...commands.map((each) => `graph ${each}`)],
      compile(name, build),
    ).at(-2);
    expect(arrowsOf(graph, "name")).toEqual([
      'by_name.["left"]>left',
      "left.parent>root",
      "right.parent>root",
      "root.children[0]>left",
      "root.children[1]>right",
      "root.root>root",
    ]);
    expect(graph.nodes.filter(({ title }) => /^(main\.)?Person$/.test(title))).toHaveLength(3);
    expect(graph.nodes.find(({ title }) => title === "numbers").fields.map(({ text }) => text)).toEqual([
      "3",
      "1",
      "2",
    ]);
    expect(readFileSync(csv, "utf8")).toBe("1,2,3\r\n4,5,6\r\n");
  });
}

test("displays go out of scope and return, changes are marked, and a history is kept", () => {
  const records = succeed(
    [
      ...[`break ${at("shapes.c", "visit")}`, `break ${at("shapes.c", "round")}`, "run"],
      ...["graph display inner", "graph display table[1][1..2]", "graph history table[1][1]", "graph display `bt`"],
      ...[
        "continue",
        "graph",
        "continue",
        "graph",
        "graph history table[1][1]",
        "graph history",
        "graph undisplay 1 4",
      ],
    ],
    compile("shapes.c"),
  );
  const [outside, inside, history, timeline, left] = [8, 10, 11, 12, 13].map((index) => records[index]);
  const state = ({ nodes }, title) => nodes.find((node) => node.title === title);
  expect(state(outside, "inner")).toMatchObject({ inScope: false, fields: [{ text: "10" }] });
  expect(state(inside, "inner")).toMatchObject({ inScope: true, fields: [{ text: "20", changed: true }] });
  expect(state(inside, "table[1][1..2]").fields).toEqual([
    { name: "[1]", text: "-10", changed: true },
    { name: "[2]", text: "7", changed: false },
  ]);
  expect(state(inside, "bt").fields[0].text).toContain("visit (depth=2)");
  expect(history.values.map(({ value }) => value)).toEqual([6, 6, -10]);
  expect(timeline.stops.map((stop) => stop.function)).toEqual(["visit", "main", "visit"]);
  expect(left.displays.map(({ id }) => id)).toEqual([2, 3]);
});

test("following stops at a limit that can be raised", () => {
  const list = Array.from({ length: 2500 }, (_, index) => [`${index === 2499 ? -1 : index + 1}`, "-1"]).flat();
  const [, , cut, raised] = succeed(
    [...BUILT, "graph display --follow *nodes", "graph limit 3000"],
    [compile("shapes.c"), ...list],
  );
  expect([cut.nodes.length, raised.nodes.length]).toEqual([2000, 2500]);
  expect(cut.text).toContain("stopped at 2000 boxes");
});

testWith("dot", "xmllint")("text from the program stays text in SVG, DOT, JSON and CSV", () => {
  const [svg, dot, json, csv] = ["svg", "dot", "json", "csv"].map((format) => join(scratchFolder(), `graph.${format}`));
  const displays = ["graph display hostile", "graph history -points[0].x"];
  const exports = [svg, dot, json, csv].map((path) => `graph export ${path}`);
  const printed = succeed([...BUILT, ...displays, ...exports, "print hostile"], compile("shapes.c")).at(-1).value.text;
  expect(printed).toContain("<script>");
  const query = (path, xpath) => run("xmllint", ["--nonet", "--xpath", xpath, path]).trim();
  expect(query(svg, "count(//*[local-name()='script'])")).toBe("0");
  expect(query(svg, "string(//*[@data-cell]/*[local-name()='title'])")).toBe(printed);
  const laidOut = JSON.parse(run("dot", ["-Tjson", dot]));
  expect([laidOut.objects.length, laidOut.edges]).toEqual([2, undefined]);
  expect(laidOut.objects[0]._ldraw_.flatMap(({ text }) => text ?? [])).toEqual(["hostile", printed]);
  expect(JSON.parse(readFileSync(json, "utf8")).nodes[0].fields[0].text).toBe(printed);
  expect(readFileSync(csv, "utf8")).toBe(`stop,"'-points[0].x"\r\n1,-1\r\n`);
});

test("what cannot be displayed is refused with its cause, and changes nothing", () => {
  const failures = {
    "graph display nothing": 'no symbol "nothing"',
    "graph display count = 9": "change",
    "graph display visit(1)": "call",
    "graph display `continue`": "may change something",
    "graph display sparse[5..100]": "the length is 100",
    "graph plot count": "no elements",
    "graph plot points[0]@2000000000": "",
    "graph undisplay 7": "no display 7",
    "graph limit 0": "from 1 to",
    "graph export graph.png": "Only the browser view",
    "graph export /no/such/graph.svg": "/no/such",
    "graph paint": "takes one of",
  };
  const { records } = batch([...BUILT, ...Object.keys(failures), "graph", "print count"], compile("shapes.c"), {
    cwd: scratchFolder(),
  });
  expect(records.slice(2, -2).map(({ error }) => error)).toEqual(
    Object.values(failures).map((cause) => expect.stringContaining(cause)),
  );
  expect([records.at(-2).displays, records.at(-1).value.text]).toEqual([[], "1"]);
});

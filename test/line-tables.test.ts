import { existsSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "vitest";
import { FileSource } from "../src/base/byte-source.js";
import { DW_AT } from "../src/formats/dwarf/constants.js";
import { DwarfFile } from "../src/formats/dwarf/dwarf-file.js";
import { LineProgram } from "../src/formats/dwarf/line-program.js";
import * as Row from "../src/formats/dwarf/line-rows.js";
import { ElfFile } from "../src/formats/elf/elf-file.js";
import { DebugSections } from "../src/symbols/dwarf/debug-sections.js";
import { compile, run } from "./support/programs.js";
import { findTool, testWith } from "./support/tools.js";

function ourRows(path) {
  const source = new FileSource(path);
  const file = new DwarfFile(new DebugSections(new ElfFile(source), expect.fail));
  const units = new Map(
    file.unitOffsets().map((offset) => [file.unitAt(offset).root.number(DW_AT.stmt_list), file.unitAt(offset)]),
  );
  const rows = [];
  for (const [offset, unit] of [...units].filter(([key]) => key !== undefined).sort(([a], [b]) => a - b)) {
    const program = new LineProgram(unit, offset);
    const table = program.rows();
    for (let start = 0; start < table.length; start += Row.ROW_SIZE) {
      const [address, line, index, flags] = [Row.ADDRESS, Row.LINE, Row.FILE, Row.FLAGS].map((at) => table[start + at]);
      const isStatement = (flags & Row.IS_STATEMENT) !== 0;
      rows.push(
        flags & Row.ENDS_SEQUENCE
          ? `end ${address}`
          : `${basename(program.path(index))} ${line} ${address} ${isStatement}`,
      );
    }
  }
  source.close();
  return rows;
}

function readelfRows(path) {
  const text = run("readelf", ["--wide", "--debug-dump=decodedline,no-follow-links", path]);
  return [...text.matchAll(/^(\S+) +(\d+|-) +(0x\w+|0)\b(.*)$/gm)].map(([, file, line, address, rest]) => {
    return line === "-"
      ? `end ${Number(address)}`
      : `${basename(file)} ${line} ${Number(address)} ${rest.includes("x")}`;
  });
}

function expectSameRows(path, atLeast) {
  const [ours, theirs] = [ourRows(path), readelfRows(path)];
  const first = theirs.findIndex((row, index) => row !== ours[index]);
  expect(first < 0 ? undefined : [first, ours[first], theirs[first]]).toBeUndefined();
  expect(ours).toHaveLength(theirs.length);
  expect(ours.length).toBeGreaterThan(atLeast);
}

function libcDebugFile() {
  if (!findTool("gcc") || !findTool("readelf")) return "libc6-dbg";
  const id =
    /Build ID: (\w+)/.exec(run("readelf", ["-n", run("gcc", ["-print-file-name=libc.so.6"]).trim()]))?.[1] ?? "";
  const path = `/usr/lib/debug/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;
  return existsSync(path) ? path : "libc6-dbg";
}

testWith("readelf", libcDebugFile())("every row of libc's line tables is readelf's", () =>
  expectSameRows(libcDebugFile(), 100_000),
);

for (const compiler of ["gcc", "clang"]) {
  for (const version of [2, 3, 4, 5]) {
    testWith("readelf", compiler)(`so is every row from ${compiler} with DWARF ${version}`, () => {
      expectSameRows(compile("flow.c", { compiler, flags: ["-O1", "-fno-inline", `-gdwarf-${version}`] }), 30);
    });
  }
}

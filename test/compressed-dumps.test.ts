import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CancelledError, Session } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { batch } from "./support/cli.js";
import { opened, savedOf } from "./support/dumps.js";
import { run, scratchFolder } from "./support/programs.js";
import { functionsOf, stopAt, variablesOf } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const packed = (tool, input, flags = []) => run(tool, ["-c", ...flags], { input, encoding: "buffer" });

function fileOf(bytes) {
  const path = join(scratchFolder(), "core");
  writeFileSync(path, bytes);
  return path;
}

async function sample() {
  const live = await stopAt("shapes.c", "visit");
  return { live, core: readFileSync(await savedOf(live.session)) };
}

const seenIn = ({ stop }) => [functionsOf(stop.thread), variablesOf(stop.frame)];

/** Where each keeps the checksum of what it holds. That of xz is before an index of one block and a footer. */
const CHECKSUM_FROM_END = { zstd: 2, gzip: 6, xz: 26 };

for (const [tool, fromEnd] of Object.entries(CHECKSUM_FROM_END)) {
  testWith(tool)(`a core packed by ${tool} opens, and gives what it has if it is cut or damaged`, async () => {
    const { live, core } = await sample();
    const bytes = packed(tool, core, ["-1"]);
    const whole = await opened(fileOf(bytes));
    expect([whole.warnings, seenIn(whole)]).toEqual([[], seenIn(live)]);

    const cut = await opened(fileOf(bytes.subarray(0, bytes.length - 200)));
    expect(cut.warnings).toEqual([expect.stringContaining("it ends early"), expect.stringContaining("is truncated")]);
    expect(cut.stop.frame.function).toBe(live.frame.function);

    bytes[bytes.length - fromEnd] ^= 1;
    const damaged = await opened(fileOf(bytes));
    expect([damaged.warnings[0], damaged.stop.frame.line]).toEqual([
      expect.stringContaining("damaged"),
      live.frame.line,
    ]);

    await expect(opened(fileOf(bytes.subarray(0, 9)))).rejects.toThrow(/Cannot open .*: it ends early/);
    await expect(opened(fileOf(packed(tool, Buffer.alloc(1 << 20))))).rejects.toThrow("neither a core file nor");
  });
}

testWith("zstd", "gzip")("frames and members that follow each other are one file", async () => {
  const { live, core } = await sample();
  const skipped = Buffer.from("502a4d1802000000ffff", "hex");
  const halves = (tool) => [core.subarray(0, 5000), core.subarray(5000)].map((half) => packed(tool, half));
  for (const parts of [[skipped, ...halves("zstd")], halves("gzip")]) {
    const dump = await opened(fileOf(Buffer.concat(parts)));
    expect([dump.warnings, seenIn(dump)]).toEqual([[], seenIn(live)]);
  }
});

testWith("zstd", "xz")("a window or a dictionary that is too large is refused", async () => {
  const core = Buffer.from("\x7fELF".repeat(100_000));
  await expect(opened(fileOf(packed("zstd", core, ["--long=30"])))).rejects.toThrow("limit of 128 MB");
  await expect(opened(fileOf(packed("xz", core, ["--lzma2=dict=96MiB,mf=hc3"])))).rejects.toThrow("limit of 64 MB");
});

testWith("zstd")("unpacking can be cancelled, and has no file that could be left behind", async () => {
  const { core } = await sample();
  const [start, zeros] = [core, Buffer.alloc(16 << 20)].map((part) => packed("zstd", part));
  const session = new Session();
  onTestFinished(() => session.close());
  const aborter = new AbortController();
  session.on("progress", () => aborter.abort());
  const vast = fileOf(Buffer.concat([start, ...Array(1000).fill(zeros)]));
  await expect(session.openDump(vast, { signal: aborter.signal })).rejects.toThrow(CancelledError);

  const folder = scratchFolder();
  const open = (TMPDIR) =>
    batch([`opendump ${fileOf(start)}`, `shell test -z "$(ls -A ${folder})"`], [], { env: { ...process.env, TMPDIR } });
  expect([open(folder).records.map(({ ok }) => ok), readdirSync(folder)]).toEqual([[true, true], []]);
  expect(open(join(folder, "none")).records[0].error).toMatch(/Cannot unpack .*none: no such file.*TMPDIR/);
});

// Writes minidumps from descriptions, by Microsoft's and Crashpad's documents. Breakpad's own reader checks what it writes.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compile, ROOT, run } from "./programs.js";

export const DUMP_SYMS = join(ROOT, "build/tools/dump_syms");
export const STACKWALK = join(ROOT, "build/tools/minidump_stackwalk");

const numbers =
  (size) =>
  (...values) =>
    Buffer.concat(values.map((value) => Buffer.from(new BigUint64Array([BigInt(value)]).buffer, 0, size)));
export const [u16, u32, u64] = [2, 4, 8].map(numbers);
const padded = (size, ...parts) => Buffer.concat(parts, size);

const CPUS = {
  x86: { code: 0, size: 716, flags: [0, 0x1003f], word: u32, pc: 184, sp: 196, fp: 180, vectors: 364 },
  "x86-64": { code: 9, size: 1232, flags: [48, 0x10000f], word: u64, pc: 248, sp: 152, fp: 160, vectors: 416 },
  arm64: { code: 12, size: 912, flags: [0, 0x400007], word: u64, pc: 264, sp: 256, fp: 240, lr: 248, vectors: 272 },
};
const SYSTEMS = { Windows: 2, macOS: 0x8101, Linux: 0x8201 };

function contextOf(cpu, registers) {
  const context = Buffer.alloc(cpu.size);
  u32(cpu.flags[1]).copy(context, cpu.flags[0]);
  for (const name of ["pc", "sp", "fp", "lr"]) if (cpu[name]) cpu.word(registers[name] ?? 0).copy(context, cpu[name]);
  registers.vector?.copy(context, cpu.vectors);
  return context;
}

/** A module has a `buildId`, or a `pdb` with its `guid` and `age`. Memory is a list of `{address, bytes}`. */
export function minidump({
  cpu: name,
  system,
  threads,
  modules = [],
  exception,
  memory = [],
  fullMemory,
  regions,
  annotations,
}) {
  const cpu = CPUS[name];
  const parts = [];
  const streams = [];
  let end = 32 + 12 * 16;
  const place = (...bytes) => {
    const offset = end;
    parts.push(Buffer.concat(bytes));
    end += parts.at(-1).length;
    return { offset, location: u32(end - offset, offset) };
  };
  const counted = (bytes) => place(u32(bytes.length), bytes, u16(0)).offset;
  const wide = (text) => counted(Buffer.from(text, "utf16le"));
  const stream = (type, ...bytes) => streams.push(u32(type), place(...bytes).location);
  const list = (type, entries) => stream(type, u32(entries.length), ...entries);
  const range = ({ address, bytes }) => Buffer.concat([u64(address), place(bytes).location]);
  const codeView = ({ buildId, pdb, guid, age }) =>
    buildId
      ? place(Buffer.from("LEpB"), Buffer.from(buildId, "hex"))
      : place(Buffer.from("RSDS"), Buffer.from(guid, "hex"), u32(age), Buffer.from(`${pdb}\0`));

  stream(7, padded(56, u16(cpu.code, 0, 0, 1), u32(10, 0, 19045, SYSTEMS[system], wide(""))));
  stream(15, padded(24, u32(24, 1, 4242)));
  list(
    4,
    modules.map((module) => {
      const head = padded(76, u64(module.address), u32(module.size, 0, 0x5f000000, wide(module.path)));
      return padded(108, head, codeView(module).location);
    }),
  );
  const contexts = threads.map(({ registers }) => place(contextOf(cpu, registers)).location);
  const stacks = threads.map(({ registers, stack = Buffer.alloc(0) }) =>
    range({ address: registers.sp, bytes: stack }),
  );
  list(
    3,
    threads.map(({ id }, index) => Buffer.concat([padded(24, u32(id)), stacks[index], contexts[index]])),
  );
  list(
    24,
    threads.filter((thread) => thread.name).map((thread) => Buffer.concat([u32(thread.id), u64(wide(thread.name))])),
  );
  if (exception) {
    const { thread, code, flags = 0, address = 0, parameters = [] } = exception;
    const record = padded(160, u32(thread, 0, code, flags), u64(0, address, parameters.length, ...parameters));
    stream(6, record, contexts[threads.findIndex(({ id }) => id === thread)]);
  }
  if (regions) {
    const entries = regions.map(({ address, size, protection, state = 0x1000 }) =>
      padded(48, u64(address, address, 0, size), u32(state, protection)),
    );
    stream(16, u32(16, 48), u64(entries.length), ...entries);
  }
  if (annotations) {
    const entries = Object.entries(annotations).map((pair) => u32(...pair.map((text) => counted(Buffer.from(text)))));
    stream(0x43500001, padded(36, u32(1)), place(u32(entries.length), ...entries).location, u32(0, 0));
  }
  list(5, [...stacks.filter((_, index) => threads[index].stack), ...memory.map(range)]);
  if (fullMemory) {
    const entries = fullMemory.map(({ address, bytes }) => u64(address, bytes.length));
    stream(9, u64(entries.length, end + 16 * (entries.length + 1)), ...entries);
    place(...fullMemory.map(({ bytes }) => bytes));
  }
  const header = padded(32, Buffer.from("MDMP"), u32(0xa793, streams.length / 2, 32));
  return Buffer.concat([padded(32 + 12 * 16, header, ...streams), ...parts]);
}

export function writeIn(folder, name, contents) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

const BUILDS = {
  x86: { compiler: "gcc", flags: ["-m32", "-fno-pie"], runner: "qemu-i386" },
  "x86-64": { compiler: "gcc", flags: [], runner: "qemu-x86_64" },
  arm64: { compiler: "aarch64-linux-gnu-gcc", flags: ["-mbranch-protection=pac-ret"], runner: "qemu-aarch64" },
};

/** A dump of snapshot.c as it really ran, with a store that has the symbol file which Breakpad makes of it. */
export function snapshotDump(folder, cpu, options = []) {
  const { compiler, flags, runner } = BUILDS[cpu];
  // Breakpad reads inlined calls only from DWARF 4.
  const bare = ["-gdwarf-4", "-nostdlib", "-static", "-no-pie", "-fno-stack-protector", "-Wl,--build-id"];
  const program = compile("snapshot.c", { compiler, flags: [...bare, ...flags, ...options] });
  const output = run(runner, [program], { encoding: "buffer" });
  const size = cpu === "x86" ? 4 : 8;
  const [pc, sp, fp, lr, base, end] = Array.from({ length: 6 }, (_, index) =>
    padded(8, output.subarray(index * size, (index + 1) * size)).readBigUInt64LE(),
  );
  const [, buildId] = /Build ID: (\w+)/.exec(run("readelf", ["-n", program]));
  const bytes = minidump({
    cpu,
    system: "Linux",
    modules: [{ address: base, size: end - base, path: "/opt/shop/snapshot", buildId }],
    threads: [{ id: 4242, registers: { pc, sp, fp, lr }, stack: output.subarray(6 * size) }],
    exception: { thread: 4242, code: 6 },
  });
  const sym = run(DUMP_SYMS, ["-d", program]);
  const store = join(folder, "store");
  const symPath = writeIn(store, `snapshot/${sym.split(" ")[3]}/snapshot.sym`, sym);
  return { dump: writeIn(folder, `${cpu}.dmp`, bytes), program, store, sym: symPath };
}

const SHOP_SYM = `MODULE windows x86 00112233445566778899AABBCCDDEEFF2 shop.pdb
FILE 1 c:\\shop\\till.cc
FUNC 1000 40 8 Till::add(int, int)
1000 20 11 1
1020 20 12 1
FUNC 1040 40 0 checkout
1040 40 21 1
FUNC 1080 40 0 main
1080 40 31 1
PUBLIC 10c0 0 mainCRTStartup
STACK WIN 0 1000 40 0 0 8 4 8 0 0 0
STACK WIN 0 1040 40 0 0 0 0 4 0 0 0
STACK WIN 4 1080 40 0 0 0 0 0 0 1 $T0 $ebp = $eip $T0 4 + ^ = $ebp $T0 ^ = $esp $T0 8 + =
`;

/** A Windows dump with every stream that we read. Stale return addresses on its stack would mislead a scan. */
export function windowsDump(folder) {
  const STALE = 0x401090;
  const stack = u32(STALE, 0, 0, 0x401050, STALE, 2, STALE, 0x4010a0, STALE, 0x12f02c, 0x4010c8, 0, 0);
  const bytes = minidump({
    cpu: "x86",
    system: "Windows",
    modules: [
      {
        address: 0x400000,
        size: 0x3000,
        path: "C:\\Shop\\shop.exe",
        pdb: "c:\\build\\shop.pdb",
        guid: "33221100554477668899aabbccddeeff",
        age: 2,
      },
    ],
    threads: [
      { id: 8, name: "Zähler \x1b[2J", registers: { pc: 0x4010c4, sp: 0x22f000 } },
      { id: 12, name: "till", registers: { pc: 0x401024, sp: 0x12f000, fp: 0x12f024, vector: u32(1, 2, 3, 4) }, stack },
    ],
    exception: { thread: 12, code: 0xc0000005, address: 0x401024, parameters: [0, 8] },
    memory: [{ address: 0x500ffc, bytes: u32(0x11111111) }],
    fullMemory: [
      { address: 0x501000, bytes: u32(0x22222222) },
      { address: 0x600000, bytes: Buffer.alloc(64, 0x33) },
    ],
    regions: [
      { address: 0x12f000, size: 0x1000, protection: 0x04 },
      { address: 0x401000, size: 0x1000, protection: 0x20 },
      { address: 0x500000, size: 0x2000, protection: 0x02 },
      { address: 0x600000, size: 0x1000, protection: 0x04 },
      { address: 0x700000, size: 0x1000, protection: 0x04, state: 0x2000 },
    ],
    annotations: { channel: "beta", user: "Zoë\x1b[31m" },
  });
  const store = join(folder, "store");
  const sym = writeIn(store, "shop.pdb/00112233445566778899AABBCCDDEEFF2/shop.sym", SHOP_SYM);
  return { dump: writeIn(folder, "shop.dmp", bytes), store, sym };
}

/** Each is `{dump, store, sym}`. They need DUMP_SYMS, qemu-user and the cross compiler for ARM64. */
export const minidumpSeeds = (folder) => [
  windowsDump(folder),
  ...Object.keys(BUILDS).map((cpu) => snapshotDump(folder, cpu)),
];

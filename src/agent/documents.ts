// The XML documents that a client can ask for.
import { X64_REGISTERS } from "../arch/x64/registers.js";
import { escapeText, hex } from "../base/text.js";
import type { Client } from "./client.js";
import type { LinkMaps } from "./link-maps.js";
import type { ServedRegister } from "./registers.js";
import type { ServedThread } from "./served.js";

type Attributes = Readonly<Record<string, string | number | undefined>>;

function element(name: string, attributes: Attributes, children: readonly string[] = []): string {
  const quoted = (value: unknown): string => `${value}`.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const start = [name, ...given.map(([key, value]) => `${key}="${quoted(value)}"`)].join(" ");
  return children.length > 0 ? `<${start}>${children.join("")}</${name}>` : `<${start}/>`;
}

function flagsType(register: string): string {
  const flags = Object.entries(X64_REGISTERS.find(({ name }) => name === register)?.flags ?? {});
  const fields = flags.map(([bit, name]) => element("field", { name, start: bit, end: bit }));
  return element("flags", { id: `${register}_bits`, size: 4 }, fields);
}

/** The names are those that users of gdb type, as in `$xmm0.v4_float`. */
function lanesType(): string {
  const views = [
    ["v4_float", "ieee_single", 4],
    ["v2_double", "ieee_double", 2],
    ...[8, 16, 32, 64].map((bits) => [`v${128 / bits}_int${bits}`, `int${bits}`, 128 / bits] as const),
  ] as const;
  const fields = [...views.map(([name]) => [name, name]), ["uint128", "uint128"]];
  return [
    ...views.map(([id, type, count]) => element("vector", { id, type, count })),
    element(
      "union",
      { id: "lanes" },
      fields.map(([name, type]) => element("field", { name, type })),
    ),
  ].join("");
}

const TYPES: Readonly<Record<string, () => string>> = {
  eflags_bits: () => flagsType("eflags"),
  mxcsr_bits: () => flagsType("mxcsr"),
  lanes: lanesType,
  halves: () => element("vector", { id: "halves", type: "uint128", count: 2 }),
};

export function targetDescription(registers: readonly ServedRegister[]): string {
  const features = [...new Set(registers.map(({ feature }) => feature))].map((feature) => {
    const own = registers.filter((register) => register.feature === feature);
    const types = [...new Set(own.map(({ type }) => type))].map((type) => TYPES[type]?.() ?? "");
    const entries = own.map(({ name, size, type, group }) => element("reg", { name, bitsize: 8 * size, type, group }));
    return element("feature", { name: `org.gnu.gdb.i386.${feature}` }, [...types, ...entries]);
  });
  const system = [element("architecture", {}, ["i386:x86-64"]), element("osabi", {}, ["GNU/Linux"])];
  return `<?xml version="1.0"?>${element("target", { version: "1.0" }, [...system, ...features])}`;
}

export function threadList(threads: readonly ServedThread[], client: Client): string {
  // A control character or a stray byte in one name would have the whole document refused.
  const entries = threads.map(({ id, process: { target } }) =>
    element("thread", { id: client.spell(target.id, id), name: escapeText(target.threadName(id)) }),
  );
  return element("threads", {}, entries);
}

export function libraryList({ main, libraries }: LinkMaps): string {
  const entries = libraries.map(({ path, address, bias, dynamic, namespace }) =>
    element("library", { name: path, lm: hex(address), l_addr: hex(bias), l_ld: hex(dynamic), lmid: hex(namespace) }),
  );
  return element("library-list-svr4", { version: "1.0", "main-lm": main === undefined ? main : hex(main) }, entries);
}

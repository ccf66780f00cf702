// C++ names in both ABIs, and both of Rust's manglings, by a WebAssembly build of cpp_demangle, msvc-demangler and
// rustc-demangle.
import { readFileSync } from "node:fs";
import { cached, lazy } from "../../base/lazy.js";
import { resolveDependency } from "../../base/require.js";
import { tidyDemangled } from "./microsoft.js";
import { splitOutsideBrackets } from "./parts.js";
import { cppSpelling } from "./spelling.js";

interface Demangler {
  readonly memory: { readonly buffer: ArrayBuffer };
  __wbindgen_malloc(size: number, alignment: number): number;
  __wbindgen_free(address: number, size: number, alignment: number): void;
  demangle_any(address: number, length: number): [address: number, length: number];
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Demangler };
};

const MANGLED = /^(_Z|_R[A-Z]|\?)/;
/** What compilers add to the name of a copy: `.cold`, `.isra.0`, `.llvm.123`. */
const COPY_SUFFIX = /(\.[a-z_]+(\.\d+)?)+$|@plt$/;
const MAX_LENGTH = 16_384;
const MAX_CACHED = 50_000;

// The package's own loader needs a bundler, and looking is synchronous, so its module is instantiated here.
const demangler = lazy(() => {
  const module = new WebAssembly.Module(readFileSync(resolveDependency("gecko-profiler-demangle/index_bg.wasm")));
  return new WebAssembly.Instance(module, { "./index_bg.js": { __wbindgen_init_externref_table() {} } }).exports;
});

const known = new Map<string, string>();

export const isMangled = (name: string): boolean => MANGLED.test(name);

/** The name with its parameters. One that is not mangled, or cannot be read, stays as it is. */
export function demangle(name: string): string {
  if (!isMangled(name) || name.length > MAX_LENGTH) return name;
  if (known.size >= MAX_CACHED) known.clear();
  return cached(known, name, () => {
    if (name.startsWith("?")) return tidyDemangled(run(name) ?? name);
    const suffix = COPY_SUFFIX.exec(name)?.[0] ?? "";
    const bare = name.slice(0, name.length - suffix.length);
    const text = run(bare);
    // What the library cannot read, it gives back without its first underscore.
    return text === undefined || `_${text}` === bare || isMangled(text)
      ? name
      : text + (suffix === "@plt" ? suffix : "");
  });
}

function run(name: string): string | undefined {
  const wasm = demangler();
  const bytes = Buffer.from(name);
  try {
    const input = wasm.__wbindgen_malloc(bytes.length, 1);
    new Uint8Array(wasm.memory.buffer).set(bytes, input);
    const [address, length] = wasm.demangle_any(input, bytes.length);
    const text = Buffer.from(wasm.memory.buffer, address, length).toString();
    wasm.__wbindgen_free(address, length, 1);
    return text;
  } catch {
    // A name that is made to nest without end exhausts the module's stack.
    return undefined;
  }
}

/** A linker's name as a qualified name, without a result type or parameters. */
export function sourceName(linkerName: string): string {
  const whole = demangle(linkerName);
  if (whole === linkerName) return linkerName;
  const stub = whole.endsWith("@plt") ? "@plt" : "";
  const table = /^\{vtable\((.*)\)\}$/s.exec(whole) ?? /^(.*)::`vftable'/s.exec(whole);
  if (table) return `vtable for ${cppSpelling(table[1])}`;
  const parts = splitOutsideBrackets(whole.slice(0, whole.length - stub.length), "::").map(withoutParameters);
  const name = parts.join("::");
  const hasResultType = linkerName.startsWith("_Z") && name.endsWith(">") && name !== whole;
  // In `operator<< <char>` the space is part of the name.
  const words = hasResultType ? splitOutsideBrackets(name, " ") : [name];
  return cppSpelling(words.slice(words.at(-1)?.startsWith("<") ? -2 : -1).join(" ")) + stub;
}

function withoutParameters(part: string): string {
  return /^[({<]/.test(part) ? part : splitOutsideBrackets(part, "(")[0];
}

/** The type that a C++ `type_info` names. */
export function demangleType(name: string): string {
  if (name.startsWith(".?A")) {
    const [, type] = /^(.*)::`RTTI Type Descriptor'$/s.exec(demangle(`??_R0${name.slice(1)}@8`)) ?? [];
    return type === undefined ? name : cppSpelling(type);
  }
  // A star marks a type that is local to its file.
  const text = demangle(`_ZTS${name.replace(/^\*/, "")}`);
  return isMangled(text) ? name : cppSpelling(text.replace(/^typeinfo name for /, ""));
}

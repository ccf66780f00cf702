import { hideCredentials } from "../base/credentials.js";
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { LANGUAGES, type Language } from "../symbols/language.js";
import { parseServer } from "../symbols/servers/server.js";
import { LANE_TYPES, type VectorFormat } from "../values/register-values.js";

export interface SettingValues {
  args: readonly string[];
  cwd: string;
  env: readonly string[];
  "randomize-addresses": boolean;
  "source-map": readonly string[];
  "source-paths": readonly string[];
  "symbol-paths": readonly string[];
  sysroot: string;
  "library-paths": readonly string[];
  "use-symbol-servers": boolean;
  "record-limit": number;
  "remote-program": string;
  "remote-timeout": number;
  "ssh-command": readonly string[];
  "symbol-servers": readonly string[];
  "download-timeout": number;
  "download-max-time": number;
  "download-max-size": number;
  "wait-for-downloads": boolean;
  "index-cache-size": number;
  "skip-modules": readonly string[];
  "skip-functions": readonly string[];
  "skip-files": readonly string[];
  "follow-children": readonly string[];
  "separate-processes": boolean;
  "skip-standard-library": boolean;
  "stop-on-panic": boolean;
  language: Language | "auto";
  "call-timeout": number;
  "max-array": number;
  "max-depth": number;
  "vector-format": VectorFormat;
  "assembly-syntax": "intel" | "att";
  "source-context": number;
}

export type SettingName = keyof SettingValues;
export type SettingValue = SettingValues[SettingName];

export interface SettingDefinition<Value = SettingValue> {
  readonly default: Value;
  readonly help: string;
  /** The words that it may be, if it is one of a few. */
  readonly choices?: readonly string[];
  /** What each item of a list must look like. */
  readonly item?: { readonly pattern: RegExp; readonly form: string };
  /** Throws if a value of the right form still makes no sense. */
  check?(value: Value): void;
  /** What is shown of it, if it may hold a secret. */
  shown?(value: Value): Value;
  /** Set if a process or a thread cannot have a value of its own. */
  readonly isGlobal?: boolean;
}

export const SETTINGS: { readonly [Name in SettingName]: SettingDefinition<SettingValues[Name]> } = {
  args: { default: [], isGlobal: true, help: "The arguments for the next run." },
  cwd: { default: "", isGlobal: true, help: "The folder for the next run. Empty means the debugger's own." },
  env: {
    default: [],
    isGlobal: true,
    item: { pattern: /^[^=]/, form: "NAME=VALUE or NAME" },
    help: "Changes to the environment for the next run: NAME=VALUE sets a variable, and NAME alone removes it.",
  },
  "randomize-addresses": { default: false, isGlobal: true, help: "Whether launched programs get random addresses." },
  "source-map": {
    default: [],
    isGlobal: true,
    item: { pattern: /^[^=]+=/, form: "FROM=TO" },
    help: "Pairs of FROM=TO. A source path that was recorded under the folder FROM is looked for under TO.",
  },
  "source-paths": {
    default: [],
    isGlobal: true,
    help: "Folders in which to look for sources that are not where they were compiled.",
  },
  "symbol-paths": {
    default: ["/usr/lib/debug"],
    isGlobal: true,
    help: "Folders, files and ids.txt lists in which to look for separate debug information.",
  },
  sysroot: {
    default: "",
    isGlobal: true,
    help: "A folder that stands for / of the machine that a dump is from, or that a stub is on.",
  },
  "library-paths": {
    default: [],
    isGlobal: true,
    help: "Folders in which to look for a dump's modules by their names.",
  },
  "use-symbol-servers": { default: true, isGlobal: true, help: "Whether the symbol servers are contacted at all." },
  "symbol-servers": {
    default: [],
    isGlobal: true,
    check: (entries) => entries.forEach(parseServer),
    shown: (entries) => entries.map(hideCredentials),
    help: "Where to download from: URL, breakpad=URL or symstore=URL, after off: if disabled. It starts as DEBUGINFOD_URLS.",
  },
  "record-limit": {
    default: 512,
    isGlobal: true,
    help: "How many megabytes the log of `record` may take. Beyond that, its oldest part is dropped.",
    check(megabytes) {
      if (megabytes < 1 || megabytes > 2 ** 20) throw new HaltpointError("record-limit is from 1 to 1048576.");
    },
  },
  "remote-program": {
    default: "",
    isGlobal: true,
    help: "The program's path on a stub's machine, for `run`. Empty means the path that it has here.",
  },
  "ssh-command": {
    default: [],
    isGlobal: true,
    help: "The program and options by which a host is reached. Empty means the words in HALTPOINT_SSH, or else ssh.",
  },
  "remote-timeout": {
    default: 10_000,
    isGlobal: true,
    help: "How many milliseconds a stub may take over an answer before the connection is given up.",
    check(milliseconds) {
      if (milliseconds < 1 || milliseconds >= 2 ** 31)
        throw new HaltpointError("remote-timeout is from 1 to 2147483647.");
    },
  },
  "download-timeout": {
    default: 30_000,
    isGlobal: true,
    help: "How many milliseconds a symbol server may be silent before it is given up. 0 means no limit.",
  },
  "download-max-time": {
    default: 600_000,
    isGlobal: true,
    help: "How many milliseconds one download may take in all. 0 means no limit.",
  },
  "download-max-size": { default: 0, isGlobal: true, help: "How many bytes one download may have. 0 means 16 GB." },
  "wait-for-downloads": {
    default: false,
    isGlobal: true,
    help: "Whether commands, stops and new modules wait for the downloads that they need. It is on under --batch.",
  },
  "index-cache-size": {
    default: 1024,
    isGlobal: true,
    help: "How many megabytes of indexes are kept on disk between runs. 0 means that none is read or written.",
  },
  "skip-modules": {
    default: [
      "libc.so*",
      "libm.so*",
      "ld-linux*",
      "ld-musl*",
      "libpthread.so*",
      "libdl.so*",
      "libgcc_s.so*",
      "[vdso]",
      "ntdll.dll",
      "kernel32.dll",
      "kernelbase.dll",
      "msvcrt.dll",
      "ucrtbase*.dll",
      "vcruntime*.dll",
    ],
    help: "Patterns for the libraries that `step` does not enter from outside, even if they have debug information.",
  },
  "skip-functions": {
    default: [],
    help: "Patterns for the functions that `step` does not enter. * and ? are wildcards.",
  },
  "skip-files": { default: [], help: "Patterns for the source files whose functions `step` does not enter." },
  "skip-standard-library": {
    default: true,
    help: "Whether `step` stays out of the standard libraries of C++, Rust and Go, and stops only in your code that they call.",
  },
  "stop-on-panic": {
    default: true,
    isGlobal: true,
    help: "Whether a Rust panic stops, and a Go panic or fatal error that ends the program.",
  },
  language: {
    default: "auto",
    choices: ["auto", ...LANGUAGES],
    isGlobal: true,
    help: "The language in which expressions are read. auto is that of the selected frame.",
  },
  "follow-children": {
    default: [],
    isGlobal: true,
    help: "Patterns for the programs that a child process is debugged in; * or `on` for all. Other children run free.",
  },
  "separate-processes": {
    default: false,
    isGlobal: true,
    help: "Whether each process stops and steps on its own while the others go on. A followed child then starts out paused.",
  },
  "call-timeout": { default: 5000, help: "How many milliseconds a function that an expression calls may take." },
  "max-array": { default: 200, help: "How many elements of an array, or characters of a string, are shown." },
  "max-depth": { default: 20, help: "How many levels of nested structs and arrays are shown." },
  "vector-format": {
    default: "float",
    choices: Object.keys(LANE_TYPES),
    help: "The type of each lane when `regs` shows vector registers.",
  },
  "assembly-syntax": { default: "intel", choices: ["intel", "att"], help: "How instructions are written." },
  "source-context": {
    default: 2,
    help: "How many lines of source are shown above and below the current one at a stop.",
  },
};

export function settingName(text: string): SettingName {
  if (Object.hasOwn(SETTINGS, text)) return text as SettingName;
  throw new HaltpointError(`There is no setting "${text}".${suggestion(text, Object.keys(SETTINGS))}`);
}

/** The settings of the session, a process or a thread. What is not set here is inherited from the level above. */
export class Settings {
  private readonly own = new Map<SettingName, SettingValue>();
  private readonly defaults = new Map<SettingName, SettingValue>();

  /** @internal */
  constructor(
    readonly level: "global" | "process" | "thread",
    private readonly parent?: Settings,
    private readonly onChange?: (name: SettingName) => void,
  ) {}

  get<Name extends SettingName>(name: Name): SettingValues[Name] {
    return (
      (this.own.get(name) as SettingValues[Name] | undefined) ??
      this.parent?.get(name) ??
      (this.defaults.get(name) as SettingValues[Name] | undefined) ??
      (SETTINGS[name] ?? SETTINGS[settingName(name)]).default
    );
  }

  /** The level that the value comes from. */
  origin(name: SettingName): Settings["level"] | "default" {
    return this.own.has(name) ? this.level : (this.parent?.origin(name) ?? "default");
  }

  set<Name extends SettingName>(name: Name, value: SettingValues[Name]): void {
    const { default: usual, choices, item, check, isGlobal }: SettingDefinition = SETTINGS[settingName(name)];
    const refuse = (wanted: string, given: unknown = value): never => {
      throw new HaltpointError(`${name} takes ${wanted}, not "${given}".`);
    };
    if (isGlobal && this.parent)
      throw new HaltpointError(`${name} is a global setting, and cannot be set for one ${this.level}.`);
    if (typeof value !== typeof usual) refuse(Array.isArray(usual) ? "a list" : `a ${typeof usual}`);
    if (typeof value === "number" && !(Number.isSafeInteger(value) && value >= 0)) refuse("a whole number");
    if (choices && !choices.includes(value as string)) refuse(`one of ${choices.join(", ")}`);
    for (const entry of item ? (value as readonly string[]) : [])
      if (!item?.pattern.test(entry)) refuse(`items like ${item?.form}`, entry);
    check?.(value);
    this.own.set(name, value);
    this.onChange?.(name);
  }

  /**
   * For a default that comes from the environment.
   * @internal
   */
  setDefault<Name extends SettingName>(name: Name, value: SettingValues[Name]): void {
    this.defaults.set(name, value);
    this.onChange?.(name);
  }

  /** Goes back to inheriting it. */
  unset(name: SettingName): void {
    this.own.delete(settingName(name));
    this.onChange?.(name);
  }
}

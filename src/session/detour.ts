import { HaltpointError } from "../base/errors.js";
import { DetourControl } from "../control/detour.js";
import type { Callee } from "../control/hooks/callee.js";
import { FunctionBinding } from "../control/hooks/function-binding.js";
import { parseSelector } from "../control/hooks/function-selector.js";
import { checkOptions, type FunctionLocation } from "./hook.js";
import type { Process } from "./process.js";

export interface DetourOptions {
  /** A pointer to a function, by its name or its address. It is set to the trampoline before any call is redirected. */
  readonly original?: string | bigint;
}

/** All the calls of one function go to another, with no stop. */
export class Detour {
  readonly function: string;
  readonly address: bigint;
  readonly replacement: bigint;
  /** Code that does what the function did. It stays valid for as long as the program runs. */
  readonly trampoline: bigint;
  readonly #control: DetourControl;

  /** @internal */
  constructor(process: Process, location: FunctionLocation, replacement: FunctionLocation, options: DetourOptions) {
    const { control } = process;
    checkOptions(options, ["original"], "A detour");
    process.requireLive();
    const stand = onlyOne(functionsAt(process, replacement), replacement);
    const callee = onlyOne(
      functionsAt(process, location).filter(({ site }) => site !== stand.site),
      location,
    );
    if (stand.isGo) throw new HaltpointError(`${stand.name} is a Go function, which other code cannot call directly.`);
    const pointer =
      typeof options.original === "string" ? pointerNamed(process, options.original, stand) : options.original;
    if (pointer !== undefined) process.readMemory(pointer, control.target.architecture.pointerSize);
    this.#control = control.whileStopped(
      () => new DetourControl(control, process.stoppedThread(), { callee, replacement: stand.site, pointer }),
    );
    this.function = callee.name;
    this.address = callee.site;
    this.replacement = stand.site;
    this.trampoline = this.#control.trampoline;
  }

  /** A trap works the same, at tens of microseconds a call. */
  get method(): "jump" | "trap" {
    return this.#control.obstacle === undefined ? "jump" : "trap";
  }

  /** Why it is a trap. */
  get methodReason(): string | undefined {
    return this.#control.obstacle;
  }

  /** It also goes when we detach, and when either function is unloaded. */
  get isRemoved(): boolean {
    return !this.#control.isActive;
  }

  /** Restores the function, and points `original` at it. */
  remove(): void {
    this.#control.remove();
  }

  [Symbol.dispose](): void {
    this.remove();
  }
}

function functionsAt({ control: { live }, engine }: Process, location: FunctionLocation): Callee[] {
  const binding = new FunctionBinding(live, [{ selector: parseSelector(location) }], engine.selection, () => undefined);
  try {
    binding.bind(live.symbols.modules);
    return [...binding.callees.values()];
  } finally {
    binding.release();
  }
}

function onlyOne(callees: readonly Callee[], location: FunctionLocation): Callee {
  const { text } = parseSelector(location);
  if (callees.length === 1) return callees[0];
  if (callees.length === 0)
    throw new HaltpointError(`There is no function ${text} in the program or its loaded libraries.`);
  const listed = callees.slice(0, 5).map(({ name, entry }) => `${entry.module?.name}!${name}`);
  throw new HaltpointError(
    `${text} matches ${callees.length} functions, such as ${listed.join(", ")}. A detour needs one.`,
  );
}

function pointerNamed({ host: { symbols } }: Process, name: string, { entry }: Callee): bigint {
  const [symbol] = [...symbols.findSymbols(name, entry.module)].filter(({ found }) => found.kind === "data");
  if (!symbol) throw new HaltpointError(`There is no variable ${name} to hold the original.`);
  // A PE file gives its symbols no sizes.
  const described =
    symbol.found.size === 0 ? symbol.module.file.debugInfo?.definitionOf(symbol.found, name) : undefined;
  const size = symbol.found.size || described?.type.size;
  if (size !== undefined && size !== symbols.architecture.pointerSize)
    throw new HaltpointError(`${name} has ${size} bytes, so it is no pointer to hold the original.`);
  return symbol.module.toRuntime(symbol.found.address);
}

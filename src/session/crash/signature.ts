// What the dumps of one bug have in common. Addresses, messages, the depth of a recursion and the frames of system
// libraries all differ between runs or machines, so none of them counts.
import { createHash } from "node:crypto";
import { hex } from "../../base/text.js";
import type { Frame } from "../frame.js";
import type { Cause } from "./causes.js";

export interface CrashSignature {
  /** A hash of the kind of crash, an exception's type, `functions` with their modules, and the place in the first. */
  readonly id: string;
  /** Innermost first; for a stack overflow, those that recur, in alphabetical order. */
  readonly functions: readonly string[];
}

const MAX_FUNCTIONS = 5;
const ID_DIGITS = 12;
/** A function that is on an overflowed stack less often is only what happened to be called last. */
const MIN_RECURRENCES = 5;
const OTHER_SYSTEMS_MODULE =
  /^((ntdll|kernel32|kernelbase|ucrtbased?|(msvc[rp]|vcruntime)\w+)\.dll|lib(system_\w+|dyld|c\+\+(abi|\.1))\.dylib|dyld)$/i;

/** Whether it is the program's own code, as far as can be told without symbols too. */
export const isOwnFrame = (frame: Frame): boolean =>
  !frame.isLibrary && frame.module !== undefined && !OTHER_SYSTEMS_MODULE.test(frame.module);

/** A frame's function; without one `module+0x1d72`, which is the same in every run; and in no module, `??`. */
export function frameLabel({ function: name, pc, owner }: Frame): string {
  if (name !== undefined) return name;
  const module = owner.process.host.symbols.moduleAt(pc);
  return module ? `${module.name}+${hex(pc - module.image.start)}` : "??";
}

/** Two bugs in one function stay apart, and an edit elsewhere in the file changes nothing. */
function lineInFunction({ owner, index, line }: Frame): number | undefined {
  const declared = owner.stack.frame(index)?.function?.declaration?.line;
  return line === undefined || declared === undefined ? undefined : line - declared;
}

/** `frames` start at the one that crashed. */
export function signatureOf({ kind, type }: Cause, frames: readonly Frame[]): CrashSignature {
  const own = frames.filter(isOwnFrame);
  const certain = own.filter(({ isGuess }) => !isGuess);
  const telling = [certain, own].find(({ length }) => length > 0) ?? frames;
  // What lies outside `main` is the same for every crash. What lies outside a smashed frame is whatever smashed it.
  const count =
    kind === "stack-corruption"
      ? 1
      : telling.findIndex((frame) => /^(\w+(::|\.))?main$/.test(frame.function ?? "")) + 1;
  const tally = new Map<string, { label: string; module: string | undefined; count: number }>();
  for (const frame of telling.slice(0, count || undefined)) {
    const label = frameLabel(frame);
    tally.set(label, { label, module: frame.module, count: (tally.get(label)?.count ?? 0) + 1 });
  }
  const all = [...tally.values()];
  const recurring = kind === "stack-overflow" ? all.filter((each) => each.count >= MIN_RECURRENCES) : [];
  recurring.sort((a, b) => (a.label < b.label ? -1 : 1));
  const chosen = (recurring.length > 0 ? recurring : all).slice(0, MAX_FUNCTIONS);
  const place = kind === "stack-overflow" ? undefined : lineInFunction(telling[0]);
  const identity = JSON.stringify([kind, type, place, chosen.map(({ module, label }) => [module, label])]);
  return {
    id: createHash("sha256").update(identity).digest("hex").slice(0, ID_DIGITS),
    functions: chosen.map(({ label }) => label),
  };
}

// The loader's own lists of libraries, which clients want with the addresses of their entries.
import { attempt } from "../base/errors.js";
import { type Memory, readUnsigned } from "../base/memory.js";
import { loadedExtent } from "../targets/elf-image.js";
import { readProcBytes } from "../targets/linux/proc.js";
import { parseAuxiliaryVector } from "../targets/linux-abi/auxiliary-vector.js";
import { debugSlot, linkedModules, loadedElf, programStart } from "../targets/linux-abi/link-map.js";
import type { ServedProcess } from "./served.js";

export interface Library {
  readonly path: string;
  /** Of its `link_map`, and of the `r_debug` that lists it. */
  readonly address: bigint;
  readonly namespace: bigint;
  readonly bias: bigint;
  readonly dynamic: bigint;
}

export interface LinkMaps {
  /** The program's own entry. */
  readonly main: bigint | undefined;
  readonly libraries: readonly Library[];
}

const DYNAMIC_FIELD = 16n;
const NEXT_NAMESPACE_FIELD = 40n;
/** glibc has 16. */
const MAX_NAMESPACES = 256;

export const auxiliaryVectorOf = (thread: number): Buffer => readProcBytes(`${thread}/auxv`);

/** From version 2 on, an `r_debug` leads to that of the next namespace. */
function nextNamespace(memory: Memory, debug: bigint): bigint {
  return (
    attempt(() => (readUnsigned(memory, debug, 4) >= 2n ? readUnsigned(memory, debug + NEXT_NAMESPACE_FIELD) : 0n)) ??
    0n
  );
}

/** Where the loader puts the address of the first `r_debug`. A static program has no such place. */
export function findDebugSlot({ target, traps }: ServedProcess): bigint | undefined {
  const start = programStart(parseAuxiliaryVector(auxiliaryVectorOf(target.threadIds()[0]))) ?? 0n;
  const program = loadedElf(traps, start);
  return program && debugSlot(traps, program, start - BigInt(loadedExtent(program).start));
}

export function readLinkMaps(process: ServedProcess): LinkMaps {
  const [memory, slot] = [process.traps, findDebugSlot(process)];
  const namespaces = new Set<bigint>();
  let debug = slot === undefined ? 0n : readUnsigned(memory, slot);
  for (
    ;
    debug !== 0n && !namespaces.has(debug) && namespaces.size < MAX_NAMESPACES;
    debug = nextNamespace(memory, debug)
  )
    namespaces.add(debug);
  const [main, ...rest] = [...namespaces].flatMap((namespace) =>
    Array.from(linkedModules(memory, namespace), ([address, { path, start: bias }]) => {
      return { path, address, namespace, bias, dynamic: readUnsigned(memory, address + DYNAMIC_FIELD) };
    }),
  );
  return { main: main?.address, libraries: rest.filter(({ path }) => path !== "") };
}

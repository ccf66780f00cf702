// What a dump says of a stopped process, apart from the contents of its memory.
import { attempt } from "../../../base/errors.js";
import type { AddressRange } from "../../../base/ranges.js";
import type { CoreProcess } from "../../../formats/elf/core-writer.js";
import type { ModuleImage, Target } from "../../target.js";
import { type Mapping, readProc, readProcBytes, readProcList, statusField } from "../proc.js";
import type { TracedThread } from "../traced-thread.js";
import { ownRegions, type Region } from "./own-regions.js";
import { portableXsave } from "./portable-xsave.js";

export interface ThreadSnapshot {
  readonly id: number;
  readonly name: string;
  /** As `user_regs_struct` has them. */
  readonly general: BigUint64Array;
  readonly extended: Uint8Array;
}

export interface Snapshot extends Omit<CoreProcess, "files" | "threads"> {
  readonly threads: readonly ThreadSnapshot[];
  readonly regions: readonly Region[];
  readonly modules: readonly ModuleImage[];
  /** The bits of `coredump_filter`. */
  readonly filter: number;
}

export const canBeSaved = <T extends Target>(target: T): target is T & { snapshot(): Snapshot } => "snapshot" in target;

interface Subject {
  readonly pid: number;
  /** A live thread, through which /proc shows the process. */
  readonly viewpoint: number;
  readonly threads: readonly TracedThread[];
  readonly modules: readonly ModuleImage[];
  readonly ownMappings: readonly AddressRange[];
  unguarded(mappings: Mapping[]): Mapping[];
}

const USUAL_FILTER = "33";

export function takeSnapshot({ pid, viewpoint, threads, modules, ownMappings, unguarded }: Subject): Snapshot {
  const status = (field: string): number => Number.parseInt(statusField(viewpoint, field) ?? "0", 10);
  const nameOf = (thread: number): string => readProc(`${pid}/task/${thread}/comm`).slice(0, -1);
  const describe = ({ id, registers }: TracedThread): ThreadSnapshot => ({
    id,
    name: nameOf(id),
    general: registers.saveGeneral(),
    extended: portableXsave(registers.extendedArea()),
  });
  return {
    pid,
    parent: status("PPid"),
    user: status("Uid"),
    group: status("Gid"),
    name: nameOf(pid),
    args: readProcList(`${viewpoint}/cmdline`),
    auxiliary: readProcBytes(`${viewpoint}/auxv`),
    // One that is being killed has no registers any more.
    threads: threads.flatMap((thread) => attempt(() => describe(thread)) ?? []),
    regions: ownRegions(viewpoint, ownMappings, unguarded),
    modules,
    filter: Number.parseInt(readProc(`${viewpoint}/coredump_filter`) || USUAL_FILTER, 16),
  };
}

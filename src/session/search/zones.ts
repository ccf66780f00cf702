// The parts of a program's memory that a search may look in, as the program would know them without us.
import { basename } from "node:path";
import { attempt, HaltpointError } from "../../base/errors.js";
import { matchesGlob } from "../../base/glob.js";
import { type Memory, readInto } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { hex } from "../../base/text.js";
import type { Module } from "../../symbols/module.js";
import type { MemoryRegion } from "../../targets/target.js";
import type { Program } from "../program.js";
import type { Area } from "./pieces.js";

/** A region, or the part of one that is in one module. */
export interface Zone extends MemoryRegion {
  readonly module: Module | undefined;
  readonly kind: "heap" | "stack" | "other";
  /** A module's or a file's name, `[heap]`, `[stack]`, or `[anonymous]`. */
  readonly label: string;
}

export interface Where {
  readonly in?: readonly string[];
  readonly range?: AddressRange;
}

const PRIVATE_MEMORY = /^(|\[heap\]|\[stack\]|\[anon:.*)$/s;
/** The kernel's own pages cannot be read, and reading a device's may set it off. */
const NO_MEMORY = /^\[(vvar|vsyscall)|^\/dev\/(?!zero$|shm\/)/;
const HIGHEST = BigInt(Number.MAX_SAFE_INTEGER);

const KINDS = new Map<string, (zone: Zone) => boolean>([
  ["heap", ({ kind }) => kind === "heap"],
  ["stack", ({ kind }) => kind === "stack"],
  ["program", ({ module }) => module?.image.role === "program"],
]);
const QUALITIES = new Map<string, (zone: Zone) => boolean>([
  ["writable", ({ writable }) => writable],
  ["code", ({ executable }) => executable],
]);

const contains = ({ start, end }: AddressRange, address: bigint): boolean => address >= start && address < end;

/** In order of address. */
export function zonesOf(program: Program): Zone[] {
  const { target, host } = program;
  const { symbols } = host;
  const ours = target.execution?.ownMappings ?? [];
  const edges = [...ours, ...symbols.modules.map(({ image }) => image)].flatMap(({ start, end }) => [start, end]);
  const cuts = [...new Set(edges)].sort((a, b) => (a < b ? -1 : 1));
  const pointers = target
    .threadIds()
    .flatMap((id) => attempt(() => target.registers(id).get(target.architecture.sp)) ?? []);
  const regions = program
    .regions()
    .filter(({ readable, name, end }) => readable && !NO_MEMORY.test(name) && end <= HIGHEST);
  return regions.flatMap((region) => {
    const starts = [region.start, ...cuts.filter((cut) => cut > region.start && cut < region.end)];
    return starts.flatMap((start, index): Zone[] => {
      if (ours.some((range) => contains(range, start))) return [];
      const range = { start, end: starts[index + 1] ?? region.end };
      const module = symbols.moduleAt(start);
      const isPrivate = !module && region.writable && PRIVATE_MEMORY.test(region.name);
      // A goroutine's or a coroutine's stack is a small part of a heap, and does not make all of that a stack.
      const mayBeStack = isPrivate && region.name === "" && !symbols.modules[0]?.file.hasRuntime("go");
      const isStack = region.name === "[stack]" || (mayBeStack && pointers.some((sp) => contains(range, sp)));
      const kind = isStack ? "stack" : isPrivate ? "heap" : "other";
      const label = module?.name ?? (isStack ? "[stack]" : basename(region.name) || "[anonymous]");
      return [{ ...region, ...range, module, kind, label }];
    });
  });
}

/** Places add to one another; `writable` and `code` then take away. */
export function choose(zones: readonly Zone[], where: Where): Zone[] {
  const words = where.in ?? [];
  const places = words.filter((word) => !QUALITIES.has(word)).map((word) => KINDS.get(word) ?? byName(word, zones));
  const qualities = words.flatMap((word) => QUALITIES.get(word) ?? []);
  const { start = 0n, end = HIGHEST } = where.range ?? {};
  if (end <= start) throw new HaltpointError(`The range from ${hex(start)} to ${hex(end)} is empty.`);
  const clamp = (address: bigint): bigint => (address < start ? start : address >= end ? end : address);
  const inRange = zones
    .map((zone) => ({ ...zone, start: clamp(zone.start), end: clamp(zone.end) }))
    .filter((zone) => zone.start < zone.end);
  if (inRange.length === 0 && where.range)
    throw new HaltpointError(`Nothing readable is mapped from ${hex(start)} to ${hex(end)}.`);
  return inRange.filter(
    (zone) => (places.length === 0 || places.some((has) => has(zone))) && qualities.every((has) => has(zone)),
  );
}

function byName(pattern: string, zones: readonly Zone[]): (zone: Zone) => boolean {
  const has = ({ label, name, module }: Zone): boolean =>
    [label, label.replace(/\.so\b.*/s, ""), module?.path ?? name].some((each) => matchesGlob(pattern, each));
  if (zones.some(has)) return has;
  const words = [...KINDS.keys(), ...QUALITIES.keys()].join(", ");
  throw new HaltpointError(`No module or mapping is named "${pattern}". The other places are ${words}.`);
}

export function areasOf(zones: readonly Zone[]): Area[] {
  const areas: Area[] = [];
  for (const zone of zones.toReversed()) {
    const [start, end, next] = [Number(zone.start), Number(zone.end), areas.at(-1)];
    const isAnonymous = !zone.shared && PRIVATE_MEMORY.test(zone.name);
    areas.push({ start, end, limit: next?.start === end ? next.limit : end, isAnonymous });
  }
  return areas.reverse();
}

/** Besides patches, which every read hides, we keep copies of instructions in the spare ends of modules' code. */
export function ownMemoryOf({ host }: Program): Memory {
  const { memory } = host.symbols;
  return {
    readAvailable: (address, length) => memory.readAvailable(address, length),
    write: (address, bytes) => memory.write(address, bytes),
    untouchedUpTo: (address, end) => memory.untouchedUpTo?.(address, end) ?? address,
    readInto(address, into) {
      const count = readInto(memory, address, into);
      host.live?.displaced.scrub({
        readAvailable: () => into,
        write(at, original) {
          const offset = Number(at - address);
          if (offset < count && offset + original.length > 0)
            into.set(original.subarray(Math.max(-offset, 0), count - offset), Math.max(offset, 0));
        },
      });
      return count;
    },
  };
}

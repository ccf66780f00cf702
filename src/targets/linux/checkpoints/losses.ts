// Names what one process has that a fork of it does not keep, or shares with whatever the process goes on to do.
import { basename } from "node:path";
import { PAGE_SIZE } from "../../../base/memory.js";
import { signalName } from "../../signals.js";
import { ERRNO, SYS } from "../libc.js";
import { type Mapping, readMappings, readProc, statusField, statusMask } from "../proc.js";
import { maskOf } from "../signal-info.js";
import { ask, callIn, type Forkable, threadOf } from "./cloning.js";
import type { Descriptor } from "./descriptors.js";

const INTERVAL_TIMERS = [0, 1, 2];
const ITIMERVAL_SIZE = 32;
/** WNOHANG, WEXITED, WNOWAIT and __WALL: it only looks. */
const PEEK_AT_ANY_CHILD = 1 | 4 | 0x1000000 | 0x40000000;
const MAX_NAMED = 4;

function named(what: string, all: readonly (string | number)[]): string | false {
  const names = [...new Set(all)];
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  return names.length > 0 && `${what} (${names.slice(0, MAX_NAMED).join(", ")}${more})`;
}

export function lossesOf(process: Forkable, copy: Forkable, descriptors: readonly Descriptor[]): string[] {
  const { id } = threadOf(process);
  const isOurs = ({ start }: Mapping): boolean =>
    process.ownMappings.some((own) => own.start <= start && start < own.end);
  const mappings = readMappings(id).filter((mapping) => !isOurs(mapping));
  const pending = statusMask(id, "SigPnd") | statusMask(id, "ShdPnd");
  const signals = Array.from({ length: 64 }, (_, index) => index + 1).filter((signal) => pending & maskOf(signal));
  const those = (test: (descriptor: Descriptor) => boolean): Descriptor[] => descriptors.filter(test);
  const fileName = ({ name }: Descriptor): string => basename(name);
  return [
    hasTimers(process) && "timers",
    named("pending signals", signals.map(signalName)),
    named("file locks", those(({ lock }) => lock === "process").map(fileName)),
    Number.parseInt(statusField(id, "VmLck") ?? "0", 10) > 0 && "memory locks",
    callIn(process, SYS.waitid, 0, 0, 0, PEEK_AT_ANY_CHILD, 0) !== BigInt(-ERRNO.ECHILD) && "child processes",
    mappings.some(({ shared, writable }) => shared && writable) && "what shared memory holds",
    hasUncopiedMemory(copy, mappings) && "MADV_DONTFORK memory",
    hasWipedMemory(process, copy, mappings) && "MADV_WIPEONFORK memory",
    named(
      "data that passes through pipes and sockets",
      those(({ nature }) => nature === "channel").map(({ descriptor }) => `fd ${descriptor}`),
    ),
    named(
      "what written files hold",
      those(({ nature, access }) => nature === "file" && access !== "read").map(fileName),
    ),
    named(
      "the state of kernel objects",
      those(({ nature }) => nature === "other").map(({ kind }) => kind),
    ),
  ].filter((loss) => loss !== false);
}

function hasTimers(process: Forkable): boolean {
  if (readProc(`${process.id}/timers`) !== "") return true;
  const settings = ask(process, INTERVAL_TIMERS.length * ITIMERVAL_SIZE, (address) => {
    for (const timer of INTERVAL_TIMERS)
      callIn(process, SYS.getitimer, timer, address + BigInt(timer * ITIMERVAL_SIZE));
  });
  return settings.some((byte) => byte !== 0);
}

function hasUncopiedMemory(copy: Forkable, mappings: readonly Mapping[]): boolean {
  const copied = new Set(readMappings(copy.id).map(({ start }) => start));
  return mappings.some(({ start }) => !copied.has(start));
}

/** Only smaps tells, and reading that takes as long as the fork. So it is read only if a page is missing from the copy. */
function hasWipedMemory(process: Forkable, copy: Forkable, mappings: readonly Mapping[]): boolean {
  const lacksPage = ({ start, end, inode, shared, writable }: Mapping): boolean => {
    const touched = inode === 0 && writable && !shared ? process.memory.untouchedUpTo?.(start, end) : undefined;
    return (
      touched !== undefined &&
      touched < end &&
      copy.memory.untouchedUpTo?.(touched, touched + BigInt(PAGE_SIZE)) !== touched
    );
  };
  // What is droppable is wiped too, but the program expects that at any moment.
  return mappings.some(lacksPage) && /^VmFlags:(?!.* dp).* wf/m.test(readProc(`${copy.id}/smaps`));
}

import { basename } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import { matchesGlob } from "../../base/glob.js";
import { suggestion } from "../../base/suggest.js";
import { systemCallName, systemCallNames } from "../../targets/linux-abi/system-calls.js";
import type { Catcher, RunControl } from "../run-control.js";
import type { CaughtEvent, StopCause } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import type { Fire, Trigger } from "./trigger.js";

/** Sets a breakpoint off when a process does something. */
export class EventTrigger implements Trigger, Catcher {
  readonly type = "catch";
  readonly method = "event";
  readonly location: string;
  readonly names: readonly string[];
  private fire: Fire | undefined;

  /** `names` are those of system calls, or patterns for the names of programs and libraries. None means all. */
  constructor(
    readonly kind: CaughtEvent["kind"],
    names: readonly string[],
    private readonly control: RunControl,
  ) {
    this.names = kind === "syscall" ? names.map(checkedCallName) : names;
    this.location = [kind, ...this.names].join(" ");
  }

  onEvent(thread: ThreadControl, event: CaughtEvent): StopCause | undefined {
    const isNamed = (path: string): boolean =>
      this.names.some((name) => matchesGlob(`*${name}*`, name.includes("/") ? path : basename(path)));
    const matches =
      this.names.length === 0 ||
      ("call" in event ? this.names.includes(event.call.name) : "paths" in event && event.paths.some(isNamed));
    return matches ? this.fire?.(thread, { reason: "breakpoint", caught: event }) : undefined;
  }

  arm(fire: Fire | undefined): void {
    this.fire = fire;
    this.control.setCatcher(this, fire !== undefined);
  }

  needsDebugInfo(): boolean {
    return false;
  }

  bind(): void {}

  unbind(): void {}

  addressesIn(): bigint[] {
    return [];
  }
}

function checkedCallName(given: string): string {
  if (/^\d+$/.test(given)) return systemCallName(Number(given));
  if (systemCallNames().includes(given)) return given;
  throw new HaltpointError(`There is no system call "${given}".${suggestion(given, systemCallNames())}`);
}

import { attempt } from "../../../base/errors.js";
import type { Forking, FrozenProcess } from "../../target.js";
import { isSandboxed } from "../code-allocator.js";
import { SYS } from "../libc.js";
import { statusField } from "../proc.js";
import { type Adopter, callIn, type Forkable, forkUnseen, orKill, threadOf } from "./cloning.js";
import { FrozenFork } from "./frozen-process.js";

const FIRST_OTHER_DESCRIPTOR = 3;
const LAST_DESCRIPTOR = 0xffffffff;

export class LinuxForking implements Forking {
  constructor(
    private readonly process: Forkable,
    private readonly adopt: Adopter,
  ) {}

  get holdsTerminal(): boolean {
    return !this.process.isOurChild;
  }

  obstacle(): string | undefined {
    const { length } = this.process.allThreads();
    if (length > 1) return `it has ${length} threads, and a fork would keep only one`;
    const { id } = threadOf(this.process);
    if (isSandboxed(id)) return "it has a seccomp filter, which may kill it for forking";
    if (/(^|\s)1$/.test(statusField(id, "NSpid") ?? ""))
      return "it is the first process of its pid namespace, which no copy could outlive";
    return undefined;
  }

  freeze(): FrozenProcess {
    const { process, adopt } = this;
    const copy = forkUnseen(process, adopt);
    return orKill(copy, () => new FrozenFork(process, copy, adopt));
  }

  closeFiles(): void {
    const { process } = this;
    if (!isSandboxed(threadOf(process).id))
      attempt(() => callIn(process, SYS.close_range, FIRST_OTHER_DESCRIPTOR, LAST_DESCRIPTOR, 0));
  }
}

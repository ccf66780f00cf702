import type { Memory } from "../../../base/memory.js";
import type { FrozenProcess, ThawedProcess } from "../../target.js";
import { libc, SYS } from "../libc.js";
import { readProc } from "../proc.js";
import { type Adopter, callIn, type Forkable, forkSibling } from "./cloning.js";
import { type Descriptor, descriptorsOf, restoreOffsets } from "./descriptors.js";
import { lossesOf } from "./losses.js";

function groupOf(pid: number): number {
  const status = readProc(`${pid}/stat`);
  const [, , group] = status.slice(status.lastIndexOf(")") + 2).split(" ");
  return Number(group ?? 0);
}

/** A fork that stays stopped under ptrace, alone in its process group, where no signal for the program's can reach it. */
export class FrozenFork implements FrozenProcess {
  readonly id: number;
  readonly memory: Memory;
  readonly losses: readonly string[];
  readonly heldOpen: readonly number[];
  private readonly descriptors: readonly Descriptor[];
  private readonly wasInOurGroup: boolean;

  constructor(
    original: Forkable,
    private readonly copy: Forkable,
    private readonly adopt: Adopter,
  ) {
    this.id = copy.id;
    this.memory = copy.memory;
    this.wasInOurGroup = groupOf(copy.id) === libc().getpgrp();
    callIn(copy, SYS.setpgid, 0, 0);
    this.descriptors = descriptorsOf(original);
    this.losses = lossesOf(original, copy, this.descriptors);
    this.heldOpen = this.descriptors
      .filter(({ nature, lock }) => nature === "channel" || lock === "file")
      .map(({ descriptor }) => descriptor);
  }

  get hasEnded(): boolean {
    return this.copy.allThreads().length === 0;
  }

  thaw(): ThawedProcess {
    const target = forkSibling(this.copy, this.adopt);
    const takeOver = (companion?: number): string[] => {
      const group = companion === undefined ? (this.wasInOurGroup ? libc().getpgrp() : 0) : groupOf(companion);
      const hasJoined = group !== 0 && callIn(target, SYS.setpgid, 0, group) === 0n;
      target.ownsGroup = !hasJoined && callIn(target, SYS.setpgid, 0, 0) === 0n;
      return restoreOffsets(target, this.descriptors);
    };
    return { target, takeOver, noticeBlockedInterrupt: () => target.noticeBlockedInterrupt() };
  }

  discard(): void {
    this.copy.kill();
  }
}

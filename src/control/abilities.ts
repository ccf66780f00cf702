// What to say when something is asked of a target that only a Linux process of this machine can do.
import type { Ability, LiveTarget } from "../targets/target.js";

const CATCHING: Readonly<Record<string, Ability>> = {
  syscall: "system-calls",
  fork: "children",
  vfork: "children",
  exec: "children",
};

export function obstacleTo(ability: Ability, what: string, { execution }: LiveTarget): string | undefined {
  return execution.lacks?.has(ability) ? `${what} needs a Linux process on this machine.` : undefined;
}

export function obstacleToCatching(kind: string, target: LiveTarget): string | undefined {
  return Object.hasOwn(CATCHING, kind) ? obstacleTo(CATCHING[kind], `\`catch ${kind}\``, target) : undefined;
}

import type { Module } from "../symbols/module.js";
import type { Space } from "./process-control.js";
import type { SiteUser } from "./thread-control.js";
import type { WatchMethod } from "./watches.js";

export type PlantingMethod = "trap" | WatchMethod;

/** The places at which one owner is told of arrivals, with one user for each. */
export class Plantings<User extends SiteUser = SiteUser> {
  private readonly users = new Map<bigint, User>();

  constructor(private readonly live: Space) {}

  get size(): number {
    return this.users.size;
  }

  has(address: bigint): boolean {
    return this.users.has(address);
  }

  get(address: bigint): User | undefined {
    return this.users.get(address);
  }

  entries(): [bigint, User][] {
    return [...this.users];
  }

  /** `claimed` is the debug register to use. */
  add(address: bigint, user: User, method: PlantingMethod = "trap", claimed?: number): void {
    const { sites, watches } = this.live;
    // Other threads' events are served while they are stopped for a watch, and must find it there.
    this.users.set(address, user);
    try {
      if (method === "trap") sites.add(address, user, user.changesCalls);
      else watches.add(user, { start: address, end: address + 1n, on: "execute" }, method, { claimed });
    } catch (error) {
      this.users.delete(address);
      throw error;
    }
  }

  remove(address: bigint): void {
    const user = this.users.get(address);
    if (!user) return;
    this.users.delete(address);
    this.live.sites.remove(address, user);
    this.live.watches.remove(user);
  }

  clear(): void {
    for (const address of [...this.users.keys()]) this.remove(address);
  }

  /** For modules that have been unloaded. */
  removeIn(modules: readonly Module[]): void {
    for (const address of [...this.users.keys()])
      if (modules.some((module) => module.contains(address))) this.remove(address);
  }
}

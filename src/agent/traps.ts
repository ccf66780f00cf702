import { x64 } from "../arch/x64/x64.js";
import { attempt } from "../base/errors.js";
import { type Memory, readBytes } from "../base/memory.js";

interface Trap {
  original: number;
  readonly conditions: readonly Uint8Array[];
}

const [TRAP] = x64.trap;

/** The traps in a process, and its memory as it would be without them. */
export class Traps implements Memory {
  /** Processes that share their memory share the table. */
  constructor(
    private readonly memory: Memory,
    private readonly table = new Map<bigint, Trap>(),
  ) {}

  get isEmpty(): boolean {
    return this.table.size === 0;
  }

  forChild(memory: Memory, isShared: boolean): Traps {
    return new Traps(memory, isShared ? this.table : structuredClone(this.table));
  }

  isSharedWith(other: Traps): boolean {
    return this.table === other.table;
  }

  /** Undefined if there is no trap. */
  conditionsAt(address: bigint): readonly Uint8Array[] | undefined {
    return this.table.get(address)?.conditions;
  }

  /** For one that is there already, this changes the conditions. */
  insert(address: bigint, conditions: readonly Uint8Array[]): void {
    const [original] = readBytes(this, address, 1);
    this.memory.write(address, x64.trap);
    this.table.set(address, { original, conditions });
  }

  remove(address: bigint): void {
    this.lift(address);
    this.table.delete(address);
  }

  removeAll(): void {
    for (const address of this.table.keys()) this.remove(address);
  }

  /** Takes one out of memory, and gives the function that puts it back. */
  lift(address: bigint): () => void {
    const trap = this.table.get(address);
    // Its library may have been unloaded, and something else mapped there.
    if (!trap || this.memory.readAvailable(address, 1)[0] !== TRAP) return () => undefined;
    attempt(() => this.memory.write(address, Uint8Array.of(trap.original)));
    return () => attempt(() => this.memory.write(address, x64.trap));
  }

  readAvailable(address: bigint, length: number): Uint8Array {
    const bytes = Uint8Array.from(this.memory.readAvailable(address, length));
    for (let at = bytes.indexOf(TRAP); at >= 0; at = bytes.indexOf(TRAP, at + 1))
      bytes[at] = this.table.get(address + BigInt(at))?.original ?? TRAP;
    return bytes;
  }

  write(address: bigint, bytes: Uint8Array): void {
    const covered = [...this.table].filter(([at]) => at >= address && at < address + BigInt(bytes.length));
    const patched = Uint8Array.from(bytes);
    for (const [at] of covered) patched[Number(at - address)] = TRAP;
    this.memory.write(address, patched);
    for (const [at, trap] of covered) trap.original = bytes[Number(at - address)];
  }
}

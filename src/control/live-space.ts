import type { Instruction } from "../arch/architecture.js";
import { MemoryError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import type { Memory } from "../base/memory.js";
import { AddressSpace, type ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import type { LiveTarget } from "../targets/target.js";
import { DisplacedCode } from "./displaced.js";
import { type Filter, Probes } from "./probes/probes.js";
import { stopGoPreemption } from "./runtimes/go-preemption.js";
import { Sites } from "./sites.js";
import { Watches } from "./watches.js";

/** A process that runs in an address space. */
export interface Occupant {
  readonly target: LiveTarget;
  whileStopped<T>(work: () => T): T;
}

/** A change to the program's behaviour that is more than a site. */
export interface Alteration {
  /** It cannot outlast the module of any of these. */
  readonly addresses: readonly bigint[];
  /** Puts back what it wrote besides its sites, in a forked child's copy of the memory. */
  undoIn(memory: Memory): void;
  remove(): void;
}

/** An address space that runs, with our patches in it. After a vfork, two processes are in the same one. */
export class LiveSpace<User> {
  readonly symbols: AddressSpace;
  readonly sites: Sites<User>;
  readonly displaced: DisplacedCode;
  readonly probes: Probes;
  readonly watches: Watches<User>;
  readonly alterations = new Set<Alteration>();
  /** The first is the one whose memory it is. */
  occupants: readonly Occupant[];
  private readonly code = new Map<bigint, Uint8Array>();
  private readonly instructions = new Map<bigint, Instruction | undefined>();

  private lookouts: ReadonlySet<bigint> = new Set();
  /** The user of those sites, who has no opinion on an arrival. */
  private readonly lookout = {} as User;

  constructor(first: Occupant, files: SymbolFiles, warn: (message: string) => void) {
    const { architecture } = first.target;
    this.occupants = [first];
    const raw = () => this.occupants[0]?.target.memory ?? GONE;
    this.sites = new Sites(raw, architecture.trap, () => this.forgetCode(), first.target.execution.traps);
    this.displaced = new DisplacedCode(architecture, raw, (site) => this.sites.has(site));
    this.probes = new Probes(architecture, this.sites);
    this.watches = new Watches(
      () => this.occupants,
      () => this.sites.narrowAll(),
      () => this.postLookouts(),
    );
    this.symbols = new AddressSpace(architecture, this.sites, files, warn);
  }

  get canRun(): boolean {
    return this.occupants[0]?.target.execution.obstacle === undefined;
  }

  get isShared(): boolean {
    return this.occupants.length > 1;
  }

  get isEmpty(): boolean {
    return this.occupants.length === 0;
  }

  join(occupant: Occupant): void {
    this.occupants = [...this.occupants, occupant];
    // Its hits may be ones that do not count.
    this.probes.memory.revokeAllowances();
  }

  leave(occupant: Occupant): void {
    this.occupants = this.occupants.filter((other) => other !== occupant);
    if (this.isEmpty) this.probes.memory.release();
  }

  /** Everyone who wants to know of a thread's coming to an address, by whichever method. */
  usersAt(address: bigint): readonly User[] {
    const trapping = this.sites.usersAt(address);
    return this.watches.hasCode ? [...trapping, ...this.watches.usersAt(address)] : trapping;
  }

  /** Why the site of a filter is to stay a trap for now. */
  obstacleToProbe(site: bigint, filter: Filter): string | undefined {
    return this.watches.isEmpty
      ? this.probes.obstacleAt(site, filter)
      : "memory is being watched, which compiled code would set off";
  }

  /** Takes out all that we put in. Every thread must be stopped. */
  restore(): void {
    const [{ target }] = this.occupants;
    for (const alteration of this.alterations) alteration.remove();
    this.watches.clear();
    this.sites.liftAll();
    this.displaced.scrub(target.memory);
    this.probes.memory.release(target);
    for (const range of this.displaced.allocated.splice(0)) target.execution.freeCode(range);
  }

  /** Takes the same out of a forked child's copy of the memory. */
  scrub(copy: Memory): void {
    this.sites.scrub(copy);
    this.displaced.scrub(copy);
    for (const alteration of this.alterations) alteration.undoIn(copy);
  }

  refreshModules(): ModuleChanges {
    const changes = this.symbols.update(this.occupants[0]?.target.modules() ?? []);
    for (const { image } of changes.removed) {
      this.sites.forget(image);
      for (const alteration of this.alterations)
        if (alteration.addresses.some((address) => address >= image.start && address < image.end)) alteration.remove();
      this.displaced.removeRoom(image);
      this.forgetCode();
      // A filter may read the module's variables.
      this.sites.narrowAll();
    }
    for (const module of this.canRun && !this.sites.keeper ? changes.added : []) {
      // The kernel's own module is shared in ways that ours are not.
      for (const { start, end } of module.image.role === "system" ? [] : module.file.spareCode) {
        this.displaced.addRoom({ start: module.toRuntime(start), end: module.toRuntime(end) });
      }
    }
    if (this.canRun) stopGoPreemption(this.symbols, changes.added, this.alterations);
    if (!this.watches.isEmpty) this.postLookouts();
    return changes;
  }

  /** Enough of the program's bytes for any one instruction. A module's are read once; generated code may change. */
  codeAt(address: bigint): Uint8Array {
    const known = this.code.get(address);
    if (known) return known;
    const code = this.sites.readAvailable(address, this.symbols.architecture.maxInstructionLength);
    if (this.symbols.moduleAt(address)) this.code.set(address, code);
    return code;
  }

  instructionAt(address: bigint): Instruction | undefined {
    const decode = () => this.symbols.architecture.decode(this.codeAt(address), address);
    return this.instructions.has(address) || this.symbols.moduleAt(address)
      ? cached(this.instructions, address, decode)
      : decode();
  }

  /** Plants the traps that the target needs for its watches, and no others. */
  private postLookouts(): void {
    const wanted = new Set(this.watches.isEmpty ? [] : this.occupants[0]?.target.execution.watching.lookouts?.());
    for (const address of this.lookouts) if (!wanted.has(address)) this.sites.remove(address, this.lookout);
    for (const address of wanted) if (!this.lookouts.has(address)) this.sites.add(address, this.lookout);
    this.lookouts = wanted;
  }

  private forgetCode(): void {
    this.code.clear();
    this.instructions.clear();
  }
}

/** After an exec the target's memory is another program's, which what we know of this one must never touch. */
const GONE: Memory = {
  readAvailable: (): Uint8Array => new Uint8Array(),
  write: (address: bigint): void => {
    throw new MemoryError(address, "write");
  },
};

import type { Instruction } from "../arch/architecture.js";
import { MemoryError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { AddressSpace, type ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import type { LiveTarget } from "../targets/target.js";
import { DisplacedCode } from "./displaced.js";
import { Sites } from "./sites.js";

/** An address space that runs, with our patches in it. After a vfork, two processes are in the same one. */
export class LiveSpace<User> {
  readonly symbols: AddressSpace;
  readonly sites: Sites<User>;
  readonly displaced: DisplacedCode;
  private members: LiveTarget[];
  private readonly code = new Map<bigint, Uint8Array>();
  private readonly instructions = new Map<bigint, Instruction | undefined>();

  constructor(first: LiveTarget, files: SymbolFiles, warn: (message: string) => void) {
    const { architecture } = first;
    this.members = [first];
    const raw = () => this.members[0]?.memory ?? GONE;
    this.sites = new Sites(raw, architecture.trap, () => this.forgetCode());
    this.displaced = new DisplacedCode(architecture, raw, (site) => this.sites.has(site));
    this.symbols = new AddressSpace(architecture, this.sites, files, warn);
  }

  get isShared(): boolean {
    return this.members.length > 1;
  }

  get isEmpty(): boolean {
    return this.members.length === 0;
  }

  join(target: LiveTarget): void {
    this.members.push(target);
  }

  leave(target: LiveTarget): void {
    this.members = this.members.filter((member) => member !== target);
  }

  refreshModules(): ModuleChanges {
    const changes = this.symbols.update(this.members[0]?.modules() ?? []);
    for (const { image } of changes.removed) {
      this.sites.forget(image);
      this.displaced.removeRoom(image);
      this.forgetCode();
    }
    for (const module of changes.added) {
      // The kernel's own module is shared in ways that ours are not.
      for (const { start, end } of module.image.role === "system" ? [] : module.file.spareCode) {
        this.displaced.addRoom({ start: module.toRuntime(start), end: module.toRuntime(end) });
      }
    }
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

  private forgetCode(): void {
    this.code.clear();
    this.instructions.clear();
  }
}

/** After an exec the target's memory is another program's, which what we know of this one must never touch. */
const GONE = {
  readAvailable: (): Uint8Array => new Uint8Array(),
  write: (address: bigint): void => {
    throw new MemoryError(address, "write");
  },
};

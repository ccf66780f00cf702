// Sends every call of a function to another one. Its site is a jump wherever that is possible, and otherwise a trap that
// a thread passes by going to the replacement.
import { NotCompilableError, ONE } from "../arch/formula.js";
import { fromBigInt } from "../base/byte-reader.js";
import { attempt, HaltpointError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import type { Callee } from "./hooks/callee.js";
import type { Alteration } from "./live-space.js";
import { installAt } from "./probes/installer.js";
import type { Probe } from "./probes/probe-memory.js";
import type { Filter } from "./probes/probes.js";
import { spanAt } from "./probes/span.js";
import type { ProcessControl, Space } from "./process-control.js";
import type { SiteUser, ThreadControl } from "./thread-control.js";

export interface DetourRequest {
  readonly callee: Callee;
  readonly replacement: bigint;
  /** The address of a pointer through which the replacement calls the original. */
  readonly pointer: bigint | undefined;
}

export class DetourControl implements SiteUser, Alteration {
  readonly trampoline: bigint;
  private readonly live: Space;
  private readonly probe: Probe;
  /** Or why there can be none. */
  private readonly jump: Filter | string;

  /** Every thread must be stopped. */
  constructor(
    process: ProcessControl,
    helper: ThreadControl,
    readonly request: DetourRequest,
  ) {
    const { live, target } = process;
    const { callee, replacement } = request;
    const { site, name } = callee;
    const { probing } = live.symbols.architecture;
    if (callee.isGo)
      throw new HaltpointError(`${name} is a Go function, which no other code can stand in for. Use a hook.`);
    if (live.sites.keeper)
      throw new HaltpointError("A remote or recorded process runs no code of ours, which a detour needs. Use a hook.");
    if (live.probes.detours.has(site)) throw new HaltpointError(`${name} has a detour already.`);
    if (callee.loopsToSite())
      throw new HaltpointError(`${name} cannot have a detour: it loops back to its first instruction. Use a hook.`);
    const span = spanOrWhyNot(live, site);
    const displaced = typeof span === "string" ? undefined : span;
    const build = (address: bigint): Probe => {
      if (!probing) throw new NotCompilableError("no code is generated for this CPU");
      const code = probing.buildDetour({ site, replacement, displaced, first: live.codeAt(site) }, address);
      const { offset, wide, narrow } = code.selector;
      const onWidth = (isWide: boolean): void =>
        void (
          process.live === live &&
          attempt(() => target.memory.write(address + BigInt(offset), Uint8Array.of(isWide ? wide : narrow)))
        );
      return { ...code, site, address, copyAt: code.wideCopy, onWidth, undo: () => ({ hasPassed: false }) };
    };
    try {
      this.probe = live.probes.memory.place(site, build, { target, thread: helper.id }, true);
    } catch (error) {
      throw error instanceof NotCompilableError
        ? new HaltpointError(`${name} cannot have a detour: ${error.message}.`)
        : error;
    }
    this.live = live;
    this.trampoline = this.probe.address + BigInt(this.probe.trampoline ?? 0);
    this.jump = displaced ? { formula: ONE, displaced, ready: this.probe } : (span as string);
    this.setPointer(live.sites, this.trampoline);
    live.probes.detours.set(site, this.probe);
    live.alterations.add(this);
    live.sites.add(site, this);
    installAt(process, site, helper);
  }

  get isActive(): boolean {
    return this.live.alterations.has(this) && !this.live.isEmpty;
  }

  /** Why its site is a trap at present, if it is. */
  get obstacle(): string | undefined {
    const { live, jump } = this;
    const { site } = this.request.callee;
    if (typeof jump === "string") return jump;
    return live.sites.isWide(site)
      ? undefined
      : (live.obstacleToProbe(site, jump) ?? "it becomes a jump at a later call");
  }

  get addresses(): bigint[] {
    const { callee, replacement, pointer } = this.request;
    return [callee.site, replacement, ...(pointer === undefined ? [] : [pointer])];
  }

  filter(): Filter | undefined {
    return typeof this.jump === "string" ? undefined : this.jump;
  }

  /** A replacement that is under way may still call the original, which is now the function itself. */
  undoIn(memory: Memory): void {
    attempt(() => this.setPointer(memory, this.request.callee.site));
  }

  remove(): void {
    const { live } = this;
    const { site } = this.request.callee;
    if (!live.alterations.delete(this)) return;
    live.probes.detours.delete(site);
    live.sites.remove(site, this);
    live.sites.sweep();
    this.undoIn(live.sites);
  }

  private setPointer(memory: Memory, address: bigint): void {
    const { pointer } = this.request;
    if (pointer !== undefined) memory.write(pointer, fromBigInt(address, this.live.symbols.architecture.pointerSize));
  }
}

function spanOrWhyNot({ symbols }: Space, site: bigint): Uint8Array | string {
  try {
    return spanAt(symbols, site);
  } catch (error) {
    if (error instanceof NotCompilableError) return error.message;
    throw error;
  }
}

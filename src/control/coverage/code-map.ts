// Finds the instructions and the basic blocks of code, without debug information.
//
// What must hold: a block starts only where an instruction surely does, as a trap anywhere else would change what the
// program computes. So control is followed from the entries of functions, and what it cannot be followed to is left out.
// The bytes after a call may be data, if it never returns, and those after a jump may be cases of a switch. Both are
// taken for code only in a regular function: one that decodes from end to end as a compiler's output does, and that no
// instruction in the module uses as data.
import type { CodeReader, Step } from "../../arch/architecture.js";
import { asBuffer } from "../../base/byte-reader.js";
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import type { CodeLayout } from "../../symbols/elf/code-layout.js";

// What is known about each byte of code.
/** Decoding its function from end to end found an instruction here. */
const LISTED = 1;
/** Control was followed to an instruction here; or to one that this is a later byte of. */
const REACHED = 2;
const INSIDE = 4;
const LEADER = 8;
const LAST = 16;
const PADDING = 32;

const MAX_TABLE_BYTES = 1 << 14;

interface Body extends Range {
  isRegular: boolean;
  hasIndirectJump: boolean;
  /** Addresses outside the code that it mentions, any of which may be a table of jumps. */
  readonly tables: number[];
}

export class CodeMap {
  private readonly marks: Uint8Array;
  private readonly bodies: Body[];
  private readonly pending: number[] = [];

  constructor(
    private readonly layout: CodeLayout,
    private readonly reader: CodeReader,
    private readonly landingPads: (address: number) => readonly number[],
  ) {
    this.marks = new Uint8Array(layout.code.length + 1);
    this.bodies = layout.functions.map((range) => ({ ...range, isRegular: true, hasIndirectJump: false, tables: [] }));
  }

  get functions(): readonly Range[] {
    return this.bodies;
  }

  /** Must run before any question is asked. The reader is not used afterwards. */
  *explore(): Work<void> {
    const { bodies } = this;
    const taken: number[] = [];
    for (const [index, body] of bodies.entries()) {
      this.survey(body, taken);
      yield (0.4 * index) / bodies.length;
    }
    // Only a function that jumps through a register has a use for the address of a label.
    for (const body of taken.map((address) => this.bodyAround(address)))
      if (body && !body.hasIndirectJump) body.isRegular = false;
    for (const [index, body] of bodies.entries()) {
      for (const entry of [body.start, ...this.landingPads(body.start)]) this.follow(entry);
      if (body.isRegular && body.hasIndirectJump) this.followCases(body);
      yield 0.4 + (0.6 * index) / bodies.length;
    }
    for (const label of taken) if (this.has(label, REACHED)) this.mark(label, LEADER);
  }

  /** For an address that something else says is code, which need not be reached by any way that we can follow. */
  startsInstruction(address: number): boolean {
    const isKnown =
      this.has(address, REACHED) || (this.has(address, LISTED) && this.bodyAt(address)?.isRegular === true);
    return isKnown && !this.has(address, INSIDE);
  }

  *blocksIn(body: Range): Iterable<Range> {
    for (let address = body.start; address < body.end; ) {
      const start = address++;
      if (!this.startsBlock(start)) continue;
      const goesOn = (): boolean =>
        this.has(address, REACHED | INSIDE) && !this.has(address - 1, LAST) && !this.startsBlock(address);
      while (address < body.end && goesOn()) address++;
      if (!this.isOnlyPadding(start, address)) yield { start, end: address };
    }
  }

  /** Decodes a function from end to end. `taken` gets the addresses in code that it mentions without using them. */
  private survey(body: Body, taken: number[]): void {
    const targets: number[] = [];
    let address = body.start;
    while (address < body.end) {
      const step = this.reader.at(address);
      if (!step || step.isOdd) body.isRegular = false;
      if (!step) return;
      const { flow, target, mentioned } = step;
      this.mark(address, step.isPadding ? LISTED | PADDING : LISTED);
      body.hasIndirectJump ||= flow === "indirect-jump";
      if (target !== undefined && target > body.start && target < body.end) {
        targets.push(target);
        // A call into its own function is how assembly gets the address of data that follows the call.
        if (flow === "call") body.isRegular = false;
      }
      const owner = mentioned === undefined ? undefined : this.bodyAround(mentioned);
      if (owner && step.accessesMentioned) owner.isRegular = false;
      else if (mentioned !== undefined) (owner ? taken : body.tables).push(mentioned);
      address += step.length;
    }
    if (address !== body.end || targets.some((target) => !this.has(target, LISTED))) body.isRegular = false;
  }

  /** Marks all that control can surely get to from an address. */
  private follow(entry: number): void {
    const { pending } = this;
    for (let start: number | undefined = entry; start !== undefined; start = pending.pop()) {
      const body = this.bodyAt(start);
      if (!body) continue;
      this.mark(start, LEADER);
      for (let address = start; address < body.end && !this.has(address, REACHED); ) {
        const step = this.reader.at(address);
        if (!step || !this.claim(address, step, body)) break;
        const { flow, target, length, isSystemCall } = step;
        if (target !== undefined) pending.push(target);
        address += length;
        if (flow === "next" && !isSystemCall) continue;
        this.mark(address - 1, LAST);
        const mayReturn = isSystemCall || flow === "call" || flow === "indirect-call";
        if (address < body.end && (flow === "branch" || (mayReturn && body.isRegular))) pending.push(address);
        break;
      }
    }
  }

  /** Code may jump over a `lock` prefix, into an instruction. No byte that another instruction has ever gets a trap. */
  private claim(address: number, { length }: Step, body: Body): boolean {
    if (address + length > body.end || (body.isRegular && !this.has(address, LISTED))) return false;
    this.mark(address, REACHED);
    for (let offset = 1; offset < length; offset++) this.mark(address + offset, INSIDE);
    return true;
  }

  private followCases(body: Body): void {
    // The tables only say where a case starts that another falls into, so a wrong guess at one does no harm.
    for (const table of new Set(body.tables)) for (const entry of this.casesIn(table)) this.follow(entry);
    for (let address = body.start; address < body.end; address++)
      if (this.has(address, LISTED) && (this.reader.hidesTables || !this.has(address, REACHED | PADDING)))
        this.follow(address);
  }

  /** A table holds addresses, or offsets from itself. Nothing says where it ends. */
  private *casesIn(table: number): Iterable<number> {
    const isCase = (address: number): boolean =>
      this.has(address, LISTED) &&
      this.bodyAt(address)?.isRegular === true &&
      this.bodyAt(address)?.hasIndirectJump === true;
    for (const size of [4, 8]) {
      const entryOf = (bytes: Buffer, at: number): number =>
        size === 4 ? table + bytes.readInt32LE(at) : Number(bytes.readBigUInt64LE(at));
      const isCode = (bytes: Buffer, at: number): boolean =>
        at + size <= bytes.length && this.has(entryOf(bytes, at), LISTED);
      if (!isCode(asBuffer(this.layout.contentsAt(table, size)), 0)) continue;
      const bytes = asBuffer(this.layout.contentsAt(table, MAX_TABLE_BYTES));
      for (let at = 0; isCode(bytes, at); at += size) if (isCase(entryOf(bytes, at))) yield entryOf(bytes, at);
    }
  }

  /** As what follows a call that never returns often is. */
  private isOnlyPadding(start: number, end: number): boolean {
    for (let address = start; address < end; address++)
      if (this.has(address, REACHED) && !this.has(address, PADDING)) return false;
    return true;
  }

  private startsBlock(address: number): boolean {
    return (this.marks[address - this.layout.start] & (LEADER | REACHED | INSIDE)) === (LEADER | REACHED);
  }

  private bodyAt(address: number): Body | undefined {
    const { bodies } = this;
    const body = bodies[lastAtOrBelow(bodies.length, (index) => bodies[index].start, address)];
    return body && address < body.end ? body : undefined;
  }

  /** The function that an address is in, unless that is only a pointer to the function. */
  private bodyAround(address: number): Body | undefined {
    const body = this.bodyAt(address);
    return body?.start === address ? undefined : body;
  }

  private has(address: number, anyOf: number): boolean {
    return ((this.marks[address - this.layout.start] ?? 0) & anyOf) !== 0;
  }

  private mark(address: number, marks: number): void {
    this.marks[address - this.layout.start] |= marks;
  }
}

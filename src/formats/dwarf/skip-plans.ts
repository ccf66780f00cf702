// Compiles an abbreviation table for the indexing pass. That pass meets every table once and every entry once, so the
// plans go into two reused typed arrays and nothing is allocated.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { DW_AT, DW_FORM, DW_TAG } from "./constants.js";
import { type Encoding, formSize } from "./forms.js";

/** What an entry is to the index. */
export const ROLE = { none: 0, function: 1, inlined: 2, variable: 3, type: 4, enumerator: 5 } as const;
export const ROLE_MASK = 7;

/** Flags in a plan's first word, above the role. */
export const PLAN = { hasChildren: 8, opensFunction: 16, isDeclaration: 32, isClass: 64, hasOrigin: 128 } as const;

/** A plan's steps are sizes as `formSize` gives them, or these, each followed by a form and its size. It ends with 0. */
export const CAPTURE = { name: -10, origin: -11, sibling: -12, stringBase: -13, lines: -14 } as const;

const MAX_CODE = 1 << 24;

export class SkipPlans {
  /** Where each code's plan starts in `steps`; 0 if the code is not defined. */
  starts = new Int32Array(1024);
  /** For a code whose entries have a fixed size, no children and nothing to index: one more than that size. Else 0. */
  shortcuts = new Int32Array(1024);
  steps = new Int32Array(16_384);
  private length = 0;
  private compiledKey = "";

  constructor(private readonly section: Uint8Array) {}

  compile(offset: number, encoding: Encoding): void {
    const key = `${offset} ${encoding.version} ${encoding.offsetSize} ${encoding.addressSize}`;
    if (key === this.compiledKey) return;
    this.compiledKey = "";
    this.starts.fill(0);
    this.shortcuts.fill(0);
    this.length = 1;
    const reader = new ByteReader(this.section, offset);
    for (let code = reader.uleb(); code !== 0; code = reader.uleb()) {
      if (code >= MAX_CODE) throw new CorruptDataError(`abbreviation code ${code} is too large`);
      if (code >= this.starts.length) {
        this.starts = grown(this.starts, code);
        this.shortcuts = grown(this.shortcuts, code);
      }
      this.starts[code] = this.length;
      this.shortcuts[code] = this.compileOne(reader, encoding);
    }
    this.compiledKey = key;
  }

  /** Gives the shortcut. */
  private compileOne(reader: ByteReader, encoding: Encoding): number {
    const tag = reader.uleb();
    const start = this.length;
    let flags = reader.u8() ? PLAN.hasChildren : 0;
    let hasStorage = false;
    let pendingSkip = 0;
    let fixedSize = 0;
    this.append(0);
    for (;;) {
      const attribute = reader.uleb();
      const form = reader.uleb();
      if (attribute === 0 && form === 0) break;
      if (form === DW_FORM.implicit_const) reader.uleb();
      if (attribute === DW_AT.declaration) flags |= PLAN.isDeclaration;
      if (attribute === DW_AT.abstract_origin || attribute === DW_AT.specification) flags |= PLAN.hasOrigin;
      hasStorage ||= givesStorage(attribute);
      const capture = captureFor(tag, attribute, form);
      const size = formSize(form, encoding);
      fixedSize = size >= 0 && fixedSize >= 0 ? fixedSize + size : -1;
      if (!capture && size >= 0) {
        pendingSkip += size;
        continue;
      }
      if (pendingSkip > 0) this.append(pendingSkip);
      pendingSkip = 0;
      this.append(capture || size);
      if (!capture) continue;
      this.append(form);
      this.append(size);
    }
    if (pendingSkip > 0) this.append(pendingSkip);
    this.append(0);
    if (tag === DW_TAG.subprogram) flags |= PLAN.opensFunction;
    if (tag === DW_TAG.class_type || tag === DW_TAG.structure_type) flags |= PLAN.isClass;
    this.steps[start] = flags | roleOf(tag, hasStorage, (flags & PLAN.isDeclaration) !== 0);
    return this.steps[start] & (ROLE_MASK | PLAN.hasChildren | PLAN.opensFunction) ? 0 : fixedSize + 1;
  }

  private append(step: number): void {
    if (this.length === this.steps.length) this.steps = grown(this.steps, this.length);
    this.steps[this.length++] = step;
  }
}

function grown(array: Int32Array, needed: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * needed);
  larger.set(array);
  return larger;
}

function givesStorage(attribute: number): boolean {
  const { low_pc, ranges, location, const_value } = DW_AT;
  return attribute === low_pc || attribute === ranges || attribute === location || attribute === const_value;
}

function captureFor(tag: number, attribute: number, form: number): number {
  if (attribute === DW_AT.str_offsets_base) return CAPTURE.stringBase;
  if (form === DW_FORM.indirect || form === DW_FORM.implicit_const) return 0;
  if (attribute === DW_AT.stmt_list) return form === DW_FORM.sec_offset || form === DW_FORM.data4 ? CAPTURE.lines : 0;
  if (attribute === DW_AT.sibling) return tag === DW_TAG.subprogram && form === DW_FORM.ref4 ? CAPTURE.sibling : 0;
  const isName = attribute === DW_AT.name;
  if (!isName && attribute !== DW_AT.abstract_origin && attribute !== DW_AT.specification) return 0;
  // A member is never indexed, but the definition of a static one takes its name from it.
  if (tag !== DW_TAG.member && roleOf(tag, true, false) === ROLE.none) return 0;
  return isName ? CAPTURE.name : CAPTURE.origin;
}

function roleOf(tag: number, hasStorage: boolean, isDeclaration: boolean): number {
  switch (tag) {
    case DW_TAG.subprogram:
      return hasStorage ? ROLE.function : ROLE.none;
    case DW_TAG.inlined_subroutine:
      return hasStorage ? ROLE.inlined : ROLE.none;
    case DW_TAG.variable:
    case DW_TAG.constant:
      return hasStorage ? ROLE.variable : ROLE.none;
    case DW_TAG.enumerator:
      return ROLE.enumerator;
    case DW_TAG.base_type:
    case DW_TAG.class_type:
    case DW_TAG.enumeration_type:
    case DW_TAG.structure_type:
    case DW_TAG.typedef:
    case DW_TAG.union_type:
      return isDeclaration ? ROLE.none : ROLE.type;
    default:
      return ROLE.none;
  }
}

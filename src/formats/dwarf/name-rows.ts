import { ROLE_MASK } from "./skip-plans.js";

/**
 * A row of the name index is three words: the name's hash, the entry's offset, and details. The details hold the role,
 * and the name's first byte and length, so that names can be told apart without being read. For a method they hold
 * a key for the name of its class, or 0 if that is not known.
 */
export const ROW_WORDS = 3;

/**
 * In the details: the name lies outside the unit, so the first word is not a hash. It is the offset of an entry that
 * has the name, which is looked up once all units have arrived.
 */
export const UNRESOLVED = 8;

/** In the details: the name has a Go package before it, which its hash leaves out. */
export const QUALIFIED = 16;

const LESS_THAN = 0x3c;
const DOT = 0x2e;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const SEED = 0x811c9dc5;
const OPERATOR = Buffer.from("operator");

function isOperator(bytes: Uint8Array, start: number): boolean {
  for (let at = 0; at < OPERATOR.length; at++) if (bytes[start + at] !== OPERATOR[at]) return false;
  return true;
}

export const roleIn = (details: number): number => details & ROLE_MASK;
export const firstByteIn = (details: number): number => (details >>> 8) & 0xff;

export const OWNER_SHIFT = 21;
export const ownerIn = (details: number): number => details >>> OWNER_SHIFT;
/** From the hash of a class's name. */
export const ownerKey = (hash: number): number => hash >>> OWNER_SHIFT;

/**
 * Writes a row's hash and details. Template arguments are left out, so that `max` finds `max<int>`, and so is all but
 * the last part of a Go name, so that `Push` finds `main.(*Stack[int]).Push`.
 */
export function writeName(rows: Uint32Array, row: number, role: number, bytes: Uint8Array, start: number): void {
  let hash = SEED;
  let flags = role;
  let at = start;
  let depth = 0;
  for (let byte = bytes[at]; byte; byte = bytes[++at]) {
    if (byte === OPEN_BRACKET && flags & QUALIFIED) depth++;
    else if (depth > 0) depth -= byte === CLOSE_BRACKET ? 1 : 0;
    else if (byte === LESS_THAN && !isOperator(bytes, start)) break;
    else if (byte !== DOT) hash = Math.imul(hash ^ byte, 0x01000193);
    else {
      hash = SEED;
      flags |= QUALIFIED;
    }
  }
  rows[row] = hash;
  rows[row + 2] = flags | (bytes[start] << 8) | (((at - start) & 31) << 16);
}

import { escapeText, hex } from "../../base/text.js";
import type { DisassembledInstruction } from "../../session/api.js";
import { CURRENT_MARK, styled } from "../style.js";

export const hexBytes = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");

export interface ListingOptions {
  /** The instruction to point at. */
  readonly pc?: bigint;
  readonly showsBytes?: boolean;
  /** Show places as `<+12>`, where the listing is of one function. */
  readonly omitsName?: boolean;
}

/** One line for each instruction. */
export function instructionLines(instructions: readonly DisassembledInstruction[], options: ListingOptions): string[] {
  const places = instructions.map(({ symbol }) => {
    if (symbol === undefined) return "";
    return ` <${options.omitsName ? (/\+\d+$/.exec(symbol)?.[0] ?? "+0") : escapeText(symbol)}>`;
  });
  const placeWidth = places.reduce((widest, place) => Math.max(widest, place.length), 0);
  const bytesWidth = instructions.reduce((widest, { bytes }) => Math.max(widest, 3 * bytes.length + 1), 0);
  return instructions.map(({ address, bytes, text, reference }, index) => {
    const raw = options.showsBytes ? styled("dim", hexBytes(bytes).padEnd(bytesWidth)) : "";
    const note = reference ? ` ${styled("function", reference)}` : "";
    const place = styled("address", hex(address)) + places[index].padEnd(placeWidth);
    return `${address === options.pc ? CURRENT_MARK : "  "} ${place}  ${raw}${text}${note}`;
  });
}

export function instructionJson({ address, bytes, ...rest }: DisassembledInstruction): Record<string, unknown> {
  return { address: hex(address), bytes: Buffer.from(bytes).toString("hex"), ...rest };
}

// The table of call sites that C++ and Rust keep for each function that an exception may land in.
import { ByteReader } from "../../base/byte-reader.js";
import { type PlacedBytes, readPointer } from "./call-frames.js";

const OMITTED = 0xff;

export function landingPadsIn({ bytes, address }: PlacedBytes, functionStart: number): number[] {
  const reader = new ByteReader(bytes);
  const baseEncoding = reader.u8();
  const base = baseEncoding === OMITTED ? functionStart : readPointer(reader, baseEncoding, address);
  if (reader.u8() !== OMITTED) reader.uleb();
  const encoding = reader.u8();
  const table = new ByteReader(reader.take(reader.uleb()));
  const pads: number[] = [];
  while (!table.atEnd) {
    const [, , pad] = [0, 1, 2].map(() => readPointer(table, encoding, 0));
    table.uleb();
    if (pad !== 0) pads.push(base + pad);
  }
  return pads;
}

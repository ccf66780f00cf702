import { asBuffer, ByteReader } from "../../base/byte-reader.js";

export interface Note {
  readonly owner: string;
  readonly type: number;
  readonly contents: Uint8Array;
}

/** Throws on coming to one that is cut short. */
export function* notesIn(bytes: Uint8Array): Iterable<Note> {
  const reader = new ByteReader(bytes);
  const padding = (size: number): number => -size & 3;
  while (!reader.atEnd) {
    const [nameSize, size, type] = [reader.u32(), reader.u32(), reader.u32()];
    const name = asBuffer(reader.take(nameSize + padding(nameSize))).toString("latin1");
    yield { owner: name.replace(/\0.*/s, ""), type, contents: reader.take(size) };
    if (!reader.atEnd) reader.skip(padding(size));
  }
}

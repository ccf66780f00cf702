// What a crash reporter has added to a dump: Crashpad's annotations, and Breakpad's record of a failed assertion.
import { asBuffer, type ByteReader } from "../../base/byte-reader.js";
import { entriesOf, type MinidumpFile, readLocation, STREAM } from "./minidump-file.js";

type Annotation = [name: string, value: string];

const STRING_TYPE = 1;
const ASSERTION_FIELD_BYTES = 256;

/** Those of the counted list that the reader's next location leads to. */
function entriesAt(file: MinidumpFile, reader: ByteReader, entrySize: number): ByteReader[] {
  const location = reader.atEnd ? undefined : readLocation(reader);
  const list = location?.size ? file.at(location) : undefined;
  return list ? entriesOf(list, list.u32(), entrySize) : [];
}

const dictionaryAt = (file: MinidumpFile, reader: ByteReader): Annotation[] =>
  entriesAt(file, reader, 8).map((entry) => [file.stringAt(entry.u32()), file.stringAt(entry.u32())]);

function moduleAnnotations(file: MinidumpFile, link: ByteReader): Annotation[] {
  const index = link.u32();
  const module = file.at(readLocation(link));
  module.skip(4);
  const listed = entriesAt(file, module, 4).map(
    (entry, at): Annotation => [`module ${index} note ${at}`, file.stringAt(entry.u32())],
  );
  const simple = dictionaryAt(file, module);
  const typed = entriesAt(file, module, 12).map((entry): Annotation => {
    const [name, type, , value] = [entry.u32(), entry.u16(), entry.u16(), entry.u32()];
    return [
      file.stringAt(name),
      type === STRING_TYPE ? file.stringAt(value) : asBuffer(file.bytesAt(value)).toString("hex"),
    ];
  });
  return [...listed, ...simple, ...typed];
}

function crashpadAnnotations(file: MinidumpFile): Annotation[] {
  const reader = file.stream(STREAM.crashpad);
  if (!reader) return [];
  // Its version, and the ids of the report and the client.
  reader.skip(36);
  return [
    ...dictionaryAt(file, reader),
    ...entriesAt(file, reader, 12).flatMap((link) => moduleAnnotations(file, link)),
  ];
}

function assertionAnnotations(file: MinidumpFile): Annotation[] {
  const reader = file.stream(STREAM.assertion);
  if (!reader) return [];
  const [expression, , source] = [0, 1, 2].map(() =>
    asBuffer(reader.take(ASSERTION_FIELD_BYTES)).toString("utf16le").replace(/\0.*/s, ""),
  );
  return expression ? [["assertion", `${expression} at ${source}:${reader.u32()}`]] : [];
}

export const readAnnotations = (file: MinidumpFile): Record<string, string> =>
  Object.fromEntries([...crashpadAnnotations(file), ...assertionAnnotations(file)]);

// Documents and files, which are read in parts.
import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { encodeBytes } from "../../base/text.js";
import { escapeBinary, unescapeBinary } from "../../formats/gdb-remote/packets.js";
import { signalRecordOf } from "../../targets/linux/signal-info.js";
import type { Context, Handlers } from "../context.js";
import { libraryList, targetDescription, threadList } from "../documents.js";
import { fieldsOf, malformed, numberIn, textIn } from "../fields.js";
import type { Files } from "../files.js";
import { auxiliaryVectorOf, readLinkMaps } from "../link-maps.js";

const lengthIn = (digits: string): number => Math.min(numberIn(digits), LIMITS.agentPacketBytes / 2);

function signalRecord(context: Context): Uint8Array {
  const { record, id } = context.thread();
  return record ?? signalRecordOf(id);
}

const DOCUMENTS: Readonly<Record<string, (context: Context, annex: string) => string | Uint8Array>> = {
  features(context, annex) {
    if (annex !== "target.xml") throw new HaltpointError("The only description is target.xml.");
    // Only a process can show which registers there are.
    context.process();
    return targetDescription(context.processes.registers);
  },
  auxv: (context) => auxiliaryVectorOf(context.process().target.threadIds()[0]),
  "exec-file": (context, annex) => context.process(annex ? numberIn(annex) : undefined).target.programPath(),
  "libraries-svr4": (context) => libraryList(readLinkMaps(context.process())),
  siginfo: signalRecord,
  threads: ({ threads, client }) => threadList(threads, client),
};

export const TRANSFER_FEATURES: readonly string[] = [
  ...Object.keys(DOCUMENTS).map((name) => `qXfer:${name}:read`),
  "qXfer:siginfo:write",
];

function readDocument(object: string, rest: string, context: Context): string {
  const [annex, offset, length] = fieldsOf(rest, /^([^:]*):(\w+),(\w+)$/);
  const [name, start] = [`${object}:${annex}`, numberIn(offset)];
  if (start === 0 || context.document?.name !== name) {
    const made = DOCUMENTS[object](context, annex);
    context.document = { name, bytes: typeof made === "string" ? encodeBytes(made) : made };
  }
  const { bytes } = context.document;
  const end = start + lengthIn(length);
  if (end >= bytes.length) context.document = undefined;
  return `${end < bytes.length ? "m" : "l"}${escapeBinary(bytes.subarray(start, end))}`;
}

function writeSignalRecord(rest: string, context: Context): string {
  const [offset, data] = fieldsOf(rest, /^:(\w+):(.*)$/s);
  const [record, bytes] = [Uint8Array.from(signalRecord(context)), unescapeBinary(data)];
  if (numberIn(offset) + bytes.length > record.length) throw malformed();
  record.set(bytes, numberIn(offset));
  context.thread().record = record;
  context.document = undefined;
  return bytes.length.toString(16);
}

/** The protocol's own numbers. */
const FILE_ERRORS: Readonly<Record<string, number>> = {
  EPERM: 1,
  ENOENT: 2,
  EBADF: 9,
  EACCES: 13,
  ENODEV: 19,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  ENFILE: 23,
  EMFILE: 24,
  ESPIPE: 29,
  EROFS: 30,
  ENAMETOOLONG: 91,
};
const UNKNOWN_FILE_ERROR = 9999;

const FILE_CALLS: Readonly<Record<string, (files: Files, args: string[]) => number | Uint8Array>> = {
  setfs(files, [process]) {
    files.viewpoint = numberIn(process);
    return 0;
  },
  open: (files, [path, flags]) => files.open(textIn(path), numberIn(flags)),
  pread: (files, [descriptor, count, offset]) => files.read(numberIn(descriptor), lengthIn(count), numberIn(offset)),
  fstat: (files, [descriptor]) => files.status(numberIn(descriptor)),
  readlink: (files, [path]) => files.readLink(textIn(path)),
  close(files, [descriptor]) {
    files.close(numberIn(descriptor));
    return 0;
  },
};

export const TRANSFERS: Handlers = {
  qXfer(packet, context) {
    const [object, operation, rest] = fieldsOf(packet, /^([^:]*):([^:]*):(.*)$/s);
    if (!TRANSFER_FEATURES.includes(`qXfer:${object}:${operation}`)) return "";
    return operation === "read" ? readDocument(object, rest, context) : writeSignalRecord(rest, context);
  },
  vFile(packet, { files }) {
    const [name, args] = fieldsOf(packet, /^([^:]*):(.*)$/s);
    if (!Object.hasOwn(FILE_CALLS, name)) return "";
    try {
      const result = FILE_CALLS[name](files, args.split(","));
      return typeof result === "number"
        ? `F${result.toString(16)}`
        : `F${result.length.toString(16)};${escapeBinary(result)}`;
    } catch (error) {
      const code = error instanceof HaltpointError ? "EINVAL" : ((error as NodeJS.ErrnoException).code ?? "");
      return `F-1,${(FILE_ERRORS[code] ?? UNKNOWN_FILE_ERROR).toString(16)}`;
    }
  },
};

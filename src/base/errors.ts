/** A failure with a cause that the user can act on. Its message is one line, and is shown without a stack trace. */
export class HaltpointError extends Error {
  override name = "HaltpointError";
}

/** A file's contents break its format. Whoever catches this gives up only the part that was being read. */
export class CorruptDataError extends HaltpointError {
  override name = "CorruptDataError";
}

/** The target has no such memory. */
export class MemoryError extends HaltpointError {
  override name = "MemoryError";

  constructor(
    readonly address: bigint,
    access: "read" | "write" = "read",
    cause = "nothing accessible is mapped there",
  ) {
    super(`Cannot ${access} memory at 0x${address.toString(16)}: ${cause}.`);
  }
}

/** Why a value has no contents: the compiler dropped it, or it existed and cannot be recovered from here. */
export type Absence = "optimized out" | "unavailable";

export class AbsentValueError extends HaltpointError {
  override name = "AbsentValueError";

  constructor(
    readonly reason: Absence,
    detail?: string,
  ) {
    super(detail ? `The value is ${reason}: ${detail}.` : `The value is ${reason}.`);
  }
}

/** The bytes are no value of their type, as those of an object are not before it is constructed. */
export class InvalidValueError extends HaltpointError {
  override name = "InvalidValueError";

  /** The problem is a clause, such as "its end is before its start". */
  constructor(readonly problem: string) {
    super(`The value is not valid: ${problem}.`);
  }
}

/** A type is not laid out as a formatter expects. */
export class UnknownLayoutError extends HaltpointError {
  override name = "UnknownLayoutError";
}

export class CancelledError extends HaltpointError {
  override name = "CancelledError";

  constructor(message = "Interrupted.") {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and gives undefined if it fails for a reason that lies in the input rather than in our code. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof HaltpointError && !(error instanceof CancelledError)) return undefined;
    throw error;
  }
}

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "the operation is not permitted",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "the name is too long",
  EROFS: "the file system is read-only",
  EBUSY: "another program is using it",
  ENOSPC: "the disk is full",
};

/** The cause of a failed `node:fs` call, as the end of a sentence. */
export function fileErrorCause(error: unknown): string {
  return FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

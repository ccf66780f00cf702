// The files that a client reads. It can change none, and use no descriptor that it did not open.
import { closeSync, constants, fstatSync, openSync, readlinkSync, readSync } from "node:fs";
import { dirname, join } from "node:path";
import { LIMITS } from "../base/limits.js";
import { decodeBytes, encodeBytes } from "../base/text.js";
import { readProcLink } from "../targets/linux/proc.js";

const MAX_LINKS = 40;

const failure = (code: string): Error => Object.assign(new Error(code), { code });

function linkAt(path: string): string | undefined {
  try {
    return decodeBytes(readlinkSync(encodeBytes(path), "buffer"));
  } catch {
    return undefined;
  }
}

/** The kernel would follow an absolute link from our root, and not from the container's. */
function resolveUnder(root: string, path: string, followsLast: boolean): string {
  const rest = path.split("/");
  let [reached, links] = ["/", 0];
  for (let name = rest.shift(); name !== undefined; name = rest.shift()) {
    reached = join(reached, name);
    const link = reached !== "/" && (followsLast || rest.length > 0) ? linkAt(root + reached) : undefined;
    if (link === undefined) continue;
    if (++links > MAX_LINKS) throw failure("ELOOP");
    reached = link.startsWith("/") ? "/" : dirname(reached);
    rest.unshift(...link.split("/"));
  }
  return root + reached;
}

/** Failures are thrown as Node's, with a `code`. */
export class Files {
  /** The process whose view of the file system is wanted, or 0 for ours. */
  viewpoint = 0;
  private readonly descriptors = new Set<number>();

  open(path: string, flags: number): number {
    if (flags !== 0) throw failure("EROFS");
    if (this.descriptors.size >= LIMITS.agentOpenFiles) throw failure("EMFILE");
    // Opening a pipe must not wait for its writer.
    const descriptor = openSync(
      this.locate(path, true),
      constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY,
    );
    this.descriptors.add(descriptor);
    return descriptor;
  }

  read(descriptor: number, count: number, offset: number): Uint8Array {
    const bytes = Buffer.alloc(count);
    return bytes.subarray(0, readSync(this.own(descriptor), bytes, 0, count, offset));
  }

  /** The protocol's own `struct stat`, which is big-endian. */
  status(descriptor: number): Uint8Array {
    const { dev, ino, mode, nlink, uid, gid, rdev, size, blksize, blocks, atimeMs, mtimeMs, ctimeMs } = fstatSync(
      this.own(descriptor),
      { bigint: true },
    );
    const fields = (bits: number, values: bigint[]): string[] =>
      values.map((value) =>
        BigInt.asUintN(bits, value)
          .toString(16)
          .padStart(bits / 4, "0"),
      );
    const times = [atimeMs, mtimeMs, ctimeMs].map((time) => time / 1000n);
    const all = [
      fields(32, [dev, ino, mode, nlink, uid, gid, rdev]),
      fields(64, [size, blksize, blocks]),
      fields(32, times),
    ];
    return Buffer.from(all.flat().join(""), "hex");
  }

  readLink(path: string): Uint8Array {
    return readlinkSync(this.locate(path, false), "buffer");
  }

  close(descriptor: number): void {
    closeSync(this.own(descriptor));
    this.descriptors.delete(descriptor);
  }

  closeAll(): void {
    for (const descriptor of this.descriptors) this.close(descriptor);
  }

  private own(descriptor: number): number {
    if (!this.descriptors.has(descriptor)) throw failure("EBADF");
    return descriptor;
  }

  private locate(path: string, followsLast: boolean): Buffer {
    const theirs = this.viewpoint === 0 ? "" : readProcLink(`${this.viewpoint}/ns/mnt`);
    // The ids that a client has are those of our /proc.
    const isOurs = theirs === "" || theirs === readProcLink("self/ns/mnt") || path.startsWith("/proc/");
    return encodeBytes(isOurs ? path : resolveUnder(`/proc/${this.viewpoint}/root`, path, followsLast));
  }
}

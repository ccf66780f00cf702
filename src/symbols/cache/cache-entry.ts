import { attempt } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { IndexCache, PartWriter } from "./index-cache.js";
import { encodePart, type PartFile } from "./part-file.js";

/** Says which debug information a file holds. Any of these may throw, if the file cannot be read. */
export interface FileIdentity {
  /** What its parts are filed under. Files with different contents may have the same key. */
  key(): string;
  /** Quick to get, and different once the file has been replaced or written to. */
  stamp(): string;
  /** Checksums of its contents, which takes reading them. */
  fingerprint(): string;
}

/** What the cache holds for one file: parts, each of which is written once it is known and is of use on its own. */
export class CacheEntry {
  private readonly writers = new Map<string, PartWriter>();
  private readonly stamp: string | undefined;

  /** It must be made before anything that its parts are computed from is read. */
  constructor(
    private readonly cache: IndexCache,
    readonly identity: FileIdentity,
  ) {
    this.stamp = attempt(() => identity.stamp());
  }

  get isOn(): boolean {
    return this.cache.isOn;
  }

  /** `context` names whatever the part depends on besides this file. */
  read(part: string, context = () => ""): PartFile | undefined {
    const { cache, identity } = this;
    if (!cache.isOn) return undefined;
    return attempt(() => {
      const name = this.nameOf(part);
      const isCurrent = ({ label }: PartFile): boolean =>
        label.subject === `${name} ${context()}` &&
        (label.stamp === this.stamp || label.fingerprint === identity.fingerprint());
      return cache.open(name, isCurrent);
    });
  }

  /** Has a part written later. Only the first offer's functions are kept, so they must give its latest state. */
  offer(part: string, blocks: () => readonly Uint8Array[], context = () => ""): void {
    const { identity } = this;
    const write: PartWriter = () => {
      const name = this.nameOf(part);
      const label = { subject: `${name} ${context()}`, fingerprint: identity.fingerprint(), stamp: identity.stamp() };
      // If the file has changed, there is no telling which version of it the part was made from.
      return label.stamp === this.stamp ? { name, pieces: encodePart(label, blocks()) } : undefined;
    };
    this.cache.schedule(cached(this.writers, part, () => () => attempt(write)));
  }

  /** Has work done at the end of the session, in time for what it offers to be written. */
  beforeClosing(work: () => void): void {
    this.cache.lastWork.add(work);
  }

  private nameOf(part: string): string {
    return `${this.identity.key()}.${part}`;
  }
}

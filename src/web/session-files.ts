// Named sessions on disk. docs/browser.md describes the format.
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type * as Zod from "zod";
import { fileErrorCause, HaltpointError, messageOf } from "../base/errors.js";
import { readLines, writeWhole } from "../base/text-file.js";
import { z } from "../dap/request.js";
import { BREAKPOINT, DESIGN, TARGET, VIEW } from "./schemas.js";

const FORMAT = "haltpoint-session";
const VERSION = 1;

const POLICY = z.object({
  stop: z.boolean(),
  print: z.boolean(),
  pass: z.union([z.boolean(), z.literal("if-handled")]),
});

const CONTENTS = z.object({
  target: TARGET.optional(),
  /** Whether `NAME.core`, beside the file, is opened in place of the target. */
  hasDump: z.boolean().optional(),
  /** The adapter that it was saved with. It is never started from here. */
  adapter: z.string().optional(),
  breakpoints: z.array(BREAKPOINT),
  filters: z.array(z.string()).optional(),
  graph: DESIGN,
  view: VIEW,
  settings: z.object({ values: z.record(z.string(), z.unknown()), signals: z.record(z.string(), POLICY) }).optional(),
});

export type SavedSession = Zod.output<typeof CONTENTS>;

export class SessionFiles {
  constructor(private readonly folder: string) {}

  list(): string[] {
    const names = existsSync(this.folder) ? readdirSync(this.folder) : [];
    return names
      .filter((name) => name.endsWith(".json"))
      .map((name) => name.slice(0, -".json".length))
      .sort();
  }

  has(name: string): boolean {
    return existsSync(this.pathOf(name));
  }

  read(name: string): SavedSession {
    const path = this.pathOf(name);
    const text = readLines(path, { isUnicode: true }).join("\n");
    let file: { format?: unknown; version?: unknown } | null;
    try {
      file = JSON.parse(text);
    } catch (error) {
      throw new HaltpointError(`${path} is damaged: ${messageOf(error).split("\n")[0]}.`);
    }
    if (file?.format !== FORMAT) throw new HaltpointError(`${path} is not a saved session.`);
    if (file.version !== VERSION)
      throw new HaltpointError(
        `${path} is in version ${JSON.stringify(file.version)} of the format, and this release reads version ${VERSION}.`,
      );
    const result = CONTENTS.safeParse(file);
    if (result.success) return result.data;
    const [{ path: where, message }] = result.error.issues;
    throw new HaltpointError(`${path} is damaged at ${where.join(".")}: ${message}.`);
  }

  dumpOf(name: string): string {
    return this.pathOf(name).replace(/json$/, "core");
  }

  /**
   * A file that cannot be read is not replaced: it may be a later release's, or worth mending. A dump that the session no
   * longer opens cannot be made again, so it stays, and its path is given.
   */
  async write(
    name: string,
    session: SavedSession,
    saveDump?: (path: string) => Promise<void>,
  ): Promise<{ leftDump?: string }> {
    let earlier: SavedSession | undefined;
    try {
      if (this.has(name)) earlier = this.read(name);
    } catch (error) {
      throw new HaltpointError(`${messageOf(error)} It is left as it is; save under another name.`);
    }
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new HaltpointError(`Cannot make ${this.folder}: ${fileErrorCause(error)}.`);
    }
    const dump = this.dumpOf(name);
    // A session that was opened from its dump keeps that.
    const keepsDump = session.target?.request === "dump" && session.target.dump === dump;
    const target = keepsDump && earlier ? earlier.target : session.target;
    const contents = CONTENTS.parse({ ...session, target, hasDump: keepsDump || saveDump ? true : undefined });
    await saveDump?.(dump);
    const text = JSON.stringify({ format: FORMAT, version: VERSION, ...contents }, undefined, 2);
    writeWhole(this.pathOf(name), `${text}\n`, 0o600);
    return earlier?.hasDump && !contents.hasDump && existsSync(dump) ? { leftDump: dump } : {};
  }

  private pathOf(name: string): string {
    if (!/^[\p{L}\p{N}_][\p{L}\p{N}_ .-]{0,59}$/u.test(name))
      throw new HaltpointError(
        "A session's name has up to 60 letters, digits, spaces, dots and dashes, and starts with a letter or a digit.",
      );
    return join(this.folder, `${name}.json`);
  }
}

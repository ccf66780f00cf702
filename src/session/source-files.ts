import { type Stats, statSync } from "node:fs";
import { dirname, isAbsolute, join, parse, posix, resolve } from "node:path";
import { fileIdentity } from "../base/byte-source.js";
import { HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { isNetworkPath, withSlashes } from "../base/named-paths.js";
import { encodeBytes } from "../base/text.js";
import { readLines } from "../base/text-file.js";
import type { Jobs } from "../symbols/servers/jobs.js";
import { pathUnder } from "../symbols/source-paths.js";
import type { SourceDownloads } from "./downloads/source-downloads.js";
import type { WaitOptions } from "./runner.js";
import type { Settings } from "./settings.js";

export interface SourceFile {
  /** Where it is on this machine. */
  readonly path: string;
  readonly lines: readonly string[];
  /** When it was last written, in milliseconds; 0 for one that was downloaded. */
  readonly modified: number;
}

/** How long an answer from the file system is reused. */
const TRUST_MS = 20;

function fileStatus(path: string): Stats | undefined {
  try {
    const status = statSync(encodeBytes(path), { throwIfNoEntry: false });
    return status?.isFile() ? status : undefined;
  } catch {
    return undefined;
  }
}

/** Finds and reads the source files that debug information names. */
export class SourceFiles {
  private readonly contents = new Map<string, SourceFile & { identity: string }>();
  private readonly located = new Map<string, string | undefined>();
  private readonly checked = new Set<string>();
  private trusted: { until: number; map?: readonly string[]; paths?: readonly string[] } = { until: 0 };

  /** @internal */
  constructor(
    private readonly settings: Settings,
    private readonly programPath: () => string | undefined,
    private readonly downloads: SourceDownloads,
    private readonly jobs: Jobs,
  ) {}

  /** Where a recorded path is on this machine, if anywhere. */
  locate(recorded: string): string | undefined {
    this.expire();
    return (
      this.located.get(recorded) ??
      cached(this.located, recorded, () => this.candidates(recorded).find((path) => fileStatus(path))) ??
      this.downloads.locate(recorded)
    );
  }

  /** Like `locate`, but waits for the file to be downloaded if it is not here and a symbol server has it. */
  async fetch(recorded: string, { signal }: WaitOptions = {}): Promise<string | undefined> {
    const download = this.request(recorded);
    if (download) await this.jobs.wait(signal, download);
    return this.locate(recorded);
  }

  /** One that is not here is asked of the symbol servers, and may be here later. */
  read(recorded: string): SourceFile {
    if (this.request(recorded)) throw new HaltpointError(`${recorded} is being downloaded. \`list\` waits for it.`);
    const path = this.locate(recorded);
    const recent = path !== undefined && this.checked.has(path) ? this.contents.get(path) : undefined;
    if (recent) return recent;
    const status = path === undefined ? undefined : fileStatus(path);
    if (path === undefined || !status) {
      throw new HaltpointError(
        `Cannot find ${recorded}. Say where the sources are with \`set source-paths += FOLDER\`.`,
      );
    }
    const identity = fileIdentity(status);
    const known = this.contents.get(path);
    const modified = this.downloads.isDownloaded(path) ? 0 : status.mtimeMs;
    const file = known?.identity === identity ? known : { path, lines: readLines(path), modified, identity };
    this.contents.set(path, file);
    this.checked.add(path);
    return file;
  }

  /** Starts the download of a file that is not here, if a symbol server may have it. */
  request(recorded: string): Promise<void> | undefined {
    return this.locate(recorded) === undefined ? this.downloads.request(recorded) : undefined;
  }

  /** A backtrace or a run of steps asks the same many times, but files come and go, and settings change. */
  private expire(): void {
    const [map, paths] = [this.settings.get("source-map"), this.settings.get("source-paths")];
    const now = performance.now();
    if (now < this.trusted.until && map === this.trusted.map && paths === this.trusted.paths) return;
    this.trusted = { until: now + TRUST_MS, map, paths };
    this.located.clear();
    this.checked.clear();
  }

  private candidates(recorded: string): string[] {
    const mapped = this.settings.get("source-map").flatMap((pair) => {
      const split = pair.indexOf("=");
      const [from, to] = [pair.slice(0, split), pair.slice(split + 1)];
      const isHere = /^\.\/?$/.test(posix.normalize(withSlashes(from)));
      const rest = isHere && !isAbsolute(recorded) ? recorded : pathUnder(from, recorded);
      return rest === undefined ? [] : [join(to, rest)];
    });
    // In a folder that the user named, the longest ending of the path that exists is taken.
    const parts = withSlashes(recorded)
      .split("/")
      .filter((part) => part !== "" && part !== "..");
    const endings = parts.map((_, start) => parts.slice(start).join("/"));
    const searched = this.settings
      .get("source-paths")
      .flatMap((folder) => endings.map((ending) => join(folder, ending)));
    const program = this.programPath();
    const besideProgram = program && !isAbsolute(recorded) ? [join(dirname(program), recorded)] : [];
    // Windows would log in to whichever host the file names. The share that the program is on is known to the user.
    const { root } = parse(resolve(recorded));
    const isSafe = !isNetworkPath(root) || pathUnder(root, program ?? "") !== undefined;
    return [...mapped, ...(isSafe ? [recorded] : []), ...besideProgram, ...searched].map((path) => resolve(path));
  }
}

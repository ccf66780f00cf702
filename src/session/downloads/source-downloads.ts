// Fetches source files from debuginfod, by the build id of a module that was compiled from them.
import { copyFileSync, existsSync, linkSync, mkdirSync, renameSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileErrorCause } from "../../base/errors.js";
import { encodeBytes } from "../../base/text.js";
import type { Module } from "../../symbols/module.js";
import { sourceOf } from "../../symbols/servers/artifacts.js";
import { isCached } from "../../symbols/servers/downloader.js";
import type { Engine } from "../engine.js";

export class SourceDownloads {
  /** By recorded path. Another build may have had other text there, so each counts only while its module is loaded. */
  private readonly landed = new Map<string, { buildId: string; path: string }>();
  private readonly coming = new Map<string, Promise<void>>();

  constructor(private readonly engine: Engine) {}

  locate(recorded: string): string | undefined {
    const found = this.landed.get(recorded);
    return found && this.modules.some(({ file }) => file.buildId === found.buildId) ? found.path : undefined;
  }

  isDownloaded(path: string): boolean {
    return [...this.landed.values()].some((each) => each.path === path);
  }

  /** Gives the download, if one is needed and can be made. What is in the cache is located at once. */
  request(recorded: string): Promise<void> | undefined {
    const { downloads } = this.engine;
    if (!downloads.downloader.has("debuginfod") || !recorded.startsWith("/")) return undefined;
    if (this.coming.has(recorded)) return this.coming.get(recorded);
    const { buildId } = this.modules.find((module) => isBuiltFrom(module, recorded))?.file ?? {};
    const artifact = buildId === undefined ? undefined : sourceOf(buildId, recorded);
    if (buildId === undefined || !artifact) return undefined;
    const keep = (): undefined => {
      this.landed.set(recorded, { buildId, path: this.named(artifact.path, artifact.namedPath) });
    };
    if (isCached(artifact)) return keep();
    if (!downloads.downloader.mayGet(artifact)) return undefined;
    const download = downloads.run(
      downloads.downloader.fetch(artifact, basename(recorded)).then((hasCome) => {
        this.coming.delete(recorded);
        if (!hasCome) return;
        keep();
        this.engine.events.emit("symbols", { paths: [recorded], isBackground: !downloads.jobs.areAwaited });
      }),
    );
    this.coming.set(recorded, download);
    return download;
  }

  private get modules(): Module[] {
    return this.engine.downloads.modules;
  }

  /** The cache's own name for a file has its whole path in it, which is no name to show in a stack. */
  private named(cachedPath: string, path: string): string {
    const [from, to, temporary] = [cachedPath, path, `${path}.${process.pid}`].map(encodeBytes);
    try {
      if (existsSync(to)) return path;
      mkdirSync(encodeBytes(dirname(path)), { recursive: true, mode: 0o700 });
      try {
        linkSync(from, temporary);
      } catch {
        // The two caches may be on different file systems.
        copyFileSync(from, temporary);
      }
      renameSync(temporary, to);
      return path;
    } catch (error) {
      this.engine.warn(`Cannot write ${path}: ${fileErrorCause(error)}.`);
      return cachedPath;
    }
  }
}

function isBuiltFrom({ file: { debugInfo } }: Module, recorded: string): boolean {
  const name = basename(recorded);
  return debugInfo?.mayHaveFile(name) === true && [...debugInfo.sourceFiles(name)].includes(recorded);
}

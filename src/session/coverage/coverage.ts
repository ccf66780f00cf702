import { resolve } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import { inSlices } from "../../base/slices.js";
import { writeWhole } from "../../base/text-file.js";
import { Recorder } from "../../control/coverage/recorder.js";
import { choosesModule, matchesPath, type Selection } from "../../control/coverage/selection.js";
import type { Engine } from "../engine.js";
import { lcovRecord, listingOf } from "./lcov.js";
import { type FileCoverage, filesOf, type ModuleCoverage, modulesOf } from "./results.js";

/** In the patterns, `*` and `?` are wildcards. Code is measured if it fits one pattern of each list that is given. */
export interface CoverageOptions {
  /** Names or paths of programs and libraries. By default the program, and the libraries that are not the system's. */
  readonly modules?: readonly string[];
  /** Paths of source files, or their last parts. By default all but system headers, standard libraries and packages. */
  readonly files?: readonly string[];
  /** Names of functions. Their inlined copies are included. */
  readonly functions?: readonly string[];
  /** Measure address ranges even where there is debug information. */
  readonly blocks?: boolean;
  /** Cancels the reading of the modules at the start. */
  readonly signal?: AbortSignal;
}

/** Which code has run since it was started. Results can be read at any time, and add up over processes and runs. */
export class Coverage {
  readonly #engine: Engine;
  readonly #recorder: Recorder;
  #unbind: (() => void) | undefined;

  /** @internal */
  constructor(engine: Engine, recorder: Recorder) {
    this.#engine = engine;
    this.#recorder = recorder;
    this.#unbind = engine.binders.add(recorder);
  }

  /** False once it has been stopped. */
  get isActive(): boolean {
    return this.#unbind !== undefined;
  }

  /** The source files that are measured by lines; with a pattern, those whose paths fit it. */
  files(pattern = "*"): FileCoverage[] {
    const { sources } = this.#engine;
    const files = filesOf(this.#recorder.measured.values(), (path) => sources.locate(path));
    return files.filter(({ path }) => matchesPath(pattern, path));
  }

  /** The modules that are measured by address ranges. */
  modules(pattern = "*"): ModuleCoverage[] {
    return modulesOf([...this.#recorder.measured.values()].filter(({ path }) => matchesPath(pattern, path)));
  }

  /**
   * Writes an lcov tracefile, in which every count is 0 or 1. Each module that is measured by address ranges gets a
   * listing of them beside it, which stands in for its source. Gives the paths of all that was written.
   */
  writeLcov(path: string): string[] {
    if (path === "") throw new HaltpointError("The name of the tracefile is empty.");
    const [files, modules] = [this.files(), this.modules()];
    if (files.length + modules.length === 0)
      throw new HaltpointError("There is nothing to write: no code that was chosen has been loaded.");
    const listings = modules.map((module, index) => {
      const isRepeat = modules.findIndex(({ name }) => name === module.name) < index;
      return listingOf(module, resolve(`${path}.${module.name}${isRepeat ? `.${index}` : ""}.blocks`));
    });
    for (const { text, file } of listings) writeWhole(file.path, text);
    writeWhole(path, [...files, ...listings.map(({ file }) => file)].map(lcovRecord).join(""));
    return [resolve(path), ...listings.map(({ file }) => file.path)];
  }

  /** Forgets what has run, so that what runs from now on is seen alone. */
  reset(): void {
    this.#recorder.reset();
  }

  /** Takes out the traps that are left. The results stay. */
  stop(): void {
    this.#unbind?.();
    this.#unbind = undefined;
    this.#recorder.stop();
  }
}

/** @internal */
export async function startCoverage(engine: Engine, options: CoverageOptions): Promise<Coverage> {
  const { modules = [], files = [], functions = [], blocks = false, signal } = options;
  const selection: Selection = { modules, files, functions, blocks };
  for (const [name, patterns] of Object.entries({ modules, files, functions }))
    if (!Array.isArray(patterns) || patterns.some((pattern) => typeof pattern !== "string" || pattern === ""))
      throw new HaltpointError(`The ${name} to cover must be a list of patterns, none of them empty.`);
  if (blocks && files.length > 0)
    throw new HaltpointError("Address ranges belong to no source file. Choose them by module or by function.");
  const running = engine.roster.processes.filter(({ canRun }) => canRun);
  const programs = running.length > 0 ? running : engine.file ? [engine.file] : [];
  if (programs.length === 0) throw new HaltpointError("There is no program to cover. Name one with `file PROGRAM`.");
  const recorder = new Recorder(selection, engine.warn);
  for (const { symbols } of programs.map(({ host }) => host)) {
    for (const module of symbols.modules.filter((each) => choosesModule(selection, each))) {
      const { debugInfo } = module.file;
      if (debugInfo?.isSlowToOpen && !blocks) await debugInfo.prepare(signal);
      const task = `Finding the code of ${module.name}`;
      const progress = (fraction: number): void => engine.events.emit("progress", { task, fraction });
      await inSlices(recorder.prepare(module, symbols.architecture), { signal, progress });
    }
  }
  return new Coverage(engine, recorder);
}

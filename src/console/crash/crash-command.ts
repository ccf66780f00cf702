// `haltpoint crash`: a report on one dump, or on a folder of them.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileErrorCause, HaltpointError } from "../../base/errors.js";
import { decodeBytes, encodeBytes, escapeText } from "../../base/text.js";
import { render } from "../../commands/style.js";
import { explainCrash, Session } from "../../session/api.js";
import { toJsonLine } from "../json-presenter.js";
import { STDERR, STDOUT, wantsColour, writeAll } from "../output.js";
import { CrashGroups } from "./crash-groups.js";
import type { OpenedDump } from "./opened-dump.js";
import { reportJson } from "./report-json.js";
import { reportText } from "./report-text.js";

export interface CrashCommandOptions {
  /** Of a dump, or of a folder. */
  readonly path: string;
  readonly program: string | undefined;
  readonly json: boolean;
  readonly symbolPaths: readonly string[];
  readonly sysroot: string | undefined;
}

/** Gives the exit status. */
export async function runCrashCommand(options: CrashCommandOptions): Promise<number> {
  const write = (text: string): boolean => writeAll(STDOUT, text);
  const { path, json } = options;
  const inColour = wantsColour(STDOUT);
  const shown = (text: string): string => `${render(text, inColour)}\n`;
  try {
    const files = filesIn(path);
    if (!files) {
      const report = (dump: OpenedDump) => (json ? toJsonLine(reportJson(dump)) : shown(reportText(dump, inColour)));
      write(await withDump(path, options, report));
      return 0;
    }
    const groups = new CrashGroups();
    for (const file of files)
      await withDump(file, options, (dump) => groups.add(file, dump)).catch((error) => groups.addFailure(file, error));
    write(json ? toJsonLine(groups.json()) : shown(groups.text()));
    return groups.isEmpty ? 1 : 0;
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    if (json) write(toJsonLine({ error: error.message }));
    writeAll(STDERR, `${escapeText(error.message)}\n`);
    return 1;
  }
}

/** Each dump has a session of its own, so that a folder of any size takes the memory of one. */
async function withDump<T>(
  path: string,
  { program, symbolPaths, sysroot }: CrashCommandOptions,
  use: (dump: OpenedDump) => T,
): Promise<T> {
  const session = new Session({ sysroot, symbolPaths });
  const warnings = new Set<string>();
  session.on("warning", ({ message }) => warnings.add(message));
  try {
    const crash = explainCrash(await session.openDump(path, { program }));
    return use({ path, crash, sources: session.sources, warnings });
  } finally {
    await session.close();
  }
}

/** Undefined unless it is a folder. */
function filesIn(path: string): string[] | undefined {
  if (!isFolder(path)) return undefined;
  try {
    const names = readdirSync(encodeBytes(path), "buffer").map((name) => join(path, decodeBytes(name)));
    return names.filter((name) => !isFolder(name)).sort();
  } catch (error) {
    throw new HaltpointError(`Cannot read ${path}: ${fileErrorCause(error)}.`);
  }
}

/** Whatever else is wrong with a path is reported when it is opened. */
function isFolder(path: string): boolean {
  try {
    return statSync(encodeBytes(path)).isDirectory();
  } catch {
    return false;
  }
}

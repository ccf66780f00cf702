// Sources as the client knows them. It may have opened a file through a link, and would take another spelling for another file.
import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { escapeText } from "../base/text.js";
import type { DisassembledInstruction, Frame } from "../session/api.js";
import type { Client } from "./client.js";

/** What the client must ask us for: a file whose name JSON cannot carry, or code that has no source. */
export type Document = { readonly path: string } | { readonly instructions: readonly DisassembledInstruction[] };

export type GivenSource = Pick<DebugProtocol.Source, "path" | "sourceReference">;

const STRAY_BYTE = /[\udc80-\udcff]/u;
const MAX_LISTED_BYTES = 64n << 10n;
const LISTED_WITHOUT_BOUNDS = 64;

function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

export class SourceNames {
  /** From the real paths of files and folders to the client's. */
  private readonly spellings = new Map<string, string>();
  private readonly known = new Map<string, DebugProtocol.Source>();
  private readonly missing = new Set<string>();
  private readonly documents: Document[] = [];
  private readonly references = new Map<string, number>();

  constructor(private readonly client: Client) {}

  /** Notes how the client spells a path, and the folders that it is in. */
  learn(given: string): void {
    for (let path = given; path !== dirname(path); path = dirname(path)) {
      const real = realPath(path);
      if (real === undefined || this.spellings.get(real) === path || !isAbsolute(path)) continue;
      this.spellings.set(real, path);
      this.known.clear();
    }
  }

  documentOf({ path, sourceReference }: GivenSource): Document {
    const document = sourceReference ? this.documents[sourceReference - 1] : undefined;
    if (document) return document;
    if (sourceReference || !path)
      throw new HaltpointError(sourceReference ? `There is no source ${sourceReference}.` : "The source has no path.");
    return { path: path.startsWith("file://") && URL.canParse(path) ? fileURLToPath(path) : path };
  }

  /** The location of one of the client's lines, as the engine takes it. */
  locationOf(source: GivenSource, clientLine: number): string {
    const document = this.documentOf(source);
    const line = this.client.fromClientLine(clientLine);
    if ("path" in document)
      return /^[\w/.+-]+$/.test(document.path) ? `${document.path}:${line}` : `"${document.path}":${line}`;
    const instruction = document.instructions[line - 1];
    if (!instruction) throw new HaltpointError(`There is no instruction on line ${line}.`);
    return `0x${instruction.address.toString(16)}`;
  }

  /** Undefined for a file that is not on this machine. */
  sourceOf(file: string | undefined): DebugProtocol.Source | undefined {
    const path = file === undefined ? undefined : this.client.session.sources.locate(file);
    if (path === undefined) return undefined;
    return cached(this.known, path, () => {
      const name = escapeText(basename(path));
      if (STRAY_BYTE.test(path)) return { name, sourceReference: this.referenceTo(path, () => ({ path })) };
      const spelt = this.spell(realPath(path) ?? path);
      return { name, path: this.client.abilities?.pathFormat === "uri" ? pathToFileURL(spelt).href : spelt };
    });
  }

  /** The source and line of a place, in the client's terms. */
  positionOf({
    file,
    line,
  }: {
    file?: string;
    line?: number;
  }): { source: DebugProtocol.Source; line: number } | undefined {
    const source = this.sourceOf(file);
    return source && line !== undefined ? { source, line: this.client.toClientLine(line) } : undefined;
  }

  explainMissing(file: string): void {
    if (this.missing.size < this.missing.add(file).size)
      this.client.say(
        `Cannot find ${escapeText(file)}, so its machine code is shown. Say where it is with "sourceMap", or \`set source-map\`.`,
      );
  }

  /** A frame's machine code as a document, for the editors that have no view of their own for it. */
  listingOf({ pc, owner: { process, settings }, function: name }: Frame): {
    source: DebugProtocol.Source;
    line: number;
  } {
    const syntax = settings.get("assembly-syntax");
    const range = process.symbols
      .functionRanges(pc)
      .find(({ start, end }) => pc >= start && pc < end && end - start <= MAX_LISTED_BYTES);
    const wanted = range ?? { start: pc, count: LISTED_WITHOUT_BOUNDS };
    const sourceReference = this.referenceTo(`${process.pid} ${process.path} ${wanted.start} ${name}`, () => ({
      instructions: process.disassemble({ ...wanted, syntax }),
    }));
    const document = this.documents[sourceReference - 1];
    const index = "instructions" in document ? document.instructions.findLastIndex(({ address }) => address <= pc) : 0;
    return {
      source: { name: `${escapeText(name ?? "code").slice(0, 60)}.s`, sourceReference, origin: "disassembly" },
      line: this.client.toClientLine(index + 1),
    };
  }

  private referenceTo(key: string, make: () => Document): number {
    return cached(this.references, key, () => this.documents.push(make()));
  }

  private spell(real: string): string {
    for (let folder = real; folder !== dirname(folder); folder = dirname(folder)) {
      const spelt = this.spellings.get(folder);
      if (spelt !== undefined) return spelt + real.slice(folder.length);
    }
    return real;
  }
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Architecture } from "../../arch/architecture.js";
import { arm64 } from "../../arch/arm64/arm64.js";
import { x64 } from "../../arch/x64/x64.js";
import { x86 } from "../../arch/x86/x86.js";
import { asBuffer } from "../../base/byte-reader.js";
import { FileSource, readPart } from "../../base/byte-source.js";
import { CorruptDataError, fileErrorCause, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import type { Range } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import { decodeText, utf16Order } from "../../base/text-file.js";
import { parseHeader, SymFile, type SymHeader, type SymRecord } from "../../formats/breakpad/sym-file.js";
import type { DebugIdentity, ModuleImage } from "../../targets/target.js";
import type { LinkerSymbol, SymbolEnvironment, UnwindPlan } from "../symbol-file.js";
import { AbsentFile } from "./absent-file.js";
import { BreakpadInfo } from "./breakpad-info.js";
import { withoutParameters } from "./breakpad-scope.js";
import { placeInStore } from "./store-layout.js";
import { BreakpadCfiPlan, WindowsFramePlan } from "./unwind-plans.js";

const ARCHITECTURES: ReadonlyMap<string, Architecture> = new Map(
  Object.entries({ x86, x86_64: x64, arm64, arm64e: arm64 }),
);
const HEADER_BYTES = 1024;

export interface FoundSymFile extends SymHeader {
  readonly path: string;
}

function readHeader(path: string): SymHeader {
  const source = new FileSource(path);
  try {
    if (source.size > LIMITS.symbolFileBytes) throw new CorruptDataError("it is larger than 2 GB");
    return parseHeader(decodeText(asBuffer(readPart(source, 0, Math.min(source.size, HEADER_BYTES)))));
  } finally {
    source.close();
  }
}

/** In a store, loose in a folder, or named itself. Each path that is tried goes in the log. */
export function findSymFile(
  identity: DebugIdentity,
  environment: SymbolEnvironment,
  log: string[],
): FoundSymFile | undefined {
  const place = placeInStore(identity);
  for (const entry of place ? environment.searchPaths() : []) {
    const isNamed = /\.sym$/i.test(entry);
    for (const path of isNamed || !place ? [entry] : [join(entry, ...place), join(entry, place[2])]) {
      try {
        if (!existsSync(encodeBytes(path))) throw new HaltpointError("not there");
        const header = readHeader(path);
        if (header.id === identity.id) return { ...header, path };
        throw new CorruptDataError(`it is for the build ${header.id}, and the dump's is ${identity.id}`);
      } catch (error) {
        if (!(error instanceof HaltpointError)) throw error;
        log.push(`${path}: ${error.message}`);
        // A file that the user has named is for only one of the modules.
        if (error instanceof CorruptDataError && !isNamed) environment.warn(`Not using ${path}: ${error.message}.`);
      }
    }
  }
  return undefined;
}

function readSym(path: string, environment: SymbolEnvironment): SymFile {
  let bytes = Buffer.alloc(0);
  try {
    bytes = readFileSync(encodeBytes(path));
    // PowerShell writes what is redirected to a file as UTF-16.
    if (utf16Order(bytes) || !bytes.subarray(0, HEADER_BYTES).includes("\n"))
      bytes = Buffer.from(decodeText(bytes).replace(/\r\n?/g, "\n"));
  } catch (error) {
    environment.warn(`Cannot read ${path}: ${fileErrorCause(error)}.`);
  }
  const sym = new SymFile(bytes);
  if (sym.damagedLines > 0)
    environment.warn(`${path} has lines that cannot be read, so some of its symbols are missing.`);
  return sym;
}

/** A module whose symbols are in a Breakpad file, which is read when it is first asked about. */
export class BreakpadFile extends AbsentFile {
  override readonly debugInfo: BreakpadInfo;
  private readonly architecture: Architecture | undefined;
  private readonly shift: number;

  constructor(image: ModuleImage, { path, cpu }: FoundSymFile, environment: SymbolEnvironment) {
    super(image, []);
    this.architecture = ARCHITECTURES.get(cpu);
    this.shift = Number(image.start - image.bias);
    this.debugInfo = new BreakpadInfo(
      path,
      lazy(() => readSym(path, environment)),
      this.shift,
    );
  }

  override symbolAt(address: number): LinkerSymbol | undefined {
    const { sym } = this.debugInfo;
    const record = sym.functionAt(address - this.shift) ?? sym.publicAt(address - this.shift);
    return record && this.symbolOf(record);
  }

  override symbols(): readonly LinkerSymbol[] {
    return this.allSymbols();
  }

  override unwindRange(address: number): Range | undefined {
    const range = this.debugInfo.sym.frameRangeAt(address - this.shift);
    return range && { start: range.start + this.shift, end: range.end + this.shift };
  }

  override unwindPlan(address: number): UnwindPlan | undefined {
    const { architecture, shift } = this;
    const { sym } = this.debugInfo;
    const frame = architecture === x86 ? sym.windowsFrameAt(address - shift) : undefined;
    if (frame) return new WindowsFramePlan(frame, x86);
    const rules = sym.frameRulesAt(address - shift);
    return rules && architecture && new BreakpadCfiPlan(rules, architecture);
  }

  private readonly allSymbols = lazy(() => {
    const { functions, publics } = this.debugInfo.sym;
    return [...functions, ...publics.map((each) => ({ ...each, end: each.start }))].map((record) =>
      this.symbolOf(record),
    );
  });

  private symbolOf(record: SymRecord): LinkerSymbol {
    const name = withoutParameters(this.debugInfo.sym.nameOf(record));
    return {
      name,
      address: record.start + this.shift,
      size: record.end - record.start,
      kind: "function",
      isGlobal: true,
    };
  }
}

import { cached } from "../base/lazy.js";
import type { ModuleImage } from "../targets/target.js";
import { openSymbolFile } from "./open-symbol-file.js";
import type { SymbolEnvironment, SymbolFile } from "./symbol-file.js";
import type { StructType } from "./types.js";
import { wellKnownType } from "./well-known-types.js";

/** The symbol files of a session. One that has not changed is read once, however many runs and processes use it. */
export class SymbolFiles {
  private readonly files = new Map<string, SymbolFile>();
  private readonly retired: SymbolFile[] = [];
  private readonly tried = new Map<string, Map<string, string>>();
  private readonly environment: SymbolEnvironment;

  constructor(environment: Omit<SymbolEnvironment, "completeType">) {
    this.environment = { ...environment, completeType: (name, keyword) => this.completeType(name, keyword) };
  }

  open(image: ModuleImage): SymbolFile {
    return cached(this.files, image.identity, () => openSymbolFile(image, this.environment));
  }

  /** Has a module's symbols looked for afresh. Those from before stay open, as values may have their types. */
  retire(identity: string): void {
    const file = this.files.get(identity);
    if (file) this.retired.push(file);
    this.files.delete(identity);
  }

  /** The servers that were asked about a module, and the paths at which its own file was sought, with the outcomes. */
  placesTried({ path, buildId }: Pick<ModuleImage, "path" | "buildId">): Map<string, string> {
    return cached(this.tried, buildId ?? path, () => new Map());
  }

  close(): void {
    // What is still to be written is checked against the files, so they must be open.
    this.environment.cache.close();
    for (const file of [...this.files.values(), ...this.retired.splice(0)]) file.close();
    this.files.clear();
  }

  private completeType(name: string, keyword: StructType["keyword"]): StructType | undefined {
    // Where a file has been rebuilt, only its latest version counts.
    const latest = new Map([...this.files.values()].map((file) => [file.path, file]));
    for (const { debugInfo } of latest.values()) {
      if (!debugInfo?.mayDefine(name)) continue;
      for (const found of debugInfo.find(`::${name}`, ["type"], keyword === "union" ? "union" : "struct")) {
        if (found.kind === "type" && found.type.kind === "struct") return found.type;
      }
    }
    return wellKnownType(name);
  }
}

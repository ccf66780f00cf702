// The modules of a stub's process. Each is told by its first page, so that no file of another build is taken for it.
import { FileSource, memorySource } from "../../base/byte-source.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { decodeBytes } from "../../base/text.js";
import { PF } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { elementsOf } from "../../formats/gdb-remote/documents.js";
import { loadedExtent } from "../elf-image.js";
import { AT, type AuxiliaryVector, parseAuxiliaryVector } from "../linux-abi/auxiliary-vector.js";
import { type ListedModule, loadedElf, programStart, readLinkMap } from "../linux-abi/link-map.js";
import type { MemoryRegion, ModuleImage } from "../target.js";
import type { Conversation } from "./conversation.js";
import { ConnectionError } from "./link.js";
import { findModuleFile, type RemoteSearch } from "./module-files.js";
import type { RemoteFiles } from "./remote-files.js";
import type { RemoteMemory } from "./remote-memory.js";

interface Known {
  readonly image: ModuleImage;
  /** Its headers. */
  readonly elf: ElfFile;
}

export interface ModulesSetting {
  readonly stub: Conversation;
  readonly memory: RemoteMemory;
  readonly files: RemoteFiles;
  readonly search: RemoteSearch;
  readonly process: number | undefined;
  /** The program that the user has named, for a stub that does not say which it runs. */
  readonly program: string | undefined;
}

const SYSTEM_MODULE_BYTES = 4 * PAGE_SIZE;
/** Numbers the modules without files, no two of which are taken to be the same. */
let fileless = 0;

/** For one program: an exec needs another. */
export class RemoteModules {
  readonly auxiliary: () => AuxiliaryVector;
  private readonly remotePath: () => string;
  private known = new Map<string, Known | undefined>();
  private current: Known[] | undefined;

  /** What it needs first goes with the next questions. */
  constructor(private readonly setting: ModulesSetting) {
    const { stub, process, program } = setting;
    const auxiliary = stub.requestDocument("auxv");
    const path = stub.requestDocument("exec-file", process?.toString(16));
    this.auxiliary = lazy(() => parseAuxiliaryVector(auxiliary() ?? new Uint8Array()));
    this.remotePath = lazy(() => decodeBytes(path() ?? new Uint8Array()) || (program ?? "program"));
  }

  get programPath(): string {
    return this.fixed()[0]?.image.path ?? this.remotePath();
  }

  list(): ModuleImage[] {
    return this.all().map(({ image }) => image);
  }

  /** For a stub that gives no list of its mappings. */
  segments(): MemoryRegion[] {
    const regions = this.all().flatMap(({ image, elf }) =>
      elf.loadSegments.map(({ address, memorySize, flags, offset }) => ({
        start: image.bias + BigInt(address),
        end: image.bias + BigInt(address + memorySize),
        readable: (flags & PF.R) !== 0,
        writable: (flags & PF.W) !== 0,
        executable: (flags & PF.X) !== 0,
        shared: false,
        name: image.path,
        offset: BigInt(offset),
      })),
    );
    return regions.sort((a, b) => Number(a.start - b.start));
  }

  /** The process is about to run. */
  forget(): void {
    this.current = undefined;
  }

  /** Those that the kernel has mapped: the program first. */
  private readonly fixed = lazy((): Known[] => {
    const { memory } = this.setting;
    const auxiliary = this.auxiliary();
    const [start, loader, system] = [programStart(auxiliary), auxiliary.get(AT.BASE), auxiliary.get(AT.SYSINFO_EHDR)];
    if (!start) return this.bareProgram();
    if (loader) memory.request(loader, PAGE_SIZE);
    if (system) memory.request(system, SYSTEM_MODULE_BYTES);
    const program = this.identify({ path: this.remotePath(), start }, "program");
    const others = [
      loader && this.identify({ path: program?.elf.interpreter ?? "ld.so", start: loader }, "loader"),
      system && this.systemModule(system),
    ];
    return [program, ...others].flatMap((module) => module || []);
  });

  private all(): Known[] {
    if (this.current) return this.current;
    const fixed = this.fixed();
    const listed = this.libraries(fixed[0]).filter(({ start }) => !fixed.some(({ image }) => image.start === start));
    const keyOf = ({ start, path }: ListedModule): string => `${start} ${path}`;
    for (const module of listed)
      if (!this.known.has(keyOf(module))) this.setting.memory.request(module.start, PAGE_SIZE);
    const entries = listed.map((module) => {
      const key = keyOf(module);
      return [key, this.known.get(key) ?? this.identify(module, "library")] as const;
    });
    this.known = new Map(entries);
    const libraries = [...fixed, ...entries.flatMap(([, module]) => module ?? [])];
    this.current = libraries.sort((a, b) => Number(b.image.start - a.image.start));
    return this.current;
  }

  private libraries(program: Known | undefined): ListedModule[] {
    const { stub, memory } = this.setting;
    const document = stub.document("libraries-svr4");
    if (!document) return program ? readLinkMap(memory, program.elf, program.image.bias) : [];
    return elementsOf(document).flatMap(({ name, attributes }) =>
      name === "library" && /^0x[\da-f]{1,16}$/i.test(attributes.l_addr ?? "")
        ? [{ path: attributes.name ?? "", start: BigInt(attributes.l_addr ?? 0) }]
        : [],
    );
  }

  private identify({ path, start }: ListedModule, role: ModuleImage["role"]): Known | undefined {
    const { memory, files, search, process } = this.setting;
    const elf = loadedElf(memory, start);
    if (!elf) return undefined;
    try {
      const file = findModuleFile({ path, role, loaded: elf, contents: () => files.read(path, process) }, search);
      const open = (): ElfFile => new ElfFile(new FileSource(file.path));
      return placed(elf, start, { role, path: file.isNameless ? path : file.path, identity: file.identity, open });
    } catch (error) {
      if (!(error instanceof HaltpointError) || error instanceof ConnectionError) throw error;
      search.warn(`There are no symbols for ${path}. ${error.message} Say where a copy is with \`set sysroot\` or -s.`);
      return placed(elf, start, { role, path, identity: `remote ${++fileless}`, open: () => elf });
    }
  }

  /** The kernel's own module is no file, and is whole in memory. */
  private systemModule(start: bigint): Known | undefined {
    const bytes = this.setting.memory.readAvailable(start, SYSTEM_MODULE_BYTES);
    const elf = attempt(() => new ElfFile(memorySource(bytes)));
    return (
      elf && placed(elf, start, { role: "system", path: "[vdso]", identity: `remote ${++fileless}`, open: () => elf })
    );
  }

  /** With no operating system to ask, the program is taken to be where it was linked, or where the stub says. */
  private bareProgram(): Known[] {
    const { stub, program: path } = this.setting;
    if (path === undefined) return [];
    const source = new FileSource(path);
    try {
      const elf = new ElfFile(source);
      const offset = BigInt(`0x${/^Text=([\da-f]{1,16})/i.exec(stub.ask("qOffsets"))?.[1] ?? 0}`);
      const open = (): ElfFile => new ElfFile(new FileSource(path));
      return [
        placed(elf, offset + BigInt(loadedExtent(elf).start), {
          role: "program",
          path,
          identity: source.identity,
          open,
        }),
      ];
    } finally {
      source.close();
    }
  }
}

function placed(elf: ElfFile, start: bigint, rest: Pick<ModuleImage, "role" | "path" | "identity" | "open">): Known {
  const extent = loadedExtent(elf);
  const bias = start - BigInt(extent.start);
  return { elf, image: { ...rest, start, bias, end: bias + BigInt(extent.end) } };
}

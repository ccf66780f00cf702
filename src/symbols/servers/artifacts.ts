// What can be asked of a server: where it is there, where it goes in the cache, and how it is known to be right.
// Identifiers and names come from dumps and debug information, so each is checked before it becomes part of a path.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, posix, resolve } from "node:path";
import { FileSource, readPart } from "../../base/byte-source.js";
import { crc32 } from "../../base/checksum.js";
import { attempt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { encodeBytes } from "../../base/text.js";
import { decodeText } from "../../base/text-file.js";
import { userFolder } from "../../base/user-folders.js";
import { parseHeader } from "../../formats/breakpad/sym-file.js";
import type { WantedPe } from "../../targets/pe-image.js";
import type { DebugIdentity } from "../../targets/target.js";
import { placeInStore } from "../breakpad/store-layout.js";
import { whyNotDebugFile, whyNotModule } from "../elf/file-checks.js";
import { whyNotPdb, whyNotPe } from "../pe/file-checks.js";
import { placeInSymbolStore } from "../pe/symbol-store.js";
import type { ServerKind } from "./server.js";

export interface Artifact {
  readonly kind: "debug information" | "file" | "source" | "Breakpad symbols";
  readonly serverKind: ServerKind;
  /** What follows the server's address. */
  readonly route: string;
  /** Its place in the cache. */
  readonly path: string;
  readonly maxBytes: number;
  /** Why the file at a path is not it. */
  mismatch(path: string): string | undefined;
}

const BUILD_ID = /^(?:[\da-f]{2}){2,64}$/;
const MAX_NAME_BYTES = 255;

/** The one that elfutils' own client uses, so that gdb, perf and we fetch each file once. */
export function debuginfodCache(): string {
  const given = process.env.DEBUGINFOD_CACHE_PATH;
  if (given) return resolve(given);
  const older = join(homedir(), ".debuginfod_client_cache");
  return existsSync(older) ? older : join(dirname(ownCache()), "debuginfod_client");
}

const ownCache = (): string => userFolder("XDG_CACHE_HOME", ".cache");

export const breakpadCache = (): string => join(ownCache(), "breakpad");

function escapeRoute(path: string): string {
  const bytes = Buffer.from(encodeBytes(path)).toString("latin1");
  return bytes.replace(/[^\w./~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);
}

function elfArtifact(
  buildId: string | undefined,
  kind: Artifact["kind"],
  name: string,
  check: typeof whyNotModule,
): Artifact | undefined {
  if (buildId === undefined || !BUILD_ID.test(buildId)) return undefined;
  return {
    kind,
    serverKind: "debuginfod",
    route: `/buildid/${buildId}/${name}`,
    path: join(debuginfodCache(), buildId, name),
    maxBytes: LIMITS.downloadBytes,
    mismatch: (path) => check(path, buildId),
  };
}

export const debugFileOf = (buildId: string | undefined): Artifact | undefined =>
  elfArtifact(buildId, "debug information", "debuginfo", whyNotDebugFile);

export const moduleFileOf = (buildId: string | undefined): Artifact | undefined =>
  elfArtifact(buildId, "file", "executable", whyNotModule);

/** `namedPath` is for a second link to it, which has the name that people and editors know it by. */
export function sourceOf(buildId: string, recorded: string): (Artifact & { namedPath: string }) | undefined {
  const path = posix.normalize(recorded);
  if (!BUILD_ID.test(buildId) || !/^\/[^\0]*[^/\0]$/.test(path)) return undefined;
  const flat = `source${path.replace(/[/#]/g, (character) => (character === "/" ? "##" : "#_"))}`;
  const bytes = Buffer.from(encodeBytes(flat));
  const name =
    bytes.length > MAX_NAME_BYTES ? `source-${crc32(bytes).toString(16)}-${basename(path).slice(-60)}` : flat;
  return {
    kind: "source",
    serverKind: "debuginfod",
    route: `/buildid/${buildId}/source${escapeRoute(path)}`,
    path: join(debuginfodCache(), buildId, name),
    namedPath: join(ownCache(), "sources", buildId, path),
    maxBytes: LIMITS.textFileBytes,
    mismatch: () => undefined,
  };
}

export function breakpadFileOf(identity: DebugIdentity): Artifact | undefined {
  const place = placeInStore(identity);
  if (!place) return undefined;
  return {
    kind: "Breakpad symbols",
    serverKind: "breakpad",
    route: `/${escapeRoute(place.join("/"))}`,
    path: join(breakpadCache(), ...place),
    maxBytes: LIMITS.symbolFileBytes,
    mismatch(path) {
      const id = attempt(() => parseHeader(startOf(path)))?.id;
      if (id === undefined) return "it does not start with a MODULE line";
      return id === identity.id.toUpperCase() ? undefined : `it is for another build, ${id}`;
    },
  };
}

function storedArtifact(
  kind: Artifact["kind"],
  { file, id }: DebugIdentity,
  mismatch: Artifact["mismatch"],
): Artifact | undefined {
  const place = placeInSymbolStore(file, id);
  if (!place) return undefined;
  const [route, path] = [`/${escapeRoute(place.join("/"))}`, join(ownCache(), "symstore", ...place)];
  return { kind, serverKind: "symstore", route, path, maxBytes: LIMITS.downloadBytes, mismatch };
}

export const pdbOf = (identity: DebugIdentity): Artifact | undefined =>
  /\.pdb$/i.test(identity.file)
    ? storedArtifact("debug information", identity, (path) => whyNotPdb(path, identity.id))
    : undefined;

/** A dump spells a module's name as the program did, and stores have them in lower case. */
export const peFileOf = (name: string, wanted: WantedPe): Artifact | undefined =>
  storedArtifact("file", { file: name.toLowerCase(), id: wanted.buildId }, (path) => whyNotPe(path, wanted));

function startOf(path: string): string {
  const source = new FileSource(path);
  try {
    return decodeText(Buffer.from(readPart(source, 0, Math.min(source.size, 256))));
  } finally {
    source.close();
  }
}

// The file that breakpoints are saved in. docs/breakpoints.md describes it.
import type * as Zod from "zod";
import { HaltpointError, messageOf } from "../base/errors.js";
import { loadDependency } from "../base/require.js";
import { readLines, writeWhole } from "../base/text-file.js";
import { CATCH_KINDS, type CatchKind } from "../control/breakpoints/catchpoints.js";
import { type Breakpoint, type BreakpointProperties, PROPERTY_NAMES } from "./breakpoint.js";
import type { Recipe } from "./breakpoints.js";

const FORMAT = "haltpoint-breakpoints";
const VERSION = 1;

export type SavedBreakpoint = Recipe & BreakpointProperties;

export function toSaved(breakpoint: Breakpoint, recipe: Recipe): SavedBreakpoint {
  const saved = PROPERTY_NAMES.filter((name) => name !== "onHit");
  return { ...recipe, ...Object.fromEntries(saved.map((name) => [name, breakpoint[name]])) };
}

export function writeSaved(path: string, breakpoints: readonly SavedBreakpoint[]): void {
  writeWhole(path, `${JSON.stringify({ format: FORMAT, version: VERSION, breakpoints }, undefined, 2)}\n`);
}

export function readSaved(path: string): SavedBreakpoint[] {
  const text = readLines(path, { isUnicode: true }).join("\n");
  let file: { format?: unknown; version?: unknown; breakpoints?: unknown } | null;
  try {
    file = JSON.parse(text);
  } catch (error) {
    throw new HaltpointError(`${path} is not a file of saved breakpoints: ${messageOf(error).split("\n")[0]}.`);
  }
  if (file?.format !== FORMAT) throw new HaltpointError(`${path} is not a file of saved breakpoints.`);
  if (file.version !== VERSION)
    throw new HaltpointError(
      `${path} is in version ${JSON.stringify(file.version)} of the format, and this release reads version ${VERSION}.`,
    );
  const { data, error } = schema().safeParse(file.breakpoints);
  if (data) return data;
  const [
    {
      path: [index, ...field],
      message,
    },
  ] = error.issues;
  throw new HaltpointError(
    `${path} is damaged${index === undefined ? "" : ` at ${field.join(".")} in entry ${Number(index) + 1}`}: ${message}.`,
  );
}

function schema(): Zod.ZodType<SavedBreakpoint[]> {
  const { z } = loadDependency<typeof Zod>("zod");
  const count = z.number().int().nonnegative();
  const properties = z
    .object({
      name: z.string(),
      condition: z.string(),
      ignoreCount: count,
      hitCondition: z.string(),
      thread: count,
      process: count,
      logMessage: z.string(),
      stop: z.enum(["all", "process", "thread", "none"]),
      temporary: z.boolean(),
      commands: z.array(z.string()),
      enabled: z.boolean(),
    })
    .partial();
  const location = z.string();
  const kinds = z.discriminatedUnion("kind", [
    properties.extend({
      kind: z.enum(["location", "pattern"]),
      location,
      type: z.enum(["software", "execute"]).optional(),
      method: z.enum(["trap", "compiled", "hardware", "guard"]).optional(),
    }),
    properties.extend({
      kind: z.literal("watch"),
      location,
      type: z.enum(["write", "read", "read-write"]).optional(),
      method: z.enum(["hardware", "guard"]).optional(),
      size: count.optional(),
      everyWrite: z.boolean().optional(),
    }),
    properties.extend({
      kind: z.literal("catch"),
      event: z.enum(CATCH_KINDS as [CatchKind]),
      names: z.array(z.string()),
    }),
  ]);
  return z.array(kinds);
}

// The shapes of what comes from the page and from a saved session.
import type * as Zod from "zod";
import { COUNT, z } from "../dap/request.js";
import { BASES, COLOURS, type Design, DIRECTIONS, MOST_BOXES, PLOT_KINDS, THEME_ACTIONS } from "../graph/design.js";
import type { Edit } from "../graph/edits.js";

const TEXT = z.string().max(65_536);
const FLAG = z.boolean().optional();
const COORDINATE = z.number().min(-1e7).max(1e7);

const MACHINE = { host: TEXT.optional(), connect: TEXT.optional() };

export const TARGET = z.discriminatedUnion("request", [
  z.object({
    request: z.literal("launch"),
    program: TEXT,
    args: z.array(z.string()),
    cwd: TEXT,
    env: z.array(TEXT).optional(),
    ...MACHINE,
  }),
  z.object({ request: z.literal("attach"), pid: z.int().positive(), ...MACHINE }),
  z.object({ request: z.literal("connect"), connect: TEXT, extended: FLAG, program: TEXT.optional() }),
  z.object({ request: z.literal("dump"), dump: TEXT, program: TEXT.optional() }),
]);

export const BREAKPOINT = z.object({
  key: COUNT,
  /** One that is neither on a line nor on a function is made by a command, such as `watch total`. */
  place: z.union([
    z.object({ path: TEXT, line: z.int().positive() }),
    z.object({ function: TEXT }),
    z.object({ command: TEXT }),
  ]),
  enabled: z.boolean(),
  condition: TEXT.optional(),
  hitCondition: TEXT.optional(),
  logMessage: TEXT.optional(),
  ignoreCount: COUNT.optional(),
  commands: z.array(TEXT).optional(),
  /** The program goes on once the stop has been drawn. */
  continues: FLAG,
  /** It is removed at the next stop. */
  isTemporary: FLAG,
});

export const VIEW = z.object({
  theme: z.enum(["system", "light", "dark"]),
  sizes: z.record(z.string(), z.number().min(0).max(1)),
  tabs: z.record(z.string(), TEXT),
  watches: z.array(TEXT),
  buttons: z.array(z.object({ label: TEXT, command: TEXT })),
  camera: z.object({ x: z.number(), y: z.number(), zoom: z.number().positive() }).optional(),
  memory: z.object({ expression: TEXT, format: TEXT }),
  /** The file that was opened by hand, and the stop at which it was. */
  opened: z.object({ path: TEXT, line: COUNT, serial: COUNT }).optional(),
  /** Milliseconds between the stops of a breakpoint that continues. */
  pace: z.number().min(0).max(10_000),
});

const PLOT = z.object({ kind: z.enum(PLOT_KINDS), marks: z.array(TEXT).max(20) });
const BASE = z.literal(BASES);
const POSITIONS = z.record(z.string(), z.tuple([COORDINATE, COORDINATE]));
const CHANGEABLE = { follows: FLAG, isClustered: FLAG, base: BASE.optional(), plot: PLOT.optional() };
const OPTIONS = {
  direction: z.enum(DIRECTIONS),
  relaysOut: z.boolean(),
  maxBoxes: z.int().min(1).max(MOST_BOXES),
  themes: z.array(z.object({ pattern: TEXT, action: z.enum(THEME_ACTIONS), colour: z.enum(COLOURS).optional() })),
};

export const NEW_DISPLAY = z.object({
  kind: z.enum(["expression", "locals", "arguments", "command"]),
  text: TEXT,
  ...CHANGEABLE,
});

export const DESIGN: Zod.ZodType<Design> = z.object({
  displays: z.array(
    NEW_DISPLAY.extend({ id: COUNT, scope: z.union([z.object({ function: TEXT }), z.literal("global")]).optional() }),
  ),
  opened: z.array(z.string()),
  tweaks: z.record(
    z.string(),
    z.object({ isFolded: FLAG, isRotated: FLAG, showsRepeats: FLAG, shown: COUNT.optional(), isClosed: FLAG }),
  ),
  positions: POSITIONS,
  ...OPTIONS,
});

export const EDIT: Zod.ZodType<Edit> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("remove"), displays: z.array(COUNT) }),
  z.object({ kind: z.literal("hide"), boxes: z.array(z.string()) }),
  z.object({ kind: z.literal("change"), displays: z.array(COUNT), to: z.object(CHANGEABLE) }),
  z.object({ kind: z.enum(["toggle", "rotate"]), box: z.string(), cell: z.string() }),
  z.object({ kind: z.literal("move"), positions: POSITIONS }),
  z.object({ kind: z.literal("options"), to: z.object(OPTIONS).partial() }),
  z.object({ kind: z.literal("layout") }),
]);

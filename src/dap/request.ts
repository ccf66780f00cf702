// How a request is defined: the shape that its arguments must have, and what serves it.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type * as Zod from "zod";
import { HaltpointError } from "../base/errors.js";
import { loadDependency } from "../base/require.js";
import type { Client } from "./client.js";
import type { Turn } from "./connection.js";

export const z: typeof Zod.z = loadDependency<typeof Zod>("zod").z;

export type Body<Response extends DebugProtocol.Response> = NonNullable<Response["body"]>;
export type Handler = (given: unknown, client: Client, turn: Turn) => unknown;
/** A family of requests, by their commands. */
export type Requests = Readonly<Record<string, Handler>>;

export function request<Shape extends Zod.ZodRawShape>(
  shape: Shape,
  serve: (args: Zod.output<Zod.ZodObject<Shape>>, client: Client, turn: Turn) => unknown,
): Handler {
  const schema = z.object(shape);
  return (given, client, turn) => serve(parseArguments(schema, given), client, turn);
}

export function parseArguments<Schema extends Zod.ZodType>(schema: Schema, given: unknown): Zod.output<Schema> {
  const isEmpty = given === undefined || given === null || (Array.isArray(given) && given.length === 0);
  const result = schema.safeParse(isEmpty ? {} : withoutNulls(given, 4), { jitless: true });
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new HaltpointError(
    `${path.length > 0 ? `The argument ${path.join(".")} is` : "The arguments are"} not valid. ${message}.`,
  );
}

/** Clients in Lisp and Lua write null for what they leave out. Only in an environment does it mean something. */
function withoutNulls(given: unknown, depth: number): unknown {
  if (typeof given !== "object" || given === null || depth === 0) return given;
  if (Array.isArray(given)) return given.map((item) => withoutNulls(item, depth - 1));
  const present = Object.entries(given).filter(([, value]) => value !== null);
  return Object.fromEntries(
    present.map(([name, value]) => [name, name === "env" ? value : withoutNulls(value, depth - 1)]),
  );
}

export const COUNT = z.int().nonnegative();
export const FLAG = z.boolean().optional();
export const FORMAT = z.object({ hex: FLAG }).optional();
export const SOURCE = z.object({ path: z.string().optional(), sourceReference: COUNT.optional() });
export const ADDRESS = z
  .string()
  .regex(/^(0x[\da-f]{1,16}|\d{1,20})$/i, "It must be an address, such as 0x401000")
  .transform(BigInt);

export const offsetFrom = (address: bigint, offset = 0): bigint => BigInt.asUintN(64, address + BigInt(offset));

// Breakpoints on code.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import type { Wish } from "../breakpoint-book.js";
import { ADDRESS, type Body, COUNT, offsetFrom, type Requests, request, SOURCE, z } from "../request.js";

export const RULES = {
  condition: z.string().optional(),
  hitCondition: z.string().optional(),
  logMessage: z.string().optional(),
  ignoreCount: COUNT.optional(),
  commands: z.array(z.string()).optional(),
};

const SOURCE_BREAKPOINTS = {
  source: SOURCE,
  breakpoints: z.array(z.object({ line: COUNT, ...RULES })).optional(),
  /** The older way to give them. */
  lines: z.array(COUNT).optional(),
};

type Answer = Body<DebugProtocol.SetBreakpointsResponse>;

export const BREAKPOINT_REQUESTS: Requests = {
  setBreakpoints: request(
    SOURCE_BREAKPOINTS,
    async ({ source, lines = [], breakpoints }, client, { signal }): Promise<Answer> => {
      const { session, sources } = client;
      const document = sources.documentOf(source);
      const wanted: NonNullable<typeof breakpoints> = breakpoints ?? lines.map((line) => ({ line }));
      if ("path" in document) sources.learn(document.path);
      const first = wanted[0] && attempt(() => sources.locationOf(source, wanted[0].line));
      if (first) await session.prepareLocation(first, signal);
      const wishes = wanted.map(
        ({ line, ...rules }): Wish => ({
          key: `${line}`,
          rules,
          shown: { line },
          make: (properties) =>
            session.break(sources.locationOf(source, line), properties, client.contextOf(undefined)),
        }),
      );
      return { breakpoints: client.breakpoints.replace(client.breakpoints.groupOf(source), wishes) };
    },
  ),

  setFunctionBreakpoints: request(
    { breakpoints: z.array(z.object({ name: z.string(), ...RULES })) },
    async ({ breakpoints }, client, { signal }): Promise<Answer> => {
      const { session } = client;
      for (const { name } of breakpoints) await session.prepareLocation(name, signal, { early: true });
      const wishes = breakpoints.map(({ name, ...rules }): Wish => {
        const pattern = /^\/(.+)\/$/.exec(name)?.[1];
        return {
          key: name,
          rules,
          make: (properties) =>
            pattern
              ? session.breakMatching(pattern, properties)
              : session.break(name, { ...properties, early: true }, client.contextOf(undefined)),
        };
      });
      return { breakpoints: client.breakpoints.replace("functions", wishes, "function breakpoint") };
    },
  ),

  setInstructionBreakpoints: request(
    { breakpoints: z.array(z.object({ instructionReference: ADDRESS, offset: z.int().optional(), ...RULES })) },
    ({ breakpoints }, client): Answer => {
      const wishes = breakpoints.map(({ instructionReference, offset, ...rules }): Wish => {
        const key = hex(offsetFrom(instructionReference, offset));
        return { key, rules, make: (properties) => client.session.break(key, properties, client.contextOf(undefined)) };
      });
      return { breakpoints: client.breakpoints.replace("instructions", wishes, "instruction breakpoint") };
    },
  ),

  breakpointLocations: request(
    { source: SOURCE, line: COUNT, endLine: COUNT.optional() },
    ({ source, line: first, endLine: last = first }, client): Body<DebugProtocol.BreakpointLocationsResponse> => {
      const document = client.sources.documentOf(source);
      const all =
        "path" in document
          ? (client.program?.symbols.linesWithCode(document.path) ?? [])
          : document.instructions.map((_, index) => index + 1);
      const lines = all.map((line) => client.toClientLine(line)).filter((line) => line >= first && line <= last);
      return { breakpoints: lines.map((line) => ({ line })) };
    },
  ),
};

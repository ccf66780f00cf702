// Watchpoints. The client first asks for an id that stands for some memory, and then sets a breakpoint on that id.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import type { ExpressionContext, WatchType } from "../../session/api.js";
import type { Wish } from "../breakpoint-book.js";
import type { Client } from "../client.js";
import { ADDRESS, type Body, COUNT, FLAG, parseArguments, type Requests, request, z } from "../request.js";
import { partNamed } from "../variable-tree.js";
import { RULES } from "./breakpoints.js";

export interface WatchTarget {
  readonly expression: string;
  readonly size?: number;
  readonly context: ExpressionContext;
}

const TYPES = { read: "read", write: "write", readWrite: "read-write" } as const satisfies Record<string, WatchType>;

const QUESTION = z.object({
  name: z.string(),
  variablesReference: COUNT.optional(),
  frameId: COUNT.optional(),
  bytes: z.int().positive().optional(),
  asAddress: FLAG,
});

function targetOf(
  { name, variablesReference, frameId, bytes, asAddress }: ReturnType<typeof QUESTION.parse>,
  client: Client,
): WatchTarget {
  if (asAddress)
    return { expression: `*${hex(parseArguments(ADDRESS, name))}`, size: bytes ?? 1, context: client.process };
  const branch = variablesReference ? client.branches.get(variablesReference) : undefined;
  const context = branch?.context ?? client.contextOf(frameId);
  const { value, expression } = branch
    ? partNamed(branch, name)
    : { value: context.evaluate(name, { readOnly: true }), expression: name };
  if (!value.isInMemory) throw new HaltpointError(`${name} has no address: it is in a register, or is computed.`);
  if (expression !== undefined) return { expression, size: bytes, context };
  return { expression: `*${hex(value.address ?? 0n)}`, size: bytes ?? value.typeInfo.size, context };
}

export const DATA_BREAKPOINT_REQUESTS: Requests = {
  dataBreakpointInfo: request(QUESTION.shape, (question, client): Body<DebugProtocol.DataBreakpointInfoResponse> => {
    try {
      const target = targetOf(question, client);
      const description = escapeText(target.expression + (target.size ? ` (${target.size} bytes)` : ""));
      return {
        dataId: `${client.watchTargets.add(target)}`,
        description,
        accessTypes: ["write", "read", "readWrite"],
        canPersist: false,
      };
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      return { dataId: null, description: error.message };
    }
  }),

  setDataBreakpoints: request(
    {
      breakpoints: z.array(
        z.object({ dataId: z.string(), accessType: z.enum(["read", "write", "readWrite"]).optional(), ...RULES }),
      ),
    },
    ({ breakpoints }, client): Body<DebugProtocol.SetDataBreakpointsResponse> => {
      const wishes = breakpoints.map(
        ({ dataId, accessType = "write", ...rules }): Wish => ({
          key: `${dataId} ${accessType}`,
          rules,
          make(properties) {
            const { expression, size, context } = client.watchTargets.get(Number(dataId));
            return client.session.watch(expression, { ...properties, size, type: TYPES[accessType] }, context);
          },
        }),
      );
      return { breakpoints: client.breakpoints.replace("data", wishes) };
    },
  ),
};

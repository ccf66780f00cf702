// The start and the end of a session.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt, HaltpointError } from "../../base/errors.js";
import { FLAG, type Requests, request, z } from "../request.js";
import { EXCEPTION_FILTERS } from "./exceptions.js";

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsRestartRequest: true,
  supportsTerminateRequest: true,
  supportTerminateDebuggee: true,
  supportsCancelRequest: true,
  supportsFunctionBreakpoints: true,
  supportsInstructionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsDataBreakpointBytes: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsBreakpointLocationsRequest: true,
  exceptionBreakpointFilters: EXCEPTION_FILTERS,
  supportsExceptionFilterOptions: true,
  supportsExceptionInfoRequest: true,
  supportsStepBack: true,
  supportsSteppingGranularity: true,
  supportsSingleThreadExecutionRequests: true,
  supportsStepInTargetsRequest: true,
  supportsGotoTargetsRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsValueFormattingOptions: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: [".", ">", " "],
  supportsReadMemoryRequest: true,
  supportsWriteMemoryRequest: true,
  supportsDisassembleRequest: true,
  supportsModulesRequest: true,
  supportsLoadedSourcesRequest: true,
};

const ABILITIES = {
  linesStartAt1: FLAG,
  columnsStartAt1: FLAG,
  pathFormat: z.string().optional(),
  supportsRunInTerminalRequest: FLAG,
  supportsStartDebuggingRequest: FLAG,
  supportsProgressReporting: FLAG,
  supportsInvalidatedEvent: FLAG,
  supportsBreakpointDetails: FLAG,
};

export const LIFECYCLE_REQUESTS: Requests = {
  initialize: request(ABILITIES, (abilities, client, turn): DebugProtocol.Capabilities => {
    if (client.abilities) throw new HaltpointError("The session has been initialized already.");
    client.abilities = abilities;
    // Breakpoints can be taken at any time. Those that come before the program are pending until it does.
    turn.holdEvents();
    client.event("initialized");
    return CAPABILITIES;
  }),

  configurationDone: request({}, (_, client, turn) => {
    client.isConfigured = true;
    turn.holdEvents();
    client.startWhenReady();
  }),

  /** Asks the program to end. If it does not, the client follows with `disconnect`. */
  terminate: request({}, (_, client, turn) => {
    const { processes, session } = client;
    turn.holdEvents();
    if (processes.length === 0) client.event("terminated");
    // They would keep the session open.
    if (client === client.debuggee.root) for (const checkpoint of session.checkpoints) checkpoint.remove();
    session.setSignalPolicy("SIGTERM", { print: false, pass: true });
    for (const process of processes) {
      process.sendSignal("SIGTERM");
      attempt(() => process.resume());
    }
  }),

  disconnect: request({ terminateDebuggee: FLAG }, async ({ terminateDebuggee }, client) => {
    const { processes, debuggee } = client;
    if (terminateDebuggee) await client.session.kill(processes);
    // A child stays with its parent's session, and ends with that.
    if (terminateDebuggee === false && client === debuggee.root)
      for (const process of debuggee.session.processes) process.detach();
    await debuggee.leave(client);
  }),
};

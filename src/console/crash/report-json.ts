import { attempt } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { instructionJson } from "../../commands/render/assembly.js";
import { frameJson, valueJson, variableJson } from "../../commands/render/frames.js";
import { type CallStack, type Frame, findRecursions, type ModuleInfo } from "../../session/api.js";
import { faultingInstruction, MAX_FRAMES, modulesWithoutSymbols, type OpenedDump } from "./opened-dump.js";

/** A deeper stack is given by its two ends. */
const [INNER_FRAMES, OUTER_FRAMES] = [900, 100];
const FRAMES_WITH_VARIABLES = 32;
const VARIABLE_FORMAT = { maxLength: 400 };

export function reportJson({ path, crash, warnings }: OpenedDump): Record<string, unknown> {
  const { thread, kind, reason, signature, value } = crash;
  const { process } = thread;
  const { threads } = process;
  const { modules } = process.symbols;
  const instruction = faultingInstruction(crash);
  const showsVariables = ({ owner, index, isLibrary }: Frame): boolean =>
    owner === thread && !isLibrary && index < crash.frame.index + FRAMES_WITH_VARIABLES;
  const toJson = (frame: Frame) => ({
    ...frameJson(frame),
    offset: offsetIn(modules, frame.pc),
    variables: showsVariables(frame)
      ? attempt(() => frame.variables().map((variable) => variableJson(variable, VARIABLE_FORMAT)))
      : undefined,
  });
  const goroutines = attempt(() => process.goroutines()) ?? [];
  return {
    path,
    ...process.dump,
    program: process.path,
    pid: process.pid,
    reason,
    kind,
    signal: crash.signal ?? null,
    description: crash.description ?? null,
    reraisedAs: crash.reraisedAs,
    address: crash.address === undefined ? null : hex(crash.address),
    message: crash.message ?? null,
    exception: crash.type && { type: crash.type, value: value && attempt(() => valueJson(value, VARIABLE_FORMAT)) },
    signature: signature.id,
    instruction: instruction ? instructionJson(instruction) : null,
    crashedThread: threads.indexOf(thread),
    crashedFrame: crash.frame.index,
    threads: threads.map((each) => ({ id: each.tid, name: each.name, ...stackJson(each, toJson) })),
    goroutines:
      goroutines.length > 0
        ? goroutines.map((each) => ({ id: each.id, state: each.state, ...stackJson(each, toJson) }))
        : undefined,
    modules: modules.map(moduleJson),
    missingSymbols: modulesWithoutSymbols(crash).map(({ name }) => name),
    warnings: [...warnings],
  };
}

function offsetIn(modules: readonly ModuleInfo[], pc: bigint): string | null {
  const module = modules.find(({ start, end }) => pc >= start && pc < end);
  return module ? hex(pc - module.start) : null;
}

function stackJson(owner: CallStack, toJson: (frame: Frame) => unknown): Record<string, unknown> {
  const frames = owner.frames(MAX_FRAMES);
  const recursions = findRecursions(frames);
  const omitted = Math.max(frames.length - INNER_FRAMES - OUTER_FRAMES, 0);
  return {
    frames: frames.toSpliced(INNER_FRAMES, omitted).map(toJson),
    omittedFrames: omitted || undefined,
    recursions: recursions.length > 0 ? recursions.slice(0, INNER_FRAMES) : undefined,
    problem: owner.frame(MAX_FRAMES) ? `Only ${MAX_FRAMES} frames were followed.` : owner.stackProblem,
  };
}

function moduleJson({ name, path, start, end, buildId }: ModuleInfo): Record<string, unknown> {
  return { name, path, start: hex(start), end: hex(end), buildId: buildId ?? null };
}

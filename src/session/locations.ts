// From the text of a location to the places that it means.
import { basename } from "node:path";
import { attempt, HaltpointError } from "../base/errors.js";
import { hex } from "../base/text.js";
import { type CodeEnvironment, type CodeMethod, CodeTrigger } from "../control/breakpoints/code-trigger.js";
import { type LocationSpec, parseLocation } from "../control/breakpoints/location-spec.js";
import { type Place, Resolver } from "../control/breakpoints/resolver.js";
import type { Evaluator } from "../expr/evaluator.js";
import type { Expression } from "../expr/syntax/tree.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { SourcePosition } from "../symbols/debug-info.js";
import { C } from "../symbols/types.js";
import { convert } from "../values/conversions.js";
import type { ExpressionContext } from "./context.js";
import type { Engine } from "./engine.js";

export function addressOf(evaluator: Evaluator, expression: Expression): bigint {
  const value = evaluator.evaluate(expression);
  // A label without debug information stands for its address.
  return (value.shape.kind === "opaque" ? value.address : undefined) ?? convert(value, C.unsignedLong).integer();
}

/** Whether an expression is an offset from functions alone, and so can be evaluated again in another run. */
function isSymbolic(expression: Expression, evaluator: Evaluator): boolean {
  if (expression.kind === "name") return evaluator.typeOf(expression).kind === "function";
  if (expression.kind === "cast" || (expression.kind === "unary" && expression.operator === "&"))
    return isSymbolic(expression.operand, evaluator);
  return expression.kind === "binary" && expression.right.kind === "integer" && isSymbolic(expression.left, evaluator);
}

function defaultPosition(context: ExpressionContext): SourcePosition | undefined {
  const { space } = context.viewpoint;
  const here = "position" in context ? (context.position as SourcePosition | undefined) : undefined;
  if (here) return here;
  const main = space.mainEntry();
  return main === undefined ? undefined : space.locate(main).line();
}

/** Parses a location, and fixes whatever in it depends on where the program is now. */
export function specify(text: string, context: ExpressionContext): { spec: LocationSpec; text: string } {
  const spec = parseLocation(text, () => defaultPosition(context));
  if (spec.kind === "line")
    return { spec, text: /^\s*[+-]?\d+\s*$/.test(text) ? `${basename(spec.file)}:${spec.line}` : text.trim() };
  if (spec.kind !== "expression" && spec.kind !== "address") return { spec, text: text.trim() };
  const { evaluator, viewpoint, engine } = context;
  const expression = evaluator.parse(spec.kind === "expression" ? spec.source : hex(spec.address));
  const address = addressOf(evaluator, expression);
  if (isSymbolic(expression, evaluator)) return { spec, text: text.trim() };
  const isLinkTime = viewpoint.space === engine.file?.host.symbols && viewpoint.space.moduleAt(address) !== undefined;
  return {
    spec: { kind: "address", address, isLinkTime },
    text: expression.kind === "integer" ? text.trim() : `*${hex(address)}`,
  };
}

export function createTrigger(
  engine: Engine,
  { spec, text }: { spec: LocationSpec; text: string },
  method?: CodeMethod,
): CodeTrigger {
  const environment: CodeEnvironment = {
    locateSource: (path) => engine.sources.locate(path),
    warn: engine.warn,
    evaluatorAt: (viewpoint) => engine.evaluatorAt(viewpoint),
    evaluateAddress(source, space) {
      const evaluator = engine.evaluatorAt({ space });
      return addressOf(evaluator, evaluator.parse(source));
    },
    isExecutable(host, address) {
      const process = engine.roster.processes.find((each) => each.host === host);
      const isInRegion = () =>
        process
          ?.regions()
          .some(({ start, end, executable, shared }) => executable && !shared && address >= start && address < end);
      return host.symbols.moduleAt(address) !== undefined || isInRegion() === true;
    },
  };
  return new CodeTrigger(text, spec, environment, method);
}

/** Throws if the file is one of the program's, so that waiting for a library would be pointless. */
export function refuseEmptyLine(spec: LocationSpec, space: AddressSpace, engine: Engine): void {
  if (spec.kind !== "line") return;
  const resolver = new Resolver(space, (path) => engine.sources.locate(path));
  const recorded = space.modules
    .map((module) => resolver.recordedPath(spec.file, module))
    .find((path) => path !== undefined);
  if (recorded === undefined) return;
  const count = attempt(() => engine.sources.read(recorded).lines.length);
  if (count !== undefined && spec.line > count)
    throw new HaltpointError(`No line ${spec.line} in ${basename(spec.file)}, which has ${count} lines.`);
  throw new HaltpointError(`There is no code at or after line ${spec.line} of ${basename(spec.file)}.`);
}

/** The places that a location has now. Throws if there are none. */
export function placesOf(text: string, context: ExpressionContext): Place[] {
  const { engine, viewpoint } = context;
  const specified = specify(text, context);
  const host = engine.roster.processes.find((process) => process.host.symbols === viewpoint.space)?.host ?? {
    symbols: viewpoint.space,
  };
  const places = createTrigger(engine, specified).resolve(host, viewpoint.space.modules);
  if (places.length > 0) return places;
  refuseEmptyLine(specified.spec, viewpoint.space, engine);
  throw new HaltpointError(`There is no code for ${specified.text} in the program or its loaded libraries.`);
}

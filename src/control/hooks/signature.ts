// The types of a function's arguments and result, and where each is passed.
import type { Architecture, PassedPiece, Passing } from "../../arch/architecture.js";
import type { Formula } from "../../arch/formula.js";
import { attempt } from "../../base/errors.js";
import type { DeclaredFunction } from "../../expr/syntax/c-signature.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import type { Scope, Variable } from "../../symbols/debug-info.js";
import type { FormulaLocation, FormulaPlace } from "../../symbols/location.js";
import { C, concrete, type Type } from "../../symbols/types.js";
import { goPassings } from "../../values/go-passing.js";
import { addressIn } from "../../values/passing.js";
import {
  ALTERED_COPY,
  layoutOf,
  resultLayoutOf,
  resultPassing,
  usesRustConvention,
} from "../../values/returned-value.js";
import { placeRustArguments } from "../../values/rust-passing.js";

export interface Passed {
  readonly type: Type;
  /** Undefined if the compiler has dropped it, or has not said where it is. */
  readonly passing: Passing | undefined;
}

export interface Parameter extends Passed {
  readonly name: string;
}

export interface Signature {
  /** False without debug information or a declaration. It then has only `further` arguments, and gives a `long`. */
  readonly isKnown: boolean;
  readonly parameters: readonly Parameter[];
  /** The integers and pointers that may follow the declared ones. */
  readonly further: readonly Parameter[];
  readonly result: Passed;
  /** The register with the address of room for the result, at the entry. */
  readonly resultAddress?: number;
}

/** How many arguments can be reached beyond those that are declared. */
const FURTHER_ARGUMENTS = 8;

const nameOf = (given: string | undefined, index: number): string => given || `arg${index}`;

function isByReference(type: Type): boolean {
  const shape = concrete(type);
  return shape.kind === "struct" && shape.scope?.isPassedByReference() === true;
}

function bySystemConvention(
  names: readonly (string | undefined)[],
  declared: readonly Type[],
  { result, isVariadic }: { result: Type; isVariadic: boolean },
  architecture: Architecture,
): Signature {
  const types = [...declared, ...Array<Type>(isVariadic ? FURTHER_ARGUMENTS : 0).fill(C.long)];
  const layouts = types.map((type) => layoutOf(isByReference(type) ? C.long : type));
  const { args, resultAddress } = architecture.placeArguments(layouts, resultLayoutOf(result));
  const all = types.map((type, index) => ({
    name: nameOf(names[index], index),
    type,
    passing: { ...args[index], isIndirect: isByReference(type) || args[index].isIndirect },
  }));
  return {
    isKnown: true,
    parameters: all.slice(0, declared.length),
    further: all.slice(declared.length),
    result: { type: result, passing: resultPassing(result, false, architecture) },
    resultAddress,
  };
}

export function signatureOf(
  entry: CodeLocation,
  declared: DeclaredFunction | undefined,
  architecture: Architecture,
): Signature {
  if (declared)
    return bySystemConvention(declared.parameterNames, declared.type.parameters, declared.type, architecture);
  const scope = entry.function;
  // An assembler describes every function as taking nothing.
  if (!scope || /\.[sS]$/.test(entry.line()?.file ?? ""))
    return { ...bySystemConvention([], [], { result: C.long, isVariadic: true }, architecture), isKnown: false };
  const variables = scope.parameters();
  if (scope.language === "go") return goSignature(scope, variables, architecture);
  const linkerName = entry.symbol()?.name ?? "";
  const usual = usesRustConvention(scope, linkerName)
    ? rustSignature(scope, variables, architecture)
    : bySystemConvention(
        variables.map(({ name }) => name),
        // Without a prototype, callers pass a float as a double.
        variables.map(({ type }) =>
          !scope.type.isPrototyped && concrete(type).kind === "float" && type.size < 8 ? C.double : type,
        ),
        scope.type,
        architecture,
      );
  const isAltered = !scope.followsCallingConvention || ALTERED_COPY.test(linkerName);
  // LLVM changes the arguments of a function that no other file can call, and does not always say so.
  const mayBeAltered =
    (scope.language === "rust" || !entry.symbol()?.isGlobal) && !isUnoptimised(variables, entry, architecture);
  // There is no telling how a class travels that the program only declares, nor where what follows it does.
  const firstUnknown =
    isAltered || mayBeAltered || isOnlyDeclared(usual.result.type)
      ? 0
      : variables.findIndex(({ type }) => isOnlyDeclared(type));
  const parameters = usual.parameters.map((parameter, index) => {
    const byConvention = firstUnknown < 0 || index < firstUnknown ? parameter.passing : undefined;
    return { ...parameter, passing: describedPassing(variables[index], entry, architecture, byConvention) };
  });
  const isResultLost = (isAltered && concrete(usual.result.type).kind !== "void") || isOnlyDeclared(usual.result.type);
  return { ...usual, parameters, result: isResultLost ? { ...usual.result, passing: undefined } : usual.result };
}

function isOnlyDeclared(type: Type): boolean {
  const shape = concrete(type);
  return shape.kind === "struct" && !shape.isComplete;
}

function locate(
  variable: Variable,
  address: bigint,
  { module }: CodeLocation,
  { atEntry }: Architecture,
): FormulaLocation | undefined {
  const code = {
    address: module?.toLinkTime(address) ?? -1,
    bias: module?.bias ?? 0n,
    canonicalFrameAddress: () => atEntry.frameAddress,
  };
  return attempt(() => variable.locateAt(code));
}

/** Then every argument has a home in memory. */
function isUnoptimised(variables: readonly Variable[], entry: CodeLocation, architecture: Architecture): boolean {
  const addresses = [entry.address, entry.afterPrologue() ?? entry.address];
  const isInMemory = (variable: Variable): boolean =>
    addresses.some((address) => locate(variable, address, entry, architecture)?.kind === "memory");
  return variables.every((variable) => variable.type.size === 0 || !variable.name || isInMemory(variable));
}

function named(variables: readonly Variable[], passings: readonly Passing[]): Parameter[] {
  return variables.map(({ name, type }, index) => ({ name: nameOf(name, index), type, passing: passings[index] }));
}

function goSignature({ type }: Scope, variables: readonly Variable[], architecture: Architecture): Signature {
  const { args, result } = goPassings(
    variables.map((each) => each.type),
    type.result,
    true,
    architecture,
  );
  const parameters = named(variables, args).filter(({ name }) => name !== ".dict");
  return { isKnown: true, parameters, further: [], result: { type: type.result, passing: result } };
}

function rustSignature(
  { type: { result } }: Scope,
  variables: readonly Variable[],
  architecture: Architecture,
): Signature {
  const types = variables.map(({ type }) => type);
  const { args, resultAddress } = placeRustArguments(types, layoutOf(result, true), architecture);
  const passing = resultPassing(result, true, architecture);
  return {
    isKnown: true,
    parameters: named(variables, args),
    further: [],
    result: { type: result, passing },
    resultAddress,
  };
}

/**
 * Optimised code is described from its first instruction on, which holds even where the compiler has left the
 * convention. Other code is described only as it is after its prologue, and keeps to the convention.
 */
function describedPassing(
  variable: Variable,
  entry: CodeLocation,
  architecture: Architecture,
  usual: Passing | undefined,
): Passing | undefined {
  const moves = variable.describeLocations(String).some(({ range }) => range);
  const location = locate(variable, entry.address, entry, architecture);
  const shape = concrete(variable.type);
  // A caller may pass rubbish for an argument that it knows to be unused, and that has no description. Nor has a struct
  // that gcc has taken apart, or a flag that LLVM has narrowed to a bit.
  const mayBeUnused =
    variable.name && shape.kind !== "struct" && !(shape.kind === "integer" && shape.meaning === "boolean");
  if (location?.kind === "absent" && !moves && mayBeUnused) return undefined;
  const described = location && (moves || !usual) ? passingAt(location, variable.type.size, architecture) : undefined;
  return described ?? usual;
}

function passingAt(location: FormulaLocation, size: number, architecture: Architecture): Passing | undefined {
  const { frameAddress } = architecture.atEntry;
  const offsetFromSp = (address: Formula): bigint | undefined => {
    const isSum = address.kind === "binary" && address.operator === "+" && address.right.kind === "constant";
    const base = isSum ? address.left : address;
    const isOnStack = base.kind === "register" && base.register === architecture.sp;
    return isOnStack
      ? BigInt.asIntN(64, isSum && address.right.kind === "constant" ? address.right.value : 0n)
      : undefined;
  };
  const pieceAt = (place: FormulaPlace, offset: number, length: number): PassedPiece | undefined => {
    if (place.kind === "register") return { offset, size: length, register: place.register };
    const stack =
      ((place.kind === "memory" && offsetFromSp(place.address)) || -1n) - (offsetFromSp(frameAddress) ?? 0n);
    return stack >= 0n ? { offset, size: length, stack: Number(stack) } : undefined;
  };
  if (
    location.kind === "memory" &&
    location.address.kind === "register" &&
    architecture.integerArguments.includes(location.address.register)
  )
    return addressIn(location.address.register);
  const parts = location.kind === "pieces" ? location.pieces : [{ place: location, bitSize: 8 * size, bitOffset: 0 }];
  const pieces: PassedPiece[] = [];
  let end = 0;
  for (const { place, bitSize, bitOffset } of parts) {
    const piece = bitSize % 8 === 0 && bitOffset === 0 ? pieceAt(place, end, bitSize / 8) : undefined;
    if (!piece) return undefined;
    pieces.push(piece);
    end += piece.size;
  }
  return end >= size ? { pieces } : undefined;
}

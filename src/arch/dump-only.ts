// A CPU whose dumps can be read, and whose programs cannot be run.

import { HaltpointError } from "../base/errors.js";
import { FLOAT_FORMATS } from "../base/floats.js";
import type { Architecture, RegisterGroup, RegisterInfo, RegisterType } from "./architecture.js";
import { UNSURE } from "./formula.js";

type Described = Pick<
  Architecture,
  | "name"
  | "pointerSize"
  | "registers"
  | "pc"
  | "sp"
  | "framePointer"
  | "unwoundRegisters"
  | "trap"
  | "maxInstructionLength"
  | "isPreserved"
  | "decode"
  | "format"
  | "endsInCall"
  | "guessFrame"
>;

export const registerInfo = (
  name: string,
  number: number,
  size: number,
  type: RegisterType,
  group?: RegisterGroup,
): RegisterInfo => ({
  name,
  number,
  size,
  type,
  group,
  offset: 0,
});

export function dumpOnly(described: Described): Architecture {
  const refuse = (): never => {
    throw new HaltpointError(`That is not supported for ${described.name}.`);
  };
  const NO_REGISTER = -1;
  return {
    cTypes: { isCharSigned: true, longDouble: FLOAT_FORMATS.extended },
    integerArguments: [],
    integerResult: NO_REGISTER,
    resultRegisters: { integer: [], float: [] },
    go: {
      integerRegisters: [],
      floatRegisters: [],
      framePointer: described.framePointer,
      goroutine: NO_REGISTER,
      stackArguments: 0,
      savedInFrame: () => new Map(),
      savedForC: () => new Map(),
    },
    threadPointer: NO_REGISTER,
    atEntry: { returnAddress: UNSURE, frameAddress: UNSURE },
    redZone: 0,
    relocatedSize: 0,
    relocationReach: 0n,
    isSystemCall: () => false,
    relocate: refuse,
    emulate: refuse,
    readCode: refuse,
    returnPlace: refuse,
    placeArguments: refuse,
    destinationOf: refuse,
    longJumpTargets: refuse,
    setResult: refuse,
    setUpCall: refuse,
    memoryAccesses: () => undefined,
    ...described,
  };
}

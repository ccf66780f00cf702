// The object model, whole. `import "haltpoint"` gives exactly this, and the console is built on nothing else.
export type { AssemblySyntax, RegisterGroup } from "../arch/architecture.js";
export { type Absence, AbsentValueError, CancelledError, HaltpointError, MemoryError } from "../base/errors.js";
export { LIMITS } from "../base/limits.js";
export type { AddressRange } from "../base/ranges.js";
export type { BreakpointMethod, BreakpointType } from "../control/breakpoints/trigger.js";
export type { SignalPolicy } from "../control/signal-policy.js";
export { UnknownNameError } from "../expr/names.js";
export type { DebugInfoStatus } from "../symbols/debug-info.js";
export type { FrameKind } from "../symbols/stack/stack.js";
export type { Progress } from "../symbols/symbol-file.js";
export { SIGNAL_NAMES } from "../targets/signals.js";
export type { MemoryRegion } from "../targets/target.js";
export type { PlainData } from "../values/plain-data.js";
export type { PrintOptions } from "../values/printer.js";
export type { VectorFormat } from "../values/register-values.js";
export type { NumberFormat } from "../values/scalar-text.js";
export { Breakpoint, type BreakpointOptions } from "./breakpoint.js";
export { ExpressionContext } from "./context.js";
export type { DisassembledInstruction, DisassemblyRequest } from "./disassembly.js";
export { diagnose, type Finding } from "./doctor.js";
export type { SessionOptions } from "./engine.js";
export type { OutputEvent, SessionEvents } from "./events.js";
export {
  Frame,
  type FrameVariable,
  type MoveOptions,
  type NamedValue,
  type RegisterValue,
  type StepOptions,
} from "./frame.js";
export type { InputOption, LaunchOptions, OutputOption } from "./launch-options.js";
export { Process } from "./process.js";
export { Program } from "./program.js";
export { launch, Session } from "./session.js";
export {
  SETTINGS,
  type SettingDefinition,
  type SettingName,
  Settings,
  type SettingValue,
  type SettingValues,
  settingName,
} from "./settings.js";
export { type SourceFile, SourceFiles } from "./source-files.js";
export type { ExitStop, PlainStop, SignalStop, Stop } from "./stop.js";
export { type CodePlace, type ModuleInfo, type SymbolInfo, Symbols } from "./symbols.js";
export { Thread } from "./thread.js";
export { TypeInfo, type TypeKind, Value } from "./value.js";

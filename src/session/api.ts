// The object model, whole. `import "haltpoint"` gives exactly this, and the console is built on nothing else.
export type { AssemblySyntax, RegisterGroup } from "../arch/architecture.js";
export {
  type Absence,
  AbsentValueError,
  CancelledError,
  HaltpointError,
  InvalidValueError,
  MemoryError,
} from "../base/errors.js";
export { LIMITS } from "../base/limits.js";
export type { AddressRange } from "../base/ranges.js";
export { CATCH_KINDS, type CatchKind } from "../control/breakpoints/catchpoints.js";
export type { BreakpointMethod, BreakpointType } from "../control/breakpoints/trigger.js";
export type { WatchType } from "../control/breakpoints/watch-trigger.js";
export type { HookMethod } from "../control/hooks/interceptor.js";
export type { SignalPolicy } from "../control/signal-policy.js";
export type { CaughtEvent } from "../control/stops.js";
export type {
  AbandonEvent,
  CallEvent,
  ReturnEvent,
  TracedArgument,
  TracedValue,
  TraceEvent,
} from "../control/tracing/trace-events.js";
export { UnknownNameError } from "../expr/names.js";
export type { DebugInfoStatus } from "../symbols/debug-info.js";
export { LANGUAGES, type Language } from "../symbols/language.js";
export type { FrameKind } from "../symbols/stack/stack.js";
export type { Progress } from "../symbols/symbol-file.js";
export type { SystemProcess } from "../targets/host-system.js";
export type { TerminalOpener } from "../targets/launch-plan.js";
export { PseudoTerminal } from "../targets/pseudo-terminal.js";
export { SIGNAL_NAMES } from "../targets/signals.js";
export type { DumpInfo, MemoryRegion, OpenFile, SystemCall } from "../targets/target.js";
export { listProcesses } from "../targets/this-system.js";
export { type Formatter, type Part, RawValue, type View } from "../values/formatters/formatter.js";
export type { PlainData } from "../values/plain-data.js";
export type { PrintOptions } from "../values/printer.js";
export type { VectorFormat } from "../values/register-values.js";
export type { NumberFormat } from "../values/scalar-text.js";
export { TypeInfo, type TypeKind } from "../values/type-info.js";
export type { AsyncFrame } from "./async-frames.js";
export {
  Breakpoint,
  type BreakpointOptions,
  type BreakpointProperties,
  type Hit,
  type HitHandler,
  type StopPolicy,
  type WatchOptions,
} from "./breakpoint.js";
export { Call } from "./call.js";
export { CallStack } from "./call-stack.js";
export { Checkpoint, type CheckpointPlace } from "./checkpoints/checkpoint.js";
export type { Connection, ConnectOptions, RemoteAddress } from "./connection.js";
export { ExpressionContext } from "./context.js";
export type { Coverage, CoverageOptions } from "./coverage/coverage.js";
export type { BlockCoverage, FileCoverage, FunctionCoverage, ModuleCoverage } from "./coverage/results.js";
export type { CrashKind } from "./crash/causes.js";
export { type Crash, crashReason, explainCrash } from "./crash/crash.js";
export { findRecursions, type Recursion } from "./crash/recursion.js";
export { type CrashSignature, frameLabel } from "./crash/signature.js";
export { type DebugRegister, DebugRegisterClaim } from "./debug-registers.js";
export { Detour, type DetourOptions } from "./detour.js";
export type { DisassembledInstruction, DisassemblyRequest } from "./disassembly.js";
export { diagnose, type Finding } from "./doctor.js";
export type { DownloadWaitOptions, SymbolServerInfo, SymbolServers } from "./downloads/symbol-servers.js";
export type { DumpOptions } from "./dumps.js";
export type { SessionOptions } from "./engine.js";
export type { DownloadEvent, OutputEvent, SessionEvents } from "./events.js";
export type { Fault, FaultHandler } from "./fault.js";
export { Filter } from "./filters.js";
export {
  Frame,
  type FrameVariable,
  type MoveOptions,
  type RegisterValue,
  type StepOptions,
} from "./frame.js";
export { type DeferredCall, Goroutine, type GoroutineState } from "./goroutine.js";
export { type FunctionLocation, Hook, type HookOptions } from "./hook.js";
export type { InputOption, LaunchOptions, OutputOption } from "./launch-options.js";
export { attach, connect, type HostOption, launch, openDump } from "./openings.js";
export { Process } from "./process.js";
export { Program } from "./program.js";
export type { Recording, ReverseOptions } from "./recording.js";
export type { WaitOptions } from "./runner.js";
export type { SaveDumpOptions, SavedDump } from "./save-dump.js";
export type { ScriptCommand, ScriptConsole, ScriptSetUp } from "./script-console.js";
export type { FindOptions, Match, MemorySearch, Narrowing } from "./search/memory-search.js";
export { type FindQuery, NUMBER_TYPES, type NumberType, type TextEncoding } from "./search/query.js";
export { Session } from "./session.js";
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
export type { AnalysedWord, StackUsage } from "./stack-memory.js";
export type { ExceptionInfo, ExitStop, PlainStop, SignalStop, Stop, WatchStop } from "./stop.js";
export { type CodePlace, type ModuleInfo, type SymbolInfo, Symbols } from "./symbols.js";
export { type StepTarget, Thread } from "./thread.js";
export { type CallCount, Trace, type TraceOptions } from "./trace.js";
export { type NamedValue, Value, type ValuePart, type ValueParts } from "./value.js";
export type { ValueInput } from "./value-input.js";

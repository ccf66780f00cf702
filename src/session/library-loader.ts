// Has a process load a library, by calling its own `dlopen` at a moment when no thread can hold a lock that it needs.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { attempt, CancelledError, HaltpointError } from "../base/errors.js";
import { readBytes, readString, readUnsigned } from "../base/memory.js";
import { encodeBytes } from "../base/text.js";
import { callFunction } from "../control/calls.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Module } from "../symbols/module.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import { arrayOf, C, type FunctionType } from "../symbols/types.js";
import { TargetValue } from "../values/value.js";
import { nudge, runToEntry } from "./loading-moments.js";
import { loadByThread } from "./loading-thread.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";

const RTLD_NOW = 2n;
const LEAST_CALL_MS = 30_000;
const PATIENCE_MS = 5000;
const SEARCHED_FRAMES = 64;
const HOLDS_LOCKS = /alloc|memalign|free|fork|^_*dl(open|close|sym|_iterate_phdr)/;

const ANY_FUNCTION: FunctionType = {
  kind: "function",
  size: 0,
  result: C.unsignedLong,
  parameters: [],
  isVariadic: true,
  isPrototyped: true,
};

export async function loadLibrary(process: Process, given: string, options: WaitOptions = {}): Promise<Module> {
  // A bare name is for the loader to look for, as is a path on another machine.
  const isHere = /[\\/]/.test(given) && !process.isRemote;
  const path = isHere ? resolve(given) : given;
  if (isHere && !existsSync(encodeBytes(path))) throw new HaltpointError(`Cannot load ${path}: no such file.`);
  process.requireLive();
  if (process.control.target.execution.startLoading) return loadByThread(process, path, options);
  if (!process.host.symbols.modules.some(({ image }) => image.role === "loader"))
    throw new HaltpointError(`Cannot load ${path}: the program is statically linked, and has no loader.`);
  await finishStartUp(process, options);
  for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline; ) {
    if (options.signal?.aborted) throw new CancelledError();
    process.requireLive();
    const { control } = process;
    const found = control.whileStopped(() => {
      const busy = [...control.threads.values()].filter(mayHoldLock);
      return busy.length > 0 ? busy : callDlopen(process, path);
    });
    if (!Array.isArray(found)) return found;
    await nudge(process, found);
  }
  throw new HaltpointError(
    `Cannot load ${path}: for ${PATIENCE_MS / 1000} s, some thread has been busy in the C library or the loader.`,
  );
}

/** A program that has just been launched has no C library yet. */
async function finishStartUp(process: Process, options: WaitOptions): Promise<void> {
  const [thread, ...others] = process.threads;
  const { symbols } = process.host;
  const isStarting =
    others.length === 0 && thread.state === "stopped" && symbols.moduleAt(thread.control.pc)?.image.role === "loader";
  const [program] = symbols.modules;
  if (!isStarting || framesOf(thread.control).some(({ location }) => location.module === program)) return;
  await runToEntry(thread, options);
}

function framesOf(thread: ThreadControl): MachineFrame[] {
  const frames: MachineFrame[] = [];
  for (
    let frame: MachineFrame | undefined = thread.stack.top;
    frame && frames.length < SEARCHED_FRAMES;
    frame = frame.caller
  )
    frames.push(frame);
  return frames;
}

function mayHoldLock(thread: ThreadControl): boolean {
  if (thread.isRunning) return true;
  return (attempt(() => framesOf(thread)) ?? []).some(({ location }, index) => {
    const { module, address } = location;
    // At a function's first instruction, nothing has been taken yet.
    if (!module?.isRuntime || (index === 0 && location.functionEntry() === address)) return false;
    if (index === 0 && !thread.currentCall) return true;
    return module.image.role === "loader" || HOLDS_LOCKS.test(location.symbol()?.name ?? "");
  });
}

function callDlopen(process: Process, path: string): Module {
  const { symbols } = process.host;
  const { memory } = symbols;
  const threads = [process.stoppedThread(), ...process.control.threads.values()];
  const thread = threads.find((each) => !each.stack.top.location.isGo);
  if (!thread)
    throw new HaltpointError(`Cannot load ${path}: every thread is in Go code, from which C cannot be called.`);
  const milliseconds = Math.max(process.settings.get("call-timeout"), LEAST_CALL_MS);
  const call = (name: string, ...args: TargetValue[]): bigint | undefined => {
    const [symbol] = symbols.findExports(name);
    const callee = symbol && TargetValue.at(symbols, ANY_FUNCTION, symbol.module.toRuntime(symbol.found.address));
    return callee && callFunction(thread, { callee, args, milliseconds }).integer();
  };
  const text = encodeBytes(`${path}\0`);
  const args = [
    TargetValue.fromBytes(symbols, arrayOf(C.char, text.length), text),
    TargetValue.fromInteger(symbols, C.int, RTLD_NOW),
  ];
  const errno = call("__errno_location");
  const saved = errno === undefined ? undefined : readBytes(memory, errno, C.int.size);
  // Before glibc 2.34, only programs that asked for it had the first.
  const handle = call("dlopen", ...args) ?? call("__libc_dlopen_mode", ...args);
  const reason = handle === 0n ? call("dlerror") : undefined;
  if (errno !== undefined && saved) memory.write(errno, saved);
  process.engine.launcher.drainOutput();
  if (handle === undefined) throw new HaltpointError(`Cannot load ${path}: the program has no dlopen.`);
  if (handle === 0n)
    throw new HaltpointError(
      `Cannot load ${path}: ${reason ? readString(memory, reason).replace(`${path}: `, "") : "dlopen failed"}.`,
    );
  // The handle is the loader's own record, which starts with the bias.
  const bias = readUnsigned(memory, handle);
  const module = symbols.modules.find((each) => each.bias === bias);
  if (!module) throw new HaltpointError(`${path} was loaded, but its symbols cannot be read.`);
  return module;
}

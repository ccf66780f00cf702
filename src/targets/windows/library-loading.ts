// Has a new thread load a library, as no thread of the program's may be free to.
import { Assembler } from "../../arch/x64/assembler.js";
import { HaltpointError } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { Loading } from "../target.js";
import { PAGE } from "./process-memory.js";
import { errorText, kernel, must, systemFunction } from "./win32.js";
import type { WindowsProcess } from "./windows-process.js";

const [HANDLE_AT, ERROR_AT, PATH_AT, CODE_SIZE] = [0, 8, 16, 128];
/** The thread's block has its last error here. */
const LAST_ERROR_AT = 0x68;
const LOCK_WAITS = /^NtWaitFor(AlertByThreadId|KeyedEvent|SingleObject)$/;

/** It is called with the address of its data, and has no unwinding table, so it keeps to what a frame pointer tells. */
function loaderCode(): Uint8Array {
  return new Assembler()
    .emit("Push_r64", "RBP")
    .emit("Mov_r64_rm64", "RBP", "RSP")
    .emit("Push_r64", "RCX")
    .emit("Lea_r64_m", "RSP", ["RSP", -40])
    .emit("Lea_r64_m", "RCX", ["RCX", PATH_AT])
    .emit("Mov_r64_imm64", "RAX", systemFunction("kernel32.dll", "LoadLibraryW"))
    .emit("Call_rm64", "RAX")
    .emit("Mov_r64_rm64", "RCX", ["RBP", -8])
    .emit("Mov_rm64_r64", ["RCX", HANDLE_AT], "RAX")
    .emit("Xor_r32_rm32", "EAX", "EAX")
    .inSegment("gs")
    .emit("Mov_r32_rm32", "EAX", ["RAX", LAST_ERROR_AT])
    .emit("Mov_rm64_r64", ["RCX", ERROR_AT], "RAX")
    .emit("Leaveq")
    .emit("Retnq")
    .finish();
}

export function startLoading({ execution, memory, handle }: WindowsProcess, path: string): Loading {
  const text = Buffer.from(`${path}\0`, "utf16le");
  const code = execution.mappings.allocate(CODE_SIZE, PAGE.EXECUTE_READ);
  const data = execution.mappings.allocate(PATH_AT + text.length, PAGE.READWRITE);
  if (!code || !data) throw new HaltpointError(`Cannot load ${path}: the process has no memory left.`);
  memory.write(code.start, loaderCode());
  memory.write(data.start + BigInt(PATH_AT), text);
  const id = new Uint32Array(1);
  kernel.CloseHandle(must(kernel.CreateRemoteThread(handle, null, 0, code.start, data.start, 0, id), `load ${path}`));
  execution.scheduler.letThrough();
  return {
    thread: id[0],
    possibleBlockers() {
      const waitsForLock = execution.threads.has(id[0]) && LOCK_WAITS.test(execution.currentCall(id[0]) ?? "");
      // One that is at a breakpoint, a step or an exception is where the user wants it.
      const others = [...execution.threads.values()].filter((thread) => thread.id !== id[0] && !thread.isAtException);
      return waitsForLock ? others.map((thread) => thread.id) : [];
    },
    finish() {
      const [start, error] = [HANDLE_AT, ERROR_AT].map((at) => readUnsigned(memory, data.start + BigInt(at)));
      for (const range of [code, data]) execution.mappings.free(range);
      if (start === 0n) throw new HaltpointError(`Cannot load ${path}: ${errorText(Number(error))}.`);
      return start;
    },
  };
}

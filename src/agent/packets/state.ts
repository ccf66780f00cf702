// The threads, registers and memory of a stopped process.
import { HaltpointError, MemoryError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { readUnsigned } from "../../base/memory.js";
import { escapeBinary, toHex, unescapeBinary } from "../../formats/gdb-remote/packets.js";
import type { Context, Handlers } from "../context.js";
import { addressIn, bytesIn, fieldsOf, malformed, numberIn, threadsIn } from "../fields.js";
import type { ServedRegister } from "../registers.js";
import type { ServedThread } from "../served.js";

const THREADS_IN_A_REPLY = 1000;

function listThreads({ unlisted, client }: Context): string {
  const ids = unlisted.splice(0, THREADS_IN_A_REPLY).map(({ process, id }) => client.spell(process.id, id));
  return ids.length > 0 ? `m${ids.join(",")}` : "l";
}

function registerIn(digits: string, { processes }: Context): ServedRegister {
  const register = processes.registers[numberIn(digits)];
  if (!register) throw new HaltpointError(`There is no register 0x${digits}.`);
  return register;
}

/** Writing a register has its effects even if the value is the same, so that is left undone. */
function store(register: ServedRegister, { registers }: ServedThread, bytes: Buffer): void {
  if (bytes.length !== register.size) throw malformed();
  if (!bytes.equals(register.read(registers))) register.write(registers, bytes);
}

/** A reply may have less than was asked for. */
function readMemory(rest: string, context: Context): Uint8Array {
  const [address, length] = fieldsOf(rest, /^(\w+),(\w+)$/).map(addressIn);
  const bytes = context.process().traps.readAvailable(address, Math.min(Number(length), LIMITS.agentPacketBytes / 2));
  if (bytes.length === 0 && length > 0n) throw new MemoryError(address);
  return bytes;
}

const writeMemory =
  (decode: (data: string) => Uint8Array) =>
  (rest: string, context: Context): string => {
    const [address, length, data] = fieldsOf(rest, /^(\w+),(\w+):(.*)$/s);
    const bytes = decode(data);
    if (bytes.length !== numberIn(length)) throw malformed();
    if (bytes.length > 0) context.process().traps.write(addressIn(address), bytes);
    return "OK";
  };

export const STATE: Handlers = {
  H(rest, context) {
    const [purpose, threads] = fieldsOf(rest, /^([gc])(.+)$/);
    const pattern = threadsIn(threads);
    if (purpose === "c") context.resumeFocus = pattern;
    else if (!context.threads.some((thread) => thread.matches(pattern) && thread.matches(context.focus)))
      context.select(context.thread(pattern));
    return "OK";
  },
  T: (rest, context) => context.thread(threadsIn(rest)) && "OK",
  qC(_, context) {
    const { process, id } = context.thread();
    return `QC${context.client.spell(process.id, id)}`;
  },
  qfThreadInfo(_, context) {
    context.unlisted = context.threads;
    return listThreads(context);
  },
  qsThreadInfo: (_, context) => listThreads(context),
  g(_, context) {
    const { registers } = context.thread();
    return toHex(Buffer.concat(context.processes.registers.map((register) => register.read(registers))));
  },
  G(rest, context) {
    const [thread, bytes, { registers }] = [context.thread(), bytesIn(rest), context.processes];
    if (bytes.length !== registers.reduce((total, { size }) => total + size, 0)) throw malformed();
    let offset = 0;
    for (const register of registers) {
      store(register, thread, bytes.subarray(offset, offset + register.size));
      offset += register.size;
    }
    return "OK";
  },
  p: (rest, context) => toHex(registerIn(rest, context).read(context.thread().registers)),
  P(rest, context) {
    const [number, value] = fieldsOf(rest, /^(\w+)=(\w+)$/);
    store(registerIn(number, context), context.thread(), bytesIn(value));
    return "OK";
  },
  m: (rest, context) => toHex(readMemory(rest, context)),
  x: (rest, context) => `b${escapeBinary(readMemory(rest, context))}`,
  M: writeMemory(bytesIn),
  X: writeMemory(unescapeBinary),
  qGetTLSAddr(rest, context) {
    const [threads, offset, linkMap] = fieldsOf(rest, /^([^,]+),(\w+),(\w+)$/);
    const { id, process } = context.thread(threadsIn(threads));
    const { target } = process;
    // A static program has no link map.
    const bias = addressIn(linkMap) === 0n ? undefined : readUnsigned(target.memory, addressIn(linkMap));
    const module = target.modules().find((each) => (bias === undefined ? each.role === "program" : each.bias === bias));
    if (!module) throw new HaltpointError("There is no such module.");
    return target.threadLocalAddress(id, module, addressIn(offset)).toString(16);
  },
};

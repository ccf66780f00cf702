import { X64 } from "../arch/x64/registers.js";
import { attempt } from "../base/errors.js";
import { textToHex, toHex } from "../formats/gdb-remote/packets.js";
import { remoteSignalCode } from "../formats/gdb-remote/signals.js";
import type { Client } from "./client.js";
import type { ServedRegister } from "./registers.js";
import type { Report, ServedThread, Stop } from "./served.js";

/** With these a client can tell where it is without asking. */
const EXPEDITED = ["rbp", "rsp", "rip"];

const LLDB_REASONS: Readonly<Partial<Record<Stop["kind"], string>>> = {
  swbreak: "breakpoint",
  hwbreak: "breakpoint",
  stepped: "trace",
  exec: "exec",
  vforkdone: "vforkdone",
};

/** A client that knows `swbreak` expects to find a thread at the program's own trap too, and moves it on by itself. */
export function asClientExpects(thread: ServedThread, stop: Stop, client: Client): Stop {
  if (stop.kind !== "signal" || stop.trap === undefined || !client.offers("swbreak") || client.isLldb) return stop;
  thread.registers.set(X64.rip, stop.trap);
  return { kind: "swbreak", pc: stop.trap };
}

function signalOf(stop: Stop): string {
  if (stop.kind === "none") return "00";
  return remoteSignalCode(
    stop.kind === "signal" ? stop.signal.name : stop.kind === "interrupted" ? "SIGINT" : "SIGTRAP",
  );
}

function reasonsOf({ process }: ServedThread, stop: Stop, client: Client): string[] {
  if (client.isLldb && LLDB_REASONS[stop.kind]) return [`reason:${LLDB_REASONS[stop.kind]}`];
  if (stop.kind === "swbreak" || stop.kind === "hwbreak") return client.offers(stop.kind) ? [`${stop.kind}:`] : [];
  if (stop.kind === "watch") return [`${stop.watch.reason}:${stop.address.toString(16)}`];
  if (stop.kind === "exec") return [`exec:${textToHex(process.target.programPath())}`];
  if ("child" in stop) return [`${stop.kind}:${client.spell(stop.child.id, stop.child.id)}`];
  return stop.kind === "vforkdone" ? ["vforkdone:"] : [];
}

export function stopReply(report: Report, client: Client, registers: readonly ServedRegister[]): string {
  if (report.kind === "idle") return "N";
  if (report.kind === "ended") {
    const { status, process } = report;
    const how =
      "code" in status ? `W${status.code.toString(16).padStart(2, "0")}` : `X${remoteSignalCode(status.signal)}`;
    return client.offers("multiprocess") ? `${how};process:${process.toString(16)}` : how;
  }
  const { thread, stop } = report;
  const expedite = (): string[] =>
    EXPEDITED.map((wanted) => {
      const number = registers.findIndex(({ name }) => name === wanted);
      return `${number.toString(16).padStart(2, "0")}:${toHex(registers[number].read(thread.registers))}`;
    });
  const fields = [
    ...reasonsOf(thread, stop, client),
    `thread:${client.spell(thread.process.id, thread.id)}`,
    ...(client.isLldb ? [`hexname:${textToHex(thread.process.target.threadName(thread.id))}`] : []),
    ...(attempt(expedite) ?? []),
  ];
  return `T${signalOf(stop)}${fields.join(";")};`;
}

// Delve as an oracle, through its JSON-RPC interface.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { lineOf, scratchFolder, sourcePath } from "./programs.js";

export const EVERYTHING = {
  FollowPointers: true,
  MaxVariableRecurse: 4,
  MaxStringLen: 999,
  MaxArrayValues: 9999,
  MaxStructFields: -1,
};

/** Runs a program to a marker, and gives a function that makes calls. */
export async function delveAt(name, marker, [path, ...args]) {
  const address = join(scratchFolder(), "socket");
  const server = spawn("dlv", ["exec", "--headless", `--listen=unix:${address}`, path, "--", ...args], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  // The socket's file is there a moment before it takes connections.
  await once(server.stdout, "data");
  const socket = connect(address);
  const answers = createInterface(socket)[Symbol.asyncIterator]();
  const call = async (method, argument) => {
    socket.write(JSON.stringify({ method: `RPCServer.${method}`, params: [argument], id: 0 }));
    const { result, error } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(`Delve: ${error}`);
    return result;
  };
  onTestFinished(async () => {
    await call("Detach", { Kill: true }).finally(() => server.kill());
    socket.destroy();
  });
  await call("CreateBreakpoint", { Breakpoint: { file: sourcePath(name), line: lineOf(name, marker) } });
  await call("Command", { name: "continue" });
  return call;
}

/** By the numbers of Go's `reflect.Kind`. */
const KIND = {
  bool: 1,
  lastInteger: 12,
  lastFloat: 14,
  array: 17,
  interface: 20,
  map: 21,
  slice: 23,
  string: 24,
  struct: 25,
};

/** One of Delve's variables in the form that `toJS` gives. It throws for pointers and the like, whose addresses differ. */
export function plainData({ kind, value, children }) {
  if (kind === KIND.bool) return value === "true";
  if (kind <= KIND.lastInteger) return BigInt(value);
  if (kind <= KIND.lastFloat) return Number(value);
  if (kind === KIND.string) return value;
  if (kind === KIND.array || kind === KIND.slice) return children.map(plainData);
  if (kind === KIND.interface) return plainData(children[0]);
  if (kind === KIND.struct) return Object.fromEntries(children.map((child) => [child.name, plainData(child)]));
  if (kind !== KIND.map) throw new Error(`No plain form for kind ${kind}`);
  const parts = children.map(plainData);
  return new Map(parts.flatMap((key, index) => (index % 2 ? [] : [[key, parts[index + 1]]])));
}

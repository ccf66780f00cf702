// Listening for a protocol that has no authentication, where whoever connects can run programs as this user.
import { createServer, isIP, type Socket } from "node:net";
import { resolve } from "node:path";
import { parseSocketAddress, type SocketAddress, spellAddress } from "./endpoint.js";
import { fileErrorCause, HaltpointError } from "./errors.js";

export interface Listener {
  readonly address: string;
  /** Whether other machines may be able to reach it. */
  readonly isExposed: boolean;
  close(): void;
}

const MAX_SOCKET_PATH = 107;
const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "it is in use",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "there is no such host",
};

const isLoopback = (host: string): boolean => host === "::1" || (isIP(host) === 4 && host.startsWith("127."));

/** Where an address would have us listen, if that is allowed. */
export function placeFor(text: string, allowsRemote: boolean): { place: SocketAddress; isExposed: boolean } {
  const given = parseSocketAddress(text);
  if ("path" in given) {
    const path = resolve(given.path);
    if (process.platform === "win32" && !/^\\\\[.?]\\pipe\\/i.test(path))
      throw new HaltpointError(
        `Cannot listen on ${text}: on Windows, give a port, or a pipe such as \\\\.\\pipe\\NAME.`,
      );
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { place: { path }, isExposed: false };
    throw new HaltpointError(`The path of a socket has at most ${MAX_SOCKET_PATH} bytes, and ${path} is longer.`);
  }
  const host = given.host === "localhost" ? "127.0.0.1" : given.host;
  if (!isLoopback(host) && !allowsRemote)
    throw new HaltpointError(
      `${host} is not a loopback address, and whoever can connect can run programs as you. Use an ssh tunnel, or add --allow-remote.`,
    );
  return { place: { host, port: given.port }, isExposed: !isLoopback(host) };
}

export async function listenOn(
  text: string,
  allowsRemote: boolean,
  accept: (socket: Socket) => void,
): Promise<Listener> {
  const { place, isExposed } = placeFor(text, allowsRemote);
  const server = createServer(accept);
  await new Promise<void>((done, fail) => {
    server.on("error", (error: NodeJS.ErrnoException) =>
      fail(new HaltpointError(`Cannot listen on ${text}: ${CAUSES[error.code ?? ""] ?? fileErrorCause(error)}.`)),
    );
    // A socket's file is made at once, and is for this user alone.
    const mask = process.umask(0o177);
    server.listen(place, done);
    process.umask(mask);
  });
  const bound = server.address() ?? "";
  const address = typeof bound === "string" ? bound : spellAddress({ host: bound.address, port: bound.port });
  return { address, isExposed, close: () => void server.close() };
}

/** The lines to print once it is ready for a client. */
export function greetingOf({ address, isExposed }: Omit<Listener, "close">): string[] {
  const warning = isExposed ? ["Warning: whoever can reach this address can run programs as you."] : [];
  return [...warning, `Listening on ${address}`];
}

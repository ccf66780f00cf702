// The adapter on a socket. The protocol has no authentication, and whoever connects can run programs as this user.
import { createServer, isIP, type ListenOptions, type Server } from "node:net";
import { resolve } from "node:path";
import { fileErrorCause, HaltpointError } from "../base/errors.js";
import { Adapter, socketChannel } from "./adapter.js";

export interface Listener {
  readonly address: string;
  /** Whether other machines may be able to reach it. */
  readonly isExposed: boolean;
  /** Ends every session. */
  close(): Promise<void>;
}

const MAX_SOCKET_PATH = 107;
const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "it is in use",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "there is no such host",
};

/** `PORT`, `HOST:PORT`, `[IPV6]:PORT`, or the path of a Unix socket. */
function parseAddress(text: string): ListenOptions {
  if (text.startsWith("unix:") || text.includes("/")) {
    const path = resolve(text.replace(/^unix:/, ""));
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { path };
    throw new HaltpointError(`The path of a socket has at most ${MAX_SOCKET_PATH} bytes, and ${path} is longer.`);
  }
  const [, bracketed, name, port] = /^(?:\[(.+)\]:|([^:]*):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new HaltpointError(`"${text}" is not an address. Give PORT, HOST:PORT or the path of a socket.`);
  const host = bracketed ?? name;
  return { host: !host || host === "localhost" ? "127.0.0.1" : host, port: Number(port) };
}

const isLoopback = (host: string): boolean => host === "::1" || (isIP(host) === 4 && host.startsWith("127."));

export async function listen(
  text: string,
  options: { allowsRemote: boolean; startUpFile?: string },
): Promise<Listener> {
  const place = parseAddress(text);
  const isExposed = place.host !== undefined && !isLoopback(place.host);
  if (isExposed && !options.allowsRemote)
    throw new HaltpointError(
      `${place.host} is not a loopback address, and whoever can connect can run programs as you. Use an ssh tunnel, or add --allow-remote.`,
    );
  const adapters = new Set<Adapter>();
  const server = createServer((socket) => {
    const adapter = new Adapter(socketChannel(socket), options);
    adapters.add(adapter);
    void adapter.ended.then(() => adapters.delete(adapter));
  });
  await new Promise<void>((done, fail) => {
    server.on("error", (error: NodeJS.ErrnoException) =>
      fail(new HaltpointError(`Cannot listen on ${text}: ${CAUSES[error.code ?? ""] ?? fileErrorCause(error)}.`)),
    );
    // A socket's file is made at once, and is for this user alone.
    const mask = process.umask(0o177);
    server.listen(place, done);
    process.umask(mask);
  });
  const close = async (): Promise<void> => {
    server.close();
    for (const adapter of adapters) adapter.close();
    await Promise.all([...adapters].map(({ ended }) => ended));
  };
  return { address: addressOf(server), isExposed, close };
}

function addressOf(server: Server): string {
  const bound = server.address() ?? "";
  if (typeof bound === "string") return bound;
  return `${isIP(bound.address) === 6 ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

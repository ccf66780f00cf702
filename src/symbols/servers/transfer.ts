// One HTTP download, within limits of time and size.
import type { IncomingMessage } from "node:http";
import type { Writable } from "node:stream";
import { HaltpointError, messageOf } from "../../base/errors.js";
import type { SymbolServer } from "./server.js";

export interface TransferOptions {
  /** The only ones that a redirection may lead to. */
  readonly servers: readonly SymbolServer[];
  /** How long the server may be silent, and how long the whole may take, in milliseconds. 0 is no limit. */
  readonly timeout: number;
  readonly maxTime: number;
  readonly maxBytes: number;
  readonly signal: AbortSignal;
  /** Called only once there is something to write. */
  open(): Writable;
  /** Called whenever the server is heard from, with how much has come, from 0 to 1. */
  onProgress(fraction: number): void;
}

/** Asking this server for anything else would only fail in the same way. */
export class ServerDownError extends HaltpointError {
  override name = "ServerDownError";
}

const MAX_REDIRECTIONS = 5;
/** A timer that is set for longer goes off at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

const NETWORK_ERRORS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "it refused the connection",
  ENOTFOUND: "there is no host of that name",
  EAI_AGAIN: "its name could not be looked up",
  EHOSTUNREACH: "it cannot be reached",
  ENETUNREACH: "its network cannot be reached",
};

/** False if the server does not have it. An error's message is a clause about the server or the file. */
export async function transfer(server: SymbolServer, route: string, options: TransferOptions): Promise<boolean> {
  const { timeout, maxTime } = options;
  const aborter = new AbortController();
  const failAfter = (milliseconds: number, error: Error) =>
    milliseconds > 0 ? setTimeout(() => aborter.abort(error), Math.min(milliseconds, LONGEST_TIMER)) : undefined;
  const silence = failAfter(timeout, new ServerDownError(`it timed out, silent for ${timeout} ms (download-timeout)`));
  const whole = failAfter(maxTime, new HaltpointError(`it timed out, unfinished in ${maxTime} ms (download-max-time)`));
  const cancel = (): void => aborter.abort(options.signal.reason);
  options.signal.addEventListener("abort", cancel);
  const onProgress = (fraction: number): void => {
    silence?.refresh();
    options.onProgress(fraction);
  };
  try {
    const response = await follow(server, route, { ...options, signal: aborter.signal, onProgress });
    if (response.statusCode === 404) return false;
    if (response.statusCode !== 200) throw new HaltpointError(`the server answered with status ${response.statusCode}`);
    await save(response, { ...options, signal: aborter.signal, onProgress });
    return true;
  } catch (error) {
    throw aborter.signal.aborted ? aborter.signal.reason : error;
  } finally {
    clearTimeout(silence);
    clearTimeout(whole);
    options.signal.removeEventListener("abort", cancel);
    aborter.abort();
  }
}

async function follow(server: SymbolServer, route: string, options: TransferOptions): Promise<IncomingMessage> {
  let url = new URL(server.url + route);
  for (let count = 0; count <= MAX_REDIRECTIONS; count++) {
    const { origin } = url;
    const owner = [server, ...options.servers].find((each) => new URL(each.url).origin === origin);
    if (!owner) throw new HaltpointError(`it is redirected to ${origin}, which is not one of your symbol servers`);
    const response = await request(url, owner, options.signal);
    options.onProgress(0);
    const { location } = response.headers;
    if (!location || ![301, 302, 303, 307, 308].includes(response.statusCode ?? 0)) return response;
    response.destroy();
    if (!URL.canParse(location, url.href)) throw new HaltpointError("it is redirected to what is no address");
    url = new URL(location, url);
  }
  throw new HaltpointError(`it is redirected more than ${MAX_REDIRECTIONS} times`);
}

async function request(url: URL, { credentials }: SymbolServer, signal: AbortSignal): Promise<IncomingMessage> {
  const { get } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  const headers = {
    "user-agent": "haltpoint",
    "accept-encoding": "gzip",
    ...(credentials && { authorization: `Basic ${Buffer.from(credentials, "latin1").toString("base64")}` }),
  };
  return new Promise((resolve, reject) => {
    get(url, { headers, signal, agent: false }, resolve).on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "ECONNRESET") reject(new HaltpointError("the server hung up without an answer"));
      else reject(new ServerDownError(NETWORK_ERRORS[error.code ?? ""] ?? messageOf(error).trim()));
    });
  });
}

async function save(response: IncomingMessage, options: TransferOptions): Promise<void> {
  const { maxBytes, signal, onProgress } = options;
  const [{ pipeline }, { createGunzip }] = await Promise.all([import("node:stream/promises"), import("node:zlib")]);
  const { "content-length": length, "content-encoding": encoding = "identity" } = response.headers;
  const tooLarge = new HaltpointError(`it is larger than the limit of ${maxBytes} bytes`);
  if (Number(length) > maxBytes) throw tooLarge;
  if (encoding !== "gzip" && encoding !== "identity")
    throw new HaltpointError(`it has the unknown encoding ${encoding}`);
  const counting = (onCount: (bytes: number) => void) =>
    async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
      let bytes = 0;
      for await (const chunk of chunks) {
        bytes += chunk.length;
        if (bytes > maxBytes) throw tooLarge;
        onCount(bytes);
        yield chunk;
      }
    };
  const received = counting((bytes) => onProgress(Number(length) > 0 ? bytes / Number(length) : 0));
  const unpacked = counting(() => undefined);
  try {
    if (encoding === "gzip") await pipeline(response, received, createGunzip(), unpacked, options.open(), { signal });
    else await pipeline(response, received, options.open(), { signal });
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (code === "ECONNRESET") throw new HaltpointError("the server hung up before its end");
    throw code.startsWith("Z_") ? new HaltpointError(`it cannot be unpacked: ${messageOf(error)}`) : error;
  }
}

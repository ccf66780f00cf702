// Whoever reaches the page can run programs. So it is on loopback, every request must carry a random token, and none may
// come from another site or by another name for this machine.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type * as Ws from "ws";
import { fileErrorCause, HaltpointError, messageOf } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { loadDependency } from "../base/require.js";
import type { Workbench } from "./workbench.js";

export interface PageServer {
  readonly address: string;
  /** An address that works once, for a command line, which other users can read. */
  ticket(): string;
  close(): void;
}

const FILES: ReadonlyMap<string, string> = new Map([
  ["/index.html", "text/html"],
  ["/app.js", "text/javascript"],
  ["/app.css", "text/css"],
]);

/** The port is free, as a tunnel may have another. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/;

/** The editor and the terminal make style elements of their own. */
const policyFor = (host: string): string =>
  `default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src blob: data:; ` +
  `connect-src ws://${host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;

const newSecret = (): string => randomBytes(24).toString("hex");

function isSecret(given: string | null, secret: string | undefined): boolean {
  const bytes = Buffer.from(given ?? "");
  return bytes.length === secret?.length && timingSafeEqual(bytes, Buffer.from(secret));
}

export async function servePage(workbench: Workbench, port: number): Promise<PageServer> {
  const token = newSecret();
  let ticket: string | undefined;
  const urlOf = ({ url = "" }: IncomingMessage): URL =>
    new URL(URL.canParse(url, "http://host") ? url : "/", "http://host");
  const isOwn = ({ headers: { host = "", origin } }: IncomingMessage): boolean =>
    OWN_HOST.test(host) && (origin ?? `http://${host}`) === `http://${host}`;
  const isAllowed = (request: IncomingMessage): boolean =>
    isOwn(request) && isSecret(urlOf(request).searchParams.get("token"), token);

  const answer = (request: IncomingMessage, response: ServerResponse): void => {
    const { pathname, searchParams } = urlOf(request);
    const send = (status: number, type: string, body: string, more = {}): void => {
      const policy = policyFor(isOwn(request) ? `${request.headers.host}` : "127.0.0.1");
      const safety = {
        "Content-Security-Policy": policy,
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
      };
      response.writeHead(status, { "Content-Type": `${type}; charset=utf-8`, ...safety, ...more }).end(body);
    };
    const name = pathname === "/" ? "/index.html" : pathname;
    const type = FILES.get(name);
    if (isOwn(request) && isSecret(searchParams.get("ticket"), ticket)) {
      ticket = undefined;
      send(303, "text/plain", "", { Location: `/?token=${token}` });
    } else if (!isAllowed(request))
      send(403, "text/plain", "Open the address that haltpoint printed, with its token.\n");
    else if (!type || request.method !== "GET") send(404, "text/plain", "There is nothing here.\n");
    else {
      const text = readFileSync(new URL(`./ui${name}`, import.meta.url), "utf8");
      send(200, type, type === "text/html" ? text.replaceAll("TOKEN", token) : text);
    }
  };

  const sockets = new (loadDependency<typeof Ws>("ws").WebSocketServer)({
    noServer: true,
    maxPayload: LIMITS.messageBytes,
  });
  const server = createServer(answer).on("upgrade", (request, socket, head) => {
    socket.on("error", () => undefined);
    if (isAllowed(request)) sockets.handleUpgrade(request, socket, head, (page) => converse(page, workbench));
    else socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
  });
  await once(server.listen(port, "127.0.0.1"), "listening").catch((error: NodeJS.ErrnoException) => {
    throw new HaltpointError(
      `Cannot listen on port ${port}: ${error.code === "EADDRINUSE" ? "it is in use" : fileErrorCause(error)}.`,
    );
  });
  const root = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return {
    address: `${root}?token=${token}`,
    ticket() {
      ticket = newSecret();
      return `${root}?ticket=${ticket}`;
    },
    close() {
      for (const page of sockets.clients) page.terminate();
      server.close().closeAllConnections();
    },
  };
}

function converse(page: Ws.WebSocket, workbench: Workbench): void {
  page.on("error", () => undefined).on("close", () => workbench.store.pages.delete(page));
  page.on("message", async (data) => {
    let [seq, command] = [0, ""];
    const reply = (fields: object): void =>
      page.send(JSON.stringify({ seq: 0, type: "response", request_seq: seq, command, ...fields }));
    try {
      const request = Object(JSON.parse(data.toString()));
      [seq, command] = [Number(request.seq), String(request.command)];
      reply({ success: true, body: await workbench.serve(command, request.arguments, page) });
    } catch (error) {
      reply({
        success: false,
        message:
          error instanceof HaltpointError || error instanceof SyntaxError
            ? error.message
            : `Internal error: ${messageOf(error)}`,
      });
    }
  });
  workbench.join(page);
}

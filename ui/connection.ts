// The page's one connection. It carries DAP, and the server's own requests and events.
import { signal } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";

export const isConnected = signal(false);

const RETRY_MS = 500;
const answers = new Map<number, (response: Partial<DebugProtocol.Response>) => void>();
let socket: WebSocket | undefined;
let lastSeq = 0;

export function connect(onEvent: (event: DebugProtocol.Event) => void): void {
  socket = new WebSocket(`ws://${location.host}/${location.search}`);
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    isConnected.value = true;
    if (message.type === "event") onEvent(message);
    answers.get(message.request_seq)?.(message);
    answers.delete(message.request_seq);
  };
  socket.onclose = () => {
    isConnected.value = false;
    for (const answer of answers.values()) answer({});
    answers.clear();
    setTimeout(() => connect(onEvent), RETRY_MS);
  };
}

export async function request<Body = unknown>(command: string, args: object = {}): Promise<Body> {
  const response = await new Promise<Partial<DebugProtocol.Response>>((resolve) => {
    if (socket?.readyState !== WebSocket.OPEN) return resolve({});
    answers.set(++lastSeq, resolve);
    socket.send(JSON.stringify({ seq: lastSeq, type: "request", command, arguments: args }));
  });
  if (!response.success) throw new Error(response.message ?? "The debugger cannot be reached.");
  return response.body;
}

export const dap = <Response extends DebugProtocol.Response>(
  command: string,
  args?: object,
): Promise<NonNullable<Response["body"]>> => request(command, args);

/** The result of one of Haltpoint's commands, as data. */
export const query = <Fields>(line: string, frameId?: number): Promise<Fields> =>
  request("haltpoint/query", { line, frameId });

// Gives each followed child a debugging session of its own. For that the client starts another adapter, but only this
// one can trace the child, so the new adapter relays its requests to a private socket here. See relay.ts.
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, HaltpointError, messageOf } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import type { Process } from "../session/api.js";
import type { Client } from "./client.js";
import type { Debuggee } from "./debuggee.js";

/** A child is held while the client opens its session, and must not be held for ever. */
const PATIENCE_MS = 30_000;

export class ChildSessions {
  /** The `type` of the client's configuration, by which it finds the adapter again. */
  type: string | undefined;
  private listener: { server: Server; folder: string } | undefined;
  private readonly offered = new WeakSet<Process>();
  private readonly waiting = new Map<number, { process: Process; timer: NodeJS.Timeout }>();

  constructor(
    private readonly debuggee: Debuggee,
    readonly serve: (socket: Socket, parent: Debuggee) => void,
  ) {}

  /** Asks the client to open a session for a child that is held. False if it was asked before. */
  offer(process: Process): boolean {
    if (this.offered.has(process)) return this.waiting.has(process.pid);
    this.offered.add(process);
    const { pid, name } = process;
    const giveUp = (reason: string): void => {
      if (!this.take(pid)) return;
      this.debuggee.root.say(`Process ${pid} runs without a session. ${escapeText(reason)}`);
      attempt(() => process.resume());
    };
    this.waiting.set(pid, {
      process,
      timer: setTimeout(() => giveUp("The editor did not open one in time."), PATIENCE_MS),
    });
    const ask = async (): Promise<unknown> => {
      const configuration = {
        type: this.type,
        name: `${escapeText(name)} (${pid})`,
        pid,
        parentAdapter: this.address(),
      };
      return this.debuggee.root.connection.ask("startDebugging", { request: "attach", configuration });
    };
    ask().catch((error: unknown) => giveUp(messageOf(error)));
    return true;
  }

  /** Gives a child to the client that has come for it. */
  claim(client: Client, pid: number): Process {
    const process = this.take(pid);
    if (process?.state !== "stopped") throw new HaltpointError(`Process ${pid} is not waiting for a session.`);
    client.processId = process.id;
    this.debuggee.clients.push(client);
    return process;
  }

  close(): void {
    for (const pid of [...this.waiting.keys()]) this.take(pid);
    this.listener?.server.close();
    if (this.listener) rmSync(this.listener.folder, { recursive: true, force: true });
  }

  private take(pid: number): Process | undefined {
    const { process, timer } = this.waiting.get(pid) ?? {};
    clearTimeout(timer);
    this.waiting.delete(pid);
    return process;
  }

  /** The folder is the user's alone. */
  private address(): string {
    if (!this.listener) {
      const folder = mkdtempSync(join(tmpdir(), "haltpoint-"));
      const server = createServer((socket) => this.serve(socket, this.debuggee)).on("error", this.debuggee.complain);
      this.listener = { server: server.listen(join(folder, "dap")), folder };
    }
    return join(this.listener.folder, "dap");
  }
}

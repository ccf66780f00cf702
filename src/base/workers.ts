import type { MessagePort, Worker } from "node:worker_threads";
import { loadDependency } from "./require.js";

const threads = (): typeof import("node:worker_threads") => loadDependency("node:worker_threads");

/** A worker thread whose messages are polled for, so that a thread which does not return to its event loop can use it. */
export class PolledWorker<Request, Reply> {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  hasFailed = false;

  /** The file is beside the bundle. Its `workerData` is `data`, with the `port` that it talks through. */
  constructor(file: string, data: object) {
    const { port1, port2 } = new (threads().MessageChannel)();
    this.port = port1;
    this.worker = new (threads().Worker)(new URL(file, import.meta.url), {
      workerData: { ...data, port: port2 },
      transferList: [port2],
      execArgv: [],
      // Otherwise Node would open our standard streams for the worker, which makes them non-blocking for the target too.
      stdout: true,
      stderr: true,
    });
    this.worker.on("error", () => {
      this.hasFailed = true;
    });
    this.worker.unref();
  }

  send(request: Request): void {
    this.port.postMessage(request);
  }

  receive(): Reply | undefined {
    return threads().receiveMessageOnPort(this.port)?.message;
  }

  /** Has those messages delivered that are not polled for first. */
  listen(listener: (reply: Reply) => void): void {
    this.port.on("message", listener).unref();
  }

  /** Whether the host is to stay alive for its messages. */
  keepAlive(isWanted: boolean): void {
    this.port[isWanted ? "ref" : "unref"]();
  }

  close(): void {
    this.port.close();
    void this.worker.terminate();
  }
}

import type { Stop, Thread } from "../session/api.js";
import { type Statement, statementsIn } from "./blocks.js";
import type { Registry } from "./registry.js";

/** The commands of the breakpoints that made one stop, as far as they have not been run. */
export class StopList {
  private readonly statements: Statement[];
  private readonly thread: Thread | undefined;
  private isCancelled = false;

  constructor(stop: Stop, registry: Registry) {
    const lists = stop.reason === "exit" ? [] : stop.breakpoints.map(({ commands }) => commands);
    this.statements = lists
      .flatMap((lines) => statementsIn(lines, registry))
      .filter(({ command }) => command !== "silent");
    this.thread = stop.thread;
  }

  /** A command that resumes ends its list, as the next stop brings a list of its own. */
  get isOver(): boolean {
    return this.isCancelled || this.thread?.state === "running";
  }

  take(): Statement | undefined {
    return this.isOver ? undefined : this.statements.shift();
  }

  cancel(): void {
    this.isCancelled = true;
  }
}

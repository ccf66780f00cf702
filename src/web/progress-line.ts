// An adapter's progress events, as one line for the page.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Store } from "./store.js";

export class ProgressLine {
  private readonly tasks = new Map<string, { title?: string; percentage?: number }>();

  constructor(private readonly store: Store) {}

  onEvent(event: string, body: DebugProtocol.ProgressStartEvent["body"]): void {
    const { tasks } = this;
    if (event === "progressEnd") tasks.delete(body.progressId);
    else tasks.set(body.progressId, { ...tasks.get(body.progressId), ...body });
    const { title = "", percentage } = [...tasks.values()].at(-1) ?? {};
    this.store.update({ progress: title && percentage !== undefined ? `${title}… ${Math.floor(percentage)}%` : title });
  }

  clear(): void {
    this.tasks.clear();
    this.store.update({ progress: "" });
  }
}

import type { Reporter } from "../commands/interpreter.js";
import type { OutputEvent, Progress } from "../session/api.js";

/** Shows what happens, as text for a person or as JSON for a program. */
export interface Presenter extends Reporter {
  /** Something that happened by itself. `text` has style marks; `fields` are those of the JSON event. */
  notice(event: string, text: string, fields?: Record<string, unknown>): void;
  /** A problem that is not the failure of a command. */
  problem(kind: "warning" | "error", message: string): void;
  output(event: OutputEvent): void;
  progress(progress: Progress): void;
}

import { attempt } from "../base/errors.js";
import { parseLine } from "./line-parser.js";
import type { Registry } from "./registry.js";

/** A command, with the lines that belong to it. */
export interface Statement {
  readonly command: string;
  readonly block?: readonly string[];
}

/** Gathers the lines between a command such as `define` and its `end`. */
export class BlockReader {
  private lines: string[] = [];
  private depth = 0;

  constructor(private readonly registry: Registry) {}

  get isOpen(): boolean {
    return this.depth > 0;
  }

  /** Gives a command once it is whole. */
  take(line: string): Statement | undefined {
    const { verb, rest = "" } = attempt(() => parseLine(line, this.registry)) ?? {};
    if (line === "end" && this.isOpen) this.depth--;
    else if (verb?.opensBlock?.(rest.trim())) this.depth++;
    else if (!this.isOpen) return { command: line };
    this.lines.push(line);
    if (this.isOpen) return undefined;
    const [command, ...block] = this.lines.splice(0).slice(0, -1);
    return { command, block };
  }

  /** Forgets an open block, and gives its first line. */
  abandon(): string | undefined {
    this.depth = 0;
    return this.lines.splice(0)[0];
  }
}

/** The end of the lines closes any block that is still open. */
export function statementsIn(lines: readonly string[], registry: Registry): Statement[] {
  const reader = new BlockReader(registry);
  const commands = lines.map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
  const statements = commands.map((line) => reader.take(line));
  while (reader.isOpen) statements.push(reader.take("end"));
  return statements.filter((statement) => statement !== undefined);
}

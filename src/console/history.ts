import { appendFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { hideCredentialsInCommand } from "../base/credentials.js";
import { attempt, fileErrorCause } from "../base/errors.js";
import { readLines } from "../base/text-file.js";

const HEADER = "# haltpoint history, version 1";
const KEPT = 2000;
/** Commands may hold passwords and keys. */
const PRIVATE = { mode: 0o600 };

/** The commands typed in earlier sessions: a header, then one on each line, oldest first. */
export class SavedHistory {
  private isWritable = true;

  constructor(
    private readonly path: string,
    private readonly warn: (message: string) => void,
  ) {}

  /** Newest first. */
  load(): string[] {
    const lines = (existsSync(this.path) && attempt(() => readLines(this.path))) || [];
    if (lines[0]?.startsWith("# haltpoint history") && lines[0] !== HEADER) {
      this.isWritable = false;
      this.warn(`${this.path} is from a later release, so it is neither used nor changed.`);
      return [];
    }
    const commands = lines.filter((line) => line !== HEADER && line !== "" && !/\p{Cc}/u.test(line));
    if (commands.length > 2 * KEPT) this.trim(commands.slice(-KEPT));
    return commands.slice(-KEPT).reverse();
  }

  /** Each command is appended at once, so that neither a crash nor a second debugger loses any. */
  add(command: string): void {
    // With its password masked it would be a wrong command, so it is left out.
    if (hideCredentialsInCommand(command) !== command) return;
    this.guarded(() => {
      mkdirSync(dirname(this.path), { recursive: true });
      appendFileSync(this.path, `${existsSync(this.path) ? "" : `${HEADER}\n`}${command}\n`, PRIVATE);
    });
  }

  private trim(commands: readonly string[]): void {
    const temporary = `${this.path}.${process.pid}`;
    this.guarded(() => {
      writeFileSync(temporary, `${[HEADER, ...commands].join("\n")}\n`, PRIVATE);
      renameSync(temporary, this.path);
    });
  }

  private guarded(write: () => void): void {
    try {
      if (this.isWritable) write();
    } catch (error) {
      this.isWritable = false;
      this.warn(`Cannot save the history in ${this.path}: ${fileErrorCause(error)}.`);
    }
  }
}

// Node's readline edits the line. The keys pass through here first, for two things that it lacks: reverse search, and
// letting go of the terminal between prompts, so that a running target gets what is typed.
import {
  clearScreenDown,
  createInterface,
  cursorTo,
  emitKeypressEvents,
  type Interface,
  type Key,
  moveCursor,
} from "node:readline";
import { PassThrough } from "node:stream";
import type { Completion } from "../commands/completion.js";
import type { SavedHistory } from "./history.js";
import { ReverseSearch } from "./reverse-search.js";

const MAX_CANDIDATES = 200;

export interface EditorOptions {
  readonly prompt: string;
  readonly saved: SavedHistory | undefined;
  complete(line: string): Completion;
  /** Ctrl-C on an empty line. */
  onInterrupt(): void;
}

export class LineEditor {
  private readonly readline: Interface;
  private history: string[];
  private search: ReverseSearch | undefined;
  private deliver: ((line: string | undefined) => void) | undefined;
  /** Keys that came in the same read as the end of a line, as when several lines are pasted. */
  private readonly typedAhead: [string | undefined, Key][] = [];
  private hasEnded = false;

  constructor(private readonly options: EditorOptions) {
    this.history = options.saved?.load() ?? [];
    const completer = (line: string): [string[], string] => this.complete(line);
    const { history } = this;
    this.readline = createInterface({
      input: new PassThrough(),
      output: process.stdout,
      terminal: true,
      history,
      historySize: 10_000,
      completer,
    });
    this.readline.on("line", (line) => this.finish(line));
    this.readline.on("close", () => this.end());
    this.readline.on("history", (lines) => {
      this.history = lines;
    });
    emitKeypressEvents(process.stdin);
    process.stdin.on("keypress", (text, key) => this.onKey(text, key));
    process.stdin.on("end", () => this.end()).on("error", () => this.end());
    process.stdin.pause();
  }

  /** Undefined at the end of input. */
  read(prompt = this.options.prompt): Promise<string | undefined> {
    if (this.hasEnded) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      this.deliver = resolve;
      process.stdin.setRawMode(true).resume();
      this.readline.setPrompt(prompt);
      this.readline.prompt();
      for (const [text, key] of this.typedAhead.splice(0)) this.onKey(text, key);
    });
  }

  /** Some consoles make a signal of Ctrl-C even while we read keys. Gives whether a line was being read. */
  interrupt(): boolean {
    if (this.deliver) this.onKey(undefined, { ctrl: true, name: "c" });
    return this.deliver !== undefined;
  }

  /** Takes the prompt off the screen while something is written, and puts it back. */
  readonly aroundWrite = (write: (isPrompting: boolean) => void): void => {
    if (!this.deliver) {
      write(false);
      return;
    }
    moveCursor(process.stdout, 0, -this.readline.getCursorPos().rows);
    cursorTo(process.stdout, 0);
    clearScreenDown(process.stdout);
    write(true);
    // readline moves up over the rows that it believes are on the screen.
    process.stdout.write("\n".repeat(this.readline.getCursorPos().rows));
    this.readline.prompt(true);
  };

  private onKey(text: string | undefined, key: Key): void {
    const isControl = (letter: string): boolean => key.ctrl === true && key.name === letter;
    if (!this.deliver) this.typedAhead.push([text, key]);
    else if (this.search && this.searchKey(this.search, text, key)) this.showSearch();
    else if (isControl("r")) {
      this.search = new ReverseSearch(this.history, this.readline.line);
      this.showSearch();
    } else if (isControl("c")) this.cancelLine();
    else if (isControl("z")) this.onControlZ();
    else this.readline.write(text ?? null, key);
  }

  /** Gives false for a key that ends the search and is then to have its usual effect. */
  private searchKey(search: ReverseSearch, text: string | undefined, key: Key): boolean {
    if (key.ctrl && key.name === "r") search.older();
    else if (key.name === "backspace") search.erase();
    else if (text && !key.ctrl && !key.meta && text >= " ") search.type(text);
    else {
      const isCancelled = key.ctrl === true && (key.name === "g" || key.name === "c");
      this.search = undefined;
      this.replaceLine(this.options.prompt, isCancelled ? search.original : search.line);
      return isCancelled;
    }
    return true;
  }

  private showSearch(): void {
    if (this.search) this.replaceLine(this.search.prompt, this.search.line);
  }

  private replaceLine(prompt: string, line: string): void {
    this.readline.setPrompt(prompt);
    this.readline.write(null, { ctrl: true, name: "e" });
    this.readline.write(null, { ctrl: true, name: "u" });
    this.readline.write(line);
  }

  private cancelLine(): void {
    const wasEmpty = this.readline.line === "";
    this.replaceLine(this.readline.getPrompt(), "");
    process.stdout.write("^C\n");
    this.readline.prompt();
    if (wasEmpty) this.options.onInterrupt();
  }

  /** Windows has no jobs to suspend, and there the key ends input. */
  private onControlZ(): void {
    if (process.platform !== "win32") this.suspend();
    else if (this.readline.line === "") this.readline.close();
  }

  /** The call returns when the shell has put us in the foreground again. */
  private suspend(): void {
    process.stdin.setRawMode(false);
    process.kill(0, "SIGTSTP");
    process.stdin.setRawMode(true);
    this.readline.prompt(true);
  }

  private complete(line: string): [string[], string] {
    const { word, candidates } = this.options.complete(line);
    // With the first and the last among them, the common prefix is still that of them all.
    return [
      candidates.length > MAX_CANDIDATES
        ? [...candidates.slice(0, MAX_CANDIDATES), ...candidates.slice(-1)]
        : [...candidates],
      word,
    ];
  }

  private finish(line: string | undefined): void {
    const { deliver } = this;
    this.deliver = undefined;
    if (line?.trim()) this.options.saved?.add(line);
    if (!process.stdin.destroyed) process.stdin.pause().setRawMode(false);
    deliver?.(line);
  }

  private end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    if (this.deliver) process.stdout.write("\n");
    this.finish(undefined);
  }
}

// The program's terminal, and what it has shown, for a page that connects later.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { PseudoTerminal } from "../session/api.js";
import type { Store } from "./store.js";

const MAX_KEPT = 256 << 10;
const CONGESTION_POLL_MS = 50;

export class ProgramTerminal {
  private kept = "";
  private current: PseudoTerminal | undefined;
  private size: [columns: number, rows: number] = [80, 24];

  constructor(private readonly store: Store) {}

  get shown(): string {
    return this.kept.slice(-MAX_KEPT);
  }

  /** Each run has a new one, so that nothing left of the last can read from it. */
  run({ args, cwd, env = {} }: DebugProtocol.RunInTerminalRequestArguments): void {
    this.close();
    if (this.kept !== "") this.show("\x1b[0m\r\n");
    this.current = new PseudoTerminal((text) => this.show(text));
    this.current.resize(...this.size);
    const changes = Object.entries(env).map(([name, value]) => [name, value ?? undefined]);
    this.current.run(args, {
      cwd: cwd || undefined,
      env: { ...process.env, TERM: "xterm-256color", ...Object.fromEntries(changes) },
    });
  }

  /** Output that did not come through a terminal. */
  print(text: string): void {
    this.show(text.replace(/\r?\n/g, "\r\n"));
  }

  type(text: string): void {
    this.current?.type(text);
  }

  resize(columns: number, rows: number): void {
    this.size = [columns, rows];
    this.current?.resize(columns, rows);
  }

  close(): void {
    this.current?.close();
    this.current = undefined;
  }

  private show(text: string): void {
    this.kept = (this.kept.length > 2 * MAX_KEPT ? this.shown : this.kept) + text;
    this.store.tell("ui/terminal", text);
    this.keepPace();
  }

  private keepPace(): void {
    const { isCongested } = this.store;
    this.current?.setPaused(isCongested);
    if (isCongested) setTimeout(() => this.keepPace(), CONGESTION_POLL_MS).unref();
  }
}

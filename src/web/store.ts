// What every page shows, and the pages that are showing it.
import type { ConsoleLine, PageEvents, Shared } from "./protocol.js";

export interface Page {
  send(text: string): void;
  /** How many bytes it has yet to take. */
  readonly bufferedAmount: number;
}

const MAX_CONSOLE_LINES = 2000;
const MAX_LINE_LENGTH = 200_000;
const SLOW_PAGE_BYTES = 4 << 20;

export class Store {
  readonly pages = new Set<Page>();
  readonly console: ConsoleLine[] = [];
  shared: Shared = {
    run: { phase: "idle", serial: 0, stops: 0 },
    progress: "",
    capabilities: {},
    breakpoints: [],
    view: {
      theme: "system",
      sizes: {},
      tabs: {},
      watches: [],
      buttons: [],
      memory: { expression: "", format: "bytes" },
      pace: 200,
    },
    history: {},
  };

  /** Whether some page has fallen behind. */
  get isCongested(): boolean {
    return [...this.pages].some(({ bufferedAmount }) => bufferedAmount > SLOW_PAGE_BYTES);
  }

  update(change: Partial<Shared>, except?: Page): void {
    this.shared = { ...this.shared, ...change };
    this.tell(
      "ui/shared",
      change,
      [...this.pages].filter((page) => page !== except),
    );
  }

  log(kind: ConsoleLine["kind"], text: string): void {
    const line = { kind, text: text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text };
    if (this.console.push(line) > MAX_CONSOLE_LINES) this.console.shift();
    if (!this.isCongested) this.tell("ui/console", line);
  }

  tell<Name extends keyof PageEvents>(event: Name, body: PageEvents[Name], pages: Iterable<Page> = this.pages): void {
    let text: string | undefined;
    for (const page of pages) {
      text ??= JSON.stringify({ seq: 0, type: "event", event, body });
      page.send(text);
    }
  }
}

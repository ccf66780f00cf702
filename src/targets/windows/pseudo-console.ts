// A console with no window, whose screen comes to us as a terminal's text.
import { StringDecoder } from "node:string_decoder";
import { HaltpointError } from "../../base/errors.js";
import type { OwnTerminal } from "../host-system.js";
import { createProcess } from "./create-process.js";
import { bind, errorText, type Handle, kernel, must } from "./win32.js";

const consoles = bind("kernel32.dll", {
  CreatePseudoConsole: "I(IHHIP)",
  ResizePseudoConsole: "I(HI)",
  ClosePseudoConsole: "I(H)",
  InitializeProcThreadAttributeList: "I(HIIP)",
  UpdateProcThreadAttribute: "I(HIHHHPP)",
  DeleteProcThreadAttributeList: "I(H)",
  LocalAlloc: "H(IH)",
  WriteFile: "I(HPIPP)",
});

const CONSOLE_ATTRIBUTE = 0x20016;
const PIPE_SIZE = 1 << 20;
const TICK_MS = 10;

const sizeOf = (columns: number, rows: number): number => ((rows & 0x7fff) << 16) | (columns & 0x7fff);

function openPipe(): [read: Handle, write: Handle] {
  const ends = [new BigInt64Array(1), new BigInt64Array(1)];
  must(kernel.CreatePipe(ends[0], ends[1], null, PIPE_SIZE), "make a pipe for the program's console");
  return [Number(ends[0][0]), Number(ends[1][0])];
}

export class PseudoConsole implements OwnTerminal {
  private readonly keys: Handle;
  private readonly screen: Handle;
  private readonly timer: NodeJS.Timeout;
  private readonly decoder = new StringDecoder();
  /** Unset once it is closed. */
  private handle: Handle | undefined;
  private isPaused = false;

  constructor(private readonly onOutput: (text: string) => void) {
    const [[input, keys], [screen, output]] = [openPipe(), openPipe()];
    const made = new BigInt64Array(1);
    const result = consoles.CreatePseudoConsole(sizeOf(80, 24), input, output, 0, made);
    for (const end of [input, output, ...(result === 0 ? [] : [keys, screen])]) kernel.CloseHandle(end);
    if (result !== 0) throw new HaltpointError(`Cannot make a console for the program: ${errorText(result)}.`);
    [this.keys, this.screen, this.handle] = [keys, screen, Number(made[0])];
    this.timer = setInterval(() => this.isPaused || this.drain(), TICK_MS);
  }

  run(argv: readonly string[], { cwd = process.cwd(), env = process.env } = {}): void {
    const environment = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    const size = new BigInt64Array(1);
    consoles.InitializeProcThreadAttributeList(0, 1, 0, size);
    const attributes = must(consoles.LocalAlloc(0, size[0]), `start ${argv[0]}`);
    try {
      consoles.InitializeProcThreadAttributeList(attributes, 1, 0, size);
      consoles.UpdateProcThreadAttribute(attributes, 0, CONSOLE_ATTRIBUTE, this.handle ?? 0, 8, null, null);
      const start = { path: argv[0], argv, environment, folder: cwd };
      kernel.CloseHandle(createProcess(start, { flags: 0, handles: [], attributes }).handle);
    } finally {
      consoles.DeleteProcThreadAttributeList(attributes);
      kernel.LocalFree(attributes);
    }
  }

  /** The console takes keys as they come, whether or not the program reads them. */
  type(text: string): void {
    const bytes = Buffer.from(text);
    if (this.handle) consoles.WriteFile(this.keys, bytes, bytes.length, new Uint32Array(1), null);
  }

  resize(columns: number, rows: number): void {
    if (this.handle) consoles.ResizePseudoConsole(this.handle, sizeOf(columns, rows));
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
  }

  close(): void {
    if (!this.handle) return;
    clearInterval(this.timer);
    // The pipes go first, or the console would wait for us to read its last screen.
    for (const end of [this.keys, this.screen]) kernel.CloseHandle(end);
    consoles.ClosePseudoConsole(this.handle);
    this.handle = undefined;
  }

  private drain(): void {
    const count = new Uint32Array(1);
    if (!kernel.PeekNamedPipe(this.screen, null, 0, null, count, null) || count[0] === 0) return;
    const bytes = Buffer.allocUnsafe(count[0]);
    if (kernel.ReadFile(this.screen, bytes, bytes.length, count, null))
      this.onOutput(this.decoder.write(bytes.subarray(0, count[0])));
  }
}

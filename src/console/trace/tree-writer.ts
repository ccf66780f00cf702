import { cached } from "../../base/lazy.js";
import { escapeText } from "../../base/text.js";
import { render, type StyleName, styled } from "../../commands/style.js";
import type { CallEvent, TraceEvent } from "../../session/api.js";
import type { BufferedFile } from "./buffered-file.js";
import type { TraceWriter } from "./trace-writer.js";

const DURATION_WIDTH = 9;
const LANE_WIDTH = 7;
/** Beyond this the depth is given as a number, or deep recursion would take quadratic room. */
const MAX_INDENTS = 40;
const UNITS = [
  ["s", 1e9],
  ["ms", 1e6],
  ["us", 1e3],
] as const;

const NO_DURATION = " ".repeat(DURATION_WIDTH);
const INDENTS = Array.from({ length: MAX_INDENTS + 1 }, (_, depth) => "  ".repeat(depth + 1));

function durationText(nanoseconds: number): string {
  const [unit, size] = UNITS.find(([, least]) => nanoseconds >= least) ?? ["ns", 1];
  const amount = nanoseconds / size;
  return `${size === 1 || amount >= 100 ? Math.round(amount) : amount.toFixed(amount >= 10 ? 1 : 2)} ${unit}`.padStart(
    DURATION_WIDTH,
  );
}

const isSameLane = (a: TraceEvent, b: TraceEvent): boolean => a.thread === b.thread && a.goroutine === b.goroutine;

/** A call with nothing traced inside it takes one line, so each call is held back until the next event shows which it is. */
export class TreeWriter implements TraceWriter {
  private held: CallEvent | undefined;
  private heldAtTick: CallEvent | undefined;
  private hasHeading = false;
  private readonly names = new Map<string, string>();
  private readonly escaped = new Map<string, string>();
  private readonly lanes = new Map<number, string>();

  constructor(
    private readonly file: BufferedFile,
    private readonly inColour: boolean,
  ) {}

  write(event: TraceEvent): void {
    const { held } = this;
    const isLeaf = held && event.kind !== "call" && held.depth === event.depth && isSameLane(held, event);
    if (!isLeaf) this.release();
    this.held = event.kind === "call" ? event : undefined;
    if (event.kind === "call") return;
    const end =
      event.kind === "return"
        ? event.value
          ? ` = ${event.value.text}`
          : ""
        : ` ${this.paint("warning", event.why === "unwound" ? "unwound" : "did not return")}`;
    this.line(
      event,
      durationText(event.duration),
      isLeaf ? this.callText(held) + end : `} ${this.nameOf(event)}${end}`,
    );
  }

  /** A call that blocks is shown while it does. */
  tick(): void {
    if (this.held === this.heldAtTick) this.release();
    this.heldAtTick = this.held;
  }

  finish(): void {
    this.release();
  }

  private release(): void {
    const { held } = this;
    this.held = undefined;
    if (held) this.line(held, NO_DURATION, `${this.callText(held)} {`);
  }

  private line({ thread, goroutine, depth }: TraceEvent, duration: string, text: string): void {
    if (!this.hasHeading)
      this.file.write(
        `${this.paint("heading", `${"DURATION".padStart(DURATION_WIDTH)}${"THREAD".padStart(LANE_WIDTH + 1)}  CALL`)}\n`,
      );
    this.hasHeading = true;
    const lane =
      goroutine === undefined
        ? cached(this.lanes, thread, () => `${thread}`.padStart(LANE_WIDTH))
        : `g${goroutine}`.padStart(LANE_WIDTH);
    this.file.write(`${duration} ${lane}${INDENTS[depth] ?? `${INDENTS[MAX_INDENTS]}[${depth}] `}${text}\n`);
  }

  private callText(event: CallEvent): string {
    let list = event.args ? "" : "...";
    for (const { name, text } of event.args ?? []) list += `${list && ", "}${this.plain(name)}=${text}`;
    return `${this.nameOf(event)}(${list})`;
  }

  private nameOf(event: TraceEvent): string {
    return cached(this.names, event.function, () => this.paint("function", event.function));
  }

  private plain(name: string): string {
    return cached(this.escaped, name, () => escapeText(name));
  }

  private paint(style: StyleName, text: string): string {
    return render(styled(style, text), this.inColour);
  }
}

/** The state of one Ctrl-R search through the history, which is newest first. */
export class ReverseSearch {
  private query = "";
  private index = -1;
  private hasFailed = false;

  constructor(
    private readonly history: readonly string[],
    /** What was on the line before, to go back to. */
    readonly original: string,
  ) {}

  get prompt(): string {
    return `(${this.hasFailed ? "failed " : ""}reverse-i-search)\`${this.query}': `;
  }

  get line(): string {
    return this.history[this.index] ?? this.original;
  }

  type(text: string): void {
    this.query += text;
    this.find(Math.max(this.index, 0));
  }

  erase(): void {
    this.query = this.query.slice(0, -1);
    this.find(0);
  }

  older(): void {
    this.find(this.index + 1, this.history[this.index]);
  }

  private find(from: number, except?: string): void {
    const found = this.history.findIndex(
      (line, index) => index >= from && line !== except && line.includes(this.query),
    );
    this.hasFailed = found < 0;
    if (found >= 0) this.index = found;
  }
}

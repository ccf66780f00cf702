/** Turns the counter that records are stamped with into nanoseconds. */
export class TraceClock {
  readonly canStampRecords: boolean;
  private readonly read: () => bigint;
  private readonly origin: bigint;
  private readonly startedAt: bigint;
  private readonly originHigh: number;
  private readonly originLow: number;
  private rate: number | undefined;

  constructor(counter: (() => bigint) | undefined) {
    this.canStampRecords = counter !== undefined;
    this.read = counter ?? process.hrtime.bigint;
    [this.origin, this.startedAt] = this.sample();
    [this.originHigh, this.originLow] = [Number(this.origin >> 32n), Number(BigInt.asUintN(32, this.origin))];
  }

  counter(): bigint {
    return this.read();
  }

  now(): number {
    return Number(this.read() - this.origin) * this.nanosecondsPerTick;
  }

  /** Of a reading in two halves. */
  timeOf(low: number, high: number): number {
    return ((high - this.originHigh) * 2 ** 32 + (low - this.originLow)) * this.nanosecondsPerTick;
  }

  /** It is measured once, so that times never run backwards. */
  private get nanosecondsPerTick(): number {
    while (this.rate === undefined) {
      const [ticks, nanoseconds] = this.sample();
      if (nanoseconds - this.startedAt >= CALIBRATION_NS)
        this.rate = Number(nanoseconds - this.startedAt) / Number(ticks - this.origin);
    }
    return this.rate;
  }

  /** Both clocks at one moment: the closest of a few tries, as we may be preempted between them. */
  private sample(): [ticks: bigint, nanoseconds: bigint] {
    const tries = Array.from({ length: 5 }, () => {
      const [before, nanoseconds, after] = [this.read(), process.hrtime.bigint(), this.read()];
      return { ticks: (before + after) / 2n, nanoseconds, spread: after - before };
    });
    const { ticks, nanoseconds } = tries.reduce((best, each) => (each.spread < best.spread ? each : best));
    return [ticks, nanoseconds];
  }
}

const CALIBRATION_NS = 2_000_000n;

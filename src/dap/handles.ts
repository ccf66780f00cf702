import { HaltpointError } from "../base/errors.js";

/** The protocol's references are 32-bit. */
const LAST_REFERENCE = 2 ** 31 - 1;

/** Numbers for objects that last until their owner runs. None is used twice, so a stale one cannot mean something new. */
export class Handles<Item> {
  private readonly items = new Map<number, Item>();
  private last = 0;

  /** `what` names an item in an error. */
  constructor(private readonly what: string) {}

  add(item: Item): number {
    this.last = (this.last % LAST_REFERENCE) + 1;
    this.items.set(this.last, item);
    return this.last;
  }

  get(reference: number): Item {
    const item = this.items.get(reference);
    if (item !== undefined) return item;
    const isStale = reference > 0 && reference <= this.last;
    throw new HaltpointError(
      isStale
        ? `${this.what} ${reference} is from an earlier stop.`
        : `There is no ${this.what.toLowerCase()} ${reference}.`,
    );
  }

  drop(isStale: (item: Item) => boolean = () => true): void {
    for (const [reference, item] of this.items) if (isStale(item)) this.items.delete(reference);
  }
}

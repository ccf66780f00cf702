import { overlap, type Rectangle } from "./scene.js";

const GRID = 256;

/** Which rectangles are taken, with a constant cost for each question. */
export class Occupancy {
  private readonly squares = new Map<number, Rectangle[]>();

  add(rectangle: Rectangle): void {
    for (const key of squaresOf(rectangle, 0)) this.squares.set(key, [...(this.squares.get(key) ?? []), rectangle]);
  }

  inTheWayOf(rectangle: Rectangle, gap: number): Rectangle | undefined {
    for (const key of squaresOf(rectangle, gap)) {
      const found = this.squares.get(key)?.find((other) => overlap(rectangle, other, gap));
      if (found) return found;
    }
    return undefined;
  }
}

/** Two squares that are far apart may share a key, which only costs a few more comparisons. */
function squaresOf({ x, y, width, height }: Rectangle, gap: number): number[] {
  const keys: number[] = [];
  for (let column = Math.floor((x - gap) / GRID); column * GRID <= x + width + gap; column++)
    for (let row = Math.floor((y - gap) / GRID); row * GRID <= y + height + gap; row++) keys.push(column * 4099 + row);
  return keys;
}

import { useEffect, useState } from "preact/hooks";

/** Asks again whenever `inputs` change, and keeps the last answer meanwhile. If `ask` gives nothing, it keeps that too. */
export function useAnswer<T>(
  ask: () => Promise<T> | undefined | false,
  inputs: readonly unknown[],
): { value?: T; error?: string } {
  const [answer, setAnswer] = useState<{ value?: T; error?: string }>({});
  useEffect(() => {
    let isWanted = true;
    (ask() || undefined)?.then(
      (value) => isWanted && setAnswer({ value }),
      ({ message }: Error) => isWanted && setAnswer({ error: message }),
    );
    return () => {
      isWanted = false;
    };
  }, inputs);
  return answer;
}

/** Follows the pointer until it is let go. `onEnd` is told whether it moved enough to be a drag. */
export function drag(
  start: MouseEvent,
  onMove: (event: MouseEvent) => void,
  onEnd?: (event: MouseEvent, hasMoved: boolean) => void,
): void {
  let hasMoved = false;
  const move = (event: MouseEvent): void => {
    hasMoved ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 3;
    if (hasMoved) onMove(event);
  };
  const end = (event: MouseEvent): void => {
    removeEventListener("mousemove", move);
    onEnd?.(event, hasMoved);
  };
  addEventListener("mousemove", move);
  addEventListener("mouseup", end, { once: true });
}

export const baseName = (path: string | undefined): string => path?.split(/[\\/]/).at(-1) ?? "";

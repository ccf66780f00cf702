import { HaltpointError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import type { Checkpoint, Session } from "../../session/api.js";
import { styled } from "../style.js";
import { positionText, shortName } from "./frames.js";

export function checkpointWithId({ checkpoints }: Session, id: number): Checkpoint {
  const found = checkpoints.find((checkpoint) => checkpoint.id === id);
  if (found) return found;
  const hint = checkpoints.length > 0 ? "`checkpoints` lists them." : "`checkpoint` makes one.";
  throw new HaltpointError(`There is no checkpoint ${id}. ${hint}`);
}

export function checkpointPlace({ place }: Checkpoint): string {
  const name = styled("function", shortName(place.function ?? "??"));
  const position = positionText(place);
  return position ? `${name} at ${position}` : `${name} at ${styled("address", hex(place.pc))}`;
}

export function checkpointJson({ id, pid, place, losses, heldOpen }: Checkpoint): Record<string, unknown> {
  const { pc, function: name = null, file = null, line = null } = place;
  return { id, pid, pc: hex(pc), function: name, file, line, losses, heldOpen };
}

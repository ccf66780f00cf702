// What can be done to a design. Each edit gives a new one.
import { HaltpointError } from "../base/errors.js";
import { type Design, type Display, MOST_BOXES, type Point, type Tweak } from "./design.js";
import { CLUSTER, type Draft, pathOf } from "./gathering.js";
import { eachPart, SHOWN_ELEMENTS, tweakKey } from "./parts.js";
import type { Scene } from "./scene.js";

export type Edit =
  | { readonly kind: "remove"; readonly displays: readonly number[] }
  /** Takes boxes away, whether they are displays or were reached by pointers. */
  | { readonly kind: "hide"; readonly boxes: readonly string[] }
  | {
      readonly kind: "change";
      readonly displays: readonly number[];
      readonly to: Partial<Pick<Display, "follows" | "isClustered" | "base" | "plot">>;
    }
  /** What a double click does: follows a pointer or stops following it, folds or unfolds, shows more. */
  | { readonly kind: "toggle" | "rotate"; readonly box: string; readonly cell: string }
  | { readonly kind: "move"; readonly positions: Readonly<Record<string, Point>> }
  /** A change of direction lays all out afresh, as `layout` does. */
  | { readonly kind: "options"; readonly to: Partial<Pick<Design, "direction" | "relaysOut" | "maxBoxes" | "themes">> }
  | { readonly kind: "layout" };

/** What is on the screen. */
export interface Shown {
  readonly scene: Scene;
  readonly drafts: ReadonlyMap<string, Draft>;
}

export function applyEdit(design: Design, edit: Edit, shown: Shown): Design {
  switch (edit.kind) {
    case "remove":
      return without(design, edit.displays);
    case "hide":
      return edit.boxes.reduce((current, id) => hide(current, id, shown), design);
    case "change":
      return change(design, edit, shown);
    case "toggle":
      return toggle(design, draftOf(edit.box, shown), edit.cell, shown);
    case "rotate": {
      const { anchor } = draftOf(edit.box, shown);
      return tweaked(design, anchor, edit.cell, { isRotated: !design.tweaks[tweakKey(anchor, edit.cell)]?.isRotated });
    }
    case "move":
      return { ...design, positions: { ...design.positions, ...edit.positions } };
    case "options": {
      const { maxBoxes = design.maxBoxes, direction, relaysOut } = edit.to;
      if (!(maxBoxes >= 1 && maxBoxes <= MOST_BOXES))
        throw new HaltpointError(`The limit on boxes is from 1 to ${MOST_BOXES}, not ${maxBoxes}.`);
      return { ...design, ...edit.to, positions: direction || relaysOut ? {} : design.positions };
    }
    case "layout":
      return { ...design, positions: {} };
  }
}

export function draftOf(id: string, { drafts }: Shown): Draft {
  const draft = drafts.get(id);
  if (!draft) throw new HaltpointError("That box is out of scope, and shows what it held earlier.");
  return draft;
}

function without(design: Design, ids: readonly number[]): Design {
  const unknown = ids.find((id) => !design.displays.some((display) => display.id === id));
  if (unknown !== undefined) throw new HaltpointError(`There is no display ${unknown} in the graph.`);
  const isOwn = (key: string): boolean => ids.includes(Number(/^d(\d+)/.exec(key)?.[1]));
  const others = <T>(record: Readonly<Record<string, T>>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([key]) => !isOwn(key)));
  const displays = design.displays.filter(({ id }) => !ids.includes(id));
  const positions = displays.length > 0 ? others(design.positions) : {};
  return {
    ...design,
    displays,
    opened: design.opened.filter((path) => !isOwn(path)),
    tweaks: others(design.tweaks),
    positions,
  };
}

function change(design: Design, { displays: ids, to }: Edit & { kind: "change" }, { drafts }: Shown): Design {
  const displays = design.displays.map((display) => (ids.includes(display.id) ? { ...display, ...to } : display));
  // Following all means all, whatever was closed before.
  const anchors = new Set(
    [...drafts.values()].filter(({ owner }) => to.follows && ids.includes(owner.id)).map(({ anchor }) => anchor),
  );
  const isReopened = (key: string, tweak: Tweak): boolean =>
    tweak.isClosed === true && anchors.has(key.slice(0, key.indexOf("|")));
  return {
    ...design,
    displays,
    tweaks: Object.fromEntries(Object.entries(design.tweaks).filter(([key, tweak]) => !isReopened(key, tweak))),
  };
}

const tweaked = (design: Design, anchor: string, key: string, tweak: Tweak): Design => ({
  ...design,
  tweaks: { ...design.tweaks, [tweakKey(anchor, key)]: { ...design.tweaks[tweakKey(anchor, key)], ...tweak } },
});

/** Closes every pointer to it, so that it goes, and with it what only it led to. */
function hide(design: Design, id: string, { scene, drafts }: Shown): Design {
  const box = scene.boxes.find((each) => each.id === id);
  const own = box?.displays.filter((number) => design.displays.some((display) => display.id === number)) ?? [];
  if (own.length > 0) return without(design, own);
  let result = design;
  for (const { from, fromCell, to } of scene.arrows) {
    const draft = to === id ? drafts.get(from) : undefined;
    if (draft) result = { ...result, opened: result.opened.filter((path) => path !== pathOf(draft, fromCell)) };
    if (draft?.owner.follows || draft?.id === CLUSTER)
      result = tweaked(result, draft.anchor, fromCell, { isClosed: true });
  }
  return result;
}

function toggle(design: Design, draft: Draft, key: string, shown: Shown): Design {
  const { anchor, root } = draft;
  const part = [...eachPart(root ? [root] : [])].find((each) => each.key === key);
  const parentKey = key.slice(0, key.lastIndexOf("/"));
  if (part?.role === "group")
    return tweaked(design, anchor, key, {
      isFolded: part.children !== undefined,
      showsRepeats: undefined,
      shown: undefined,
    });
  if (part?.role === "repeat") return tweaked(design, anchor, parentKey, { showsRepeats: true });
  if (part?.role === "more") {
    const count = [...eachPart(root ? [root] : [])].find((each) => each.key === parentKey)?.children?.length ?? 0;
    return tweaked(design, anchor, parentKey, { shown: 2 * Math.max(count - 1, SHOWN_ELEMENTS) });
  }
  if (part?.link === "closed")
    return { ...tweaked(design, anchor, key, { isClosed: undefined }), opened: [...design.opened, pathOf(draft, key)] };
  if (part?.link === "null" || part?.link === "unreadable")
    throw new HaltpointError(part.link === "null" ? "That pointer is null." : `There is no memory at ${part.text}.`);
  const target = shown.drafts.get(
    shown.scene.arrows.find(({ from, fromCell }) => from === draft.id && fromCell === key)?.to ?? "",
  );
  // An arrow back to a box that is there for another reason leaves that box alone.
  return target?.parent === draft.id ? hide(design, target.id, shown) : design;
}

// The page's side of the board: edits, their undoing, and sending each new scene.
import { attempt, HaltpointError } from "../base/errors.js";
import type { Board } from "../graph/board.js";
import type { Design, Display } from "../graph/design.js";
import type { Edit } from "../graph/edits.js";
import type { Place } from "../graph/scene.js";
import { runWaiting } from "../graph/source.js";
import type { Backend, Focus } from "./backend.js";
import type { GraphUpdate } from "./protocol.js";
import type { Store } from "./store.js";
import type { UndoHistory } from "./undo.js";

/** Scenes that come faster than a screen shows them are skipped. */
const FRAME_MS = 16;

export class GraphDesk {
  /** Settles when the last drawing has been made. Another debugger's take a while, and must not overlap. */
  idle: Promise<unknown> = Promise.resolve();
  private readonly board: Board;
  private sentAt = 0;
  private isSendDue = false;

  constructor(
    private readonly store: Store,
    private readonly backend: Backend,
    history: UndoHistory,
  ) {
    this.board = backend.board;
    this.board.on("draw", () => this.sendSoon());
    this.board.on("edit", (before) => {
      const after = this.board.design;
      history.add({
        label: "the change to the displays",
        undo: () => this.restore(before),
        redo: () => this.restore(after),
      });
    });
  }

  get update(): GraphUpdate {
    const { scene, moments, design } = this.board;
    const { displays, themes, direction, relaysOut, maxBoxes } = design;
    return {
      scene,
      design: { displays, themes, direction, relaysOut, maxBoxes },
      timeline: [moments[0]?.number ?? 0, moments.at(-1)?.number ?? 0],
    };
  }

  /** While the program runs, the scene stays as it is until the next stop. */
  draw(place?: Place): Promise<unknown> {
    return this.inTurn(async () => {
      if (this.store.shared.run.phase === "running") this.board.showMoved();
      else await this.backend.draw(this.focus, place);
    });
  }

  async add(wanted: Omit<Display, "id" | "scope">): Promise<Display> {
    if (wanted.kind === "command") this.backend.checkCommand(wanted.text);
    const display = await this.inTurn(() =>
      runWaiting(this.board.add(wanted, this.focus && attempt(() => this.backend.sourceAt(this.focus as Focus)))),
    );
    await this.draw();
    return display;
  }

  async edit(edit: Edit): Promise<void> {
    await this.inTurn(async () => this.board.edit(edit));
    if (edit.kind === "move") this.board.showMoved();
    else await this.draw();
  }

  /** Boxes that have come since stay where they are, unless all is to be laid out afresh. */
  async restore(design: Design): Promise<void> {
    const isAfresh = Object.keys(design.positions).length === 0;
    await this.inTurn(async () => {
      this.board.design = isAfresh
        ? design
        : { ...design, positions: { ...this.board.design.positions, ...design.positions } };
    });
    await this.draw();
  }

  moment(number: number) {
    const moment = this.board.moments.find((each) => each.number === number);
    if (!moment) throw new HaltpointError(`Stop ${number} is no longer kept.`);
    return moment;
  }

  private get focus(): Focus | undefined {
    const { phase, threadId, frameIndex = 0 } = this.store.shared.run;
    return phase === "stopped" && threadId !== undefined ? { threadId, frameIndex } : undefined;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.idle.then(work);
    this.idle = result.catch(() => undefined);
    return result;
  }

  private sendSoon(): void {
    if (this.isSendDue) return;
    this.isSendDue = true;
    const send = (): void => {
      this.isSendDue = false;
      this.sentAt = performance.now();
      if (this.store.isCongested) this.sendSoon();
      else this.store.tell("ui/graph", this.update);
    };
    const wait = this.sentAt + FRAME_MS - performance.now();
    if (wait > 0) setTimeout(send, wait);
    else setImmediate(send);
  }
}

// The selected process's recording, in terms of the timeline's stops.
import { HaltpointError } from "../base/errors.js";
import type { GraphView } from "../commands/graph-view.js";
import type { Moment } from "../graph/board.js";
import { objectOf } from "../graph/library-source.js";
import type { Datum } from "../graph/source.js";
import type { Recording, Session } from "../session/api.js";
import type { TimeMachine } from "./backend.js";
import type { Run } from "./protocol.js";

export class OwnTimeMachine implements TimeMachine {
  constructor(
    private readonly session: Session,
    private readonly graph: GraphView,
  ) {}

  get state(): Run["recording"] {
    const recording = this.session.process?.recording;
    if (!recording?.isInPast) return recording && {};
    const { number = 0, isExact = false } = this.graph.board.visit ?? {};
    return { past: { instructions: recording.end - recording.position, stop: number, isExact } };
  }

  canReach({ time }: Moment): boolean {
    const recording = this.session.process?.recording;
    return (
      recording !== undefined && time?.recording === this.graph.idOf(recording) && time.position >= recording.start
    );
  }

  goTo(moment: Moment | undefined): Promise<unknown> {
    const { recording } = this;
    const { board } = this.graph;
    const { number, time } = moment ?? board.moments.at(-1) ?? {};
    board.destination = number;
    return recording.goTo(moment?.time?.position ?? recording.end, { tid: time?.tid });
  }

  whoWrote(object: string | Datum): Promise<unknown> {
    return this.recording.whoWrote(typeof object === "string" ? object : objectOf(object));
  }

  private get recording(): Recording {
    const recording = this.session.process?.recording;
    if (!recording) throw new HaltpointError("Nothing is being recorded. Press Record, and then run the program on.");
    return recording;
  }
}

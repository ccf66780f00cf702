// The page's ways through a recording, besides the moves that DAP has.
import { HaltpointError } from "../base/errors.js";
import type { Moment } from "../graph/board.js";
import type { Backend, TimeMachine } from "./backend.js";
import type { Driver } from "./driver.js";
import type { GraphDesk } from "./graph-desk.js";
import type { Store } from "./store.js";

export class HistoryDesk {
  constructor(
    private readonly store: Store,
    private readonly backend: Backend,
    private readonly driver: Driver,
    private readonly desk: GraphDesk,
  ) {}

  async setRecording(isOn: boolean): Promise<void> {
    this.machine();
    const expression = isOn ? "`record" : "`record stop";
    await this.driver.forward("evaluate", { expression, context: "repl" });
    await this.driver.noteChange();
  }

  /** Takes the program to a stop, or without a number to the present. If it cannot go there, gives the stop's picture. */
  async choose(number: number | undefined): Promise<{ picture?: Moment }> {
    const moment = number === undefined ? undefined : this.desk.moment(number);
    const { phase, recording } = this.store.shared.run;
    const machine = phase === "stopped" ? this.backend.timeMachine : undefined;
    if (moment ? !machine?.canReach(moment) : !recording?.past) return { picture: moment };
    if (machine) await this.driver.follow(() => machine.goTo(moment));
    return {};
  }

  whoWrote(object: { expression: string } | { box: string; cell: string }): Promise<void> {
    const machine = this.machine();
    const wanted = "expression" in object ? object.expression : this.backend.board.datumAt(object.box, object.cell);
    return this.driver.follow(() => machine.whoWrote(wanted));
  }

  private machine(): TimeMachine {
    const { timeMachine } = this.backend;
    if (!timeMachine) throw new HaltpointError("A program cannot be recorded through another debugger's adapter.");
    if (this.store.shared.run.phase !== "stopped") throw new HaltpointError("The program is not stopped.");
    return timeMachine;
  }
}

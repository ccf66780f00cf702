import { escapeText } from "../base/text.js";
import { styled } from "../commands/style.js";
import type { Session } from "../session/api.js";
import type { Presenter } from "./presenter.js";

/** Shows the session's events that are not stops. */
export function showNotices(session: Session, presenter: Presenter): void {
  session.on("warning", ({ message }) => presenter.problem("warning", message));
  session.on("output", (event) => presenter.output(event));
  session.on("progress", (progress) => presenter.progress(progress));
  session.on("signal", ({ thread, signal }) => {
    presenter.notice("signal", styled("dim", `Thread ${thread.id} got ${signal}.`), { thread: thread.id, signal });
  });
  session.on("exec", ({ id, pid, path }) => {
    presenter.notice("exec", `Process ${pid} is now running ${escapeText(path)}.`, { process: id, path });
  });
}

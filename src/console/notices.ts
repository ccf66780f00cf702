import { basename } from "node:path";
import { escapeLines, escapeText } from "../base/text.js";
import { searchEndText } from "../commands/render/breakpoints.js";
import { frameJson, frameText } from "../commands/render/frames.js";
import { endText } from "../commands/render/stops.js";
import { styled } from "../commands/style.js";
import type { Session } from "../session/api.js";
import type { Presenter } from "./presenter.js";

/** Shows the session's events that are not stops. */
export function showNotices(session: Session, presenter: Presenter, { ofProcesses }: { ofProcesses: boolean }): void {
  session.on("warning", ({ message }) => presenter.problem("warning", message));
  session.on("output", (event) => presenter.output(event));
  session.on("message", ({ text }) => presenter.notice("message", escapeLines(text)));
  session.on("progress", (progress) => {
    // The line would be written over the prompt.
    if (!progress.isBackground || progress.fraction >= 1) presenter.progress(progress);
  });
  session.on("download", ({ kind, name, url, path }) => {
    const text = escapeText(`Downloaded the ${kind} of ${name}.`);
    presenter.notice("download", styled("dim", text), { kind, name, url, path });
  });
  session.on("symbols", ({ paths, isBackground }) => {
    const frame = isBackground ? session.frame : undefined;
    if (frame && paths.some((path) => basename(path) === frame.module))
      presenter.notice("symbols", `#${frame.index}  ${frameText(frame)}`, { frame: frameJson(frame) });
  });
  session.on("signal", ({ thread, signal }) => {
    presenter.notice("signal", styled("dim", `Thread ${thread.id} got ${signal}.`), { thread: thread.id, signal });
  });
  session.on("log", ({ breakpoint, thread, text }) => {
    presenter.notice("log", escapeText(text), { breakpoint: breakpoint.id, thread: thread.id });
  });
  session.on("watchpoint-end", ({ breakpoint: { id, location }, reason }) => {
    presenter.notice("watchpoint-end", escapeText(`Watchpoint ${id} on ${location} is removed: ${reason}.`), {
      breakpoint: id,
    });
  });
  session.on("search-end", ({ breakpoint, added }) => {
    if (added > 0) presenter.notice("search-end", searchEndText(breakpoint, added), { breakpoint: breakpoint.id });
  });
  // A run of tests starts them by the hundred.
  if (ofProcesses) showProcessNotices(session, presenter);
}

function showProcessNotices(session: Session, presenter: Presenter): void {
  session.on("process-start", ({ id, pid, name, isLaunched, parentPid }) => {
    if (isLaunched && parentPid === undefined) return;
    presenter.notice("process-start", styled("dim", `Process ${id} is ${name}, pid ${pid}.`), { process: id, pid });
  });
  session.on("process-end", ({ process, ...end }) => {
    if (process.canRun) presenter.notice("process-end", endText({ process, ...end }), { process: process.id, ...end });
  });
  session.on("exec", ({ id, pid, path }) => {
    presenter.notice("exec", `Process ${pid} is now running ${escapeText(path)}.`, { process: id, path });
  });
}

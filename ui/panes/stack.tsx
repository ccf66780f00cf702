// The selected thread's frames, and the threads or goroutines.
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { JSX } from "preact";
import { dap } from "../connection.js";
import { baseName, useAnswer } from "../hooks.js";
import { framesWanted, inspection } from "../inspection.js";
import { attempt, changeView, past, run, tell } from "../state.js";
import { Row, Rows } from "../widgets/rows.js";
import { NoFrame } from "./variables.js";

function select(threadId: number | undefined, frameIndex: number): Promise<boolean> {
  past.value = undefined;
  changeView({ opened: undefined });
  return tell("ui/select", { threadId, frameIndex });
}

export function StackPane(): JSX.Element {
  const { frames, frame: selected, hasMoreFrames } = inspection.value;
  if (frames.length === 0) return <NoFrame />;
  const showMore = (): void => {
    framesWanted.value = 2 * frames.length;
  };
  return (
    <Rows label="Stack">
      {frames.map((frame, index) => (
        <Row
          key={index}
          class={frame.presentationHint === "subtle" ? "faint" : ""}
          title={frame.name}
          isSelected={frame === selected}
          onClick={() => select(run.value.threadId, index)}
        >
          <span class="grow code">{frame.name}</span>
          {frame.source?.path && (
            <span class="faint where">
              {baseName(frame.source.path)}:{frame.line}
            </span>
          )}
        </Row>
      ))}
      {hasMoreFrames && (
        <Row class="faint" onClick={showMore}>
          More frames…
        </Row>
      )}
    </Rows>
  );
}

/** A thread is opened at its innermost frame that is not a library's. */
async function selectThread(threadId: number): Promise<void> {
  const { stackFrames } = await dap<DebugProtocol.StackTraceResponse>("stackTrace", { threadId, levels: 64 });
  await select(
    threadId,
    Math.max(
      stackFrames.findIndex(({ source, presentationHint }) => source && presentationHint !== "subtle"),
      0,
    ),
  );
}

export function ThreadsPane(): JSX.Element {
  const { phase, stops, threadId } = run.value;
  const isLive = phase === "stopped" || phase === "running";
  const threads =
    useAnswer(() => isLive && dap<DebugProtocol.ThreadsResponse>("threads"), [stops, isLive]).value?.threads ?? [];
  if (!isLive) return <p class="empty">The program is not running.</p>;
  return (
    <Rows label="Threads">
      {threads.map(({ id, name }) => (
        <Row key={id} title={name} isSelected={id === threadId} onClick={() => attempt(selectThread(id))}>
          <span class="grow code">{name}</span>
        </Row>
      ))}
    </Rows>
  );
}

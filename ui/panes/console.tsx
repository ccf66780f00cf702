import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { consoleLines, isOwn, tell, view } from "../state.js";
import { Entry } from "../widgets/entry.js";

export function ConsolePane(): JSX.Element {
  const lines = consoleLines.value;
  const log = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => log.current?.scrollTo({ top: log.current.scrollHeight }), [lines, view.value.sizes]);
  // A command may run for long, and the field is free meanwhile.
  const run = (line: string): boolean => {
    void tell("ui/console", { line });
    return true;
  };
  return (
    <>
      <div class="scroll console" role="log" ref={log}>
        {lines.map(({ kind, text, key }) => (
          <div key={key} class={kind}>
            {text}
          </div>
        ))}
      </div>
      <div class="bar prompt">
        <Entry
          label={isOwn.value ? "A command or an expression; try help" : "An expression"}
          isConsole
          earlier={lines.filter(({ kind }) => kind === "input").map(({ text }) => text)}
          onEnter={run}
          onInterrupt={() => void tell("ui/interrupt")}
        />
      </div>
    </>
  );
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { query, request } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { isOwn, target } from "../state.js";
import { Dialog, Field, wholeNumber } from "../widgets/dialog.js";

const MODES = { launch: "Run", attach: "Attach", dump: "Open a dump" };
const MAX_PROCESSES = 200;

const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function Processes(): JSX.Element {
  const [filter, setFilter] = useState("");
  const { value, error } = useAnswer(
    () => query<{ processes: { pid: number; name: string; args: string[] }[] }>("ps"),
    [],
  );
  const lineOf = ({ pid, name, args }: NonNullable<typeof value>["processes"][number]): string =>
    `${pid} ${name} ${args.join(" ")}`;
  const matches =
    value?.processes.filter((each) => each.args.length > 0 && lineOf(each).includes(filter)).reverse() ?? [];
  return (
    <>
      <input
        type="text"
        aria-label="Filter the processes"
        placeholder="Filter by name, arguments or pid"
        onInput={({ currentTarget }) => setFilter(currentTarget.value)}
      />
      <div class="choices-list">
        {matches.slice(0, MAX_PROCESSES).map(({ pid, name, args }) => (
          <button type="submit" key={pid} value={pid}>
            <span class="number">{pid}</span> <b>{name}</b> <span class="faint">{args.slice(1).join(" ")}</span>
          </button>
        ))}
        {value && matches.length === 0 && <p class="empty">No process matches.</p>}
        {error && <p class="problem">{error}</p>}
      </div>
    </>
  );
}

export function StartDialog(): JSX.Element {
  const last = target.value;
  const [mode, setMode] = useState(last?.request ?? "launch");
  const launch = last?.request === "launch" ? last : undefined;
  const start = (field: (name: string) => string, chosen: string): Promise<unknown> => {
    if (mode === "attach")
      return request("ui/start", { request: mode, pid: wholeNumber(chosen || field("pid"), "A pid") });
    if (mode === "dump")
      return request("ui/start", { request: mode, dump: field("dump"), program: field("program") || undefined });
    return request("ui/start", {
      request: mode,
      program: field("program"),
      words: field("words"),
      cwd: field("cwd"),
      env: field("env").split("\n").filter(Boolean),
    });
  };
  const hasList = mode === "attach" && isOwn.value;
  return (
    <Dialog
      title="What to debug"
      verb={hasList ? undefined : { launch: "Run", attach: "Attach", dump: "Open" }[mode]}
      isWide
      onSubmit={start}
    >
      {/* Enter in the filter must not choose whichever process comes first. */}
      {hasList && <button type="submit" disabled hidden />}
      <div class="segments">
        {(Object.keys(MODES) as (keyof typeof MODES)[]).map((each) => (
          <button type="button" key={each} aria-pressed={each === mode} onClick={() => setMode(each)}>
            {MODES[each]}
          </button>
        ))}
      </div>
      {mode === "launch" && (
        <>
          <Field label="Program" name="program" value={launch?.program} hint="A path, or a name on PATH" />
          <Field
            label="Arguments"
            name="words"
            value={launch?.args.map(quoted).join(" ")}
            hint="Split and quoted as in a shell"
          />
          <Field label="Folder" name="cwd" value={launch?.cwd} hint="The one that haltpoint was started in" />
          <Field
            label="Environment"
            name="env"
            value={launch?.env?.join("\n")}
            hint="NAME=VALUE, one a line"
            lines={2}
          />
        </>
      )}
      {mode === "attach" && (hasList ? <Processes /> : <Field label="Process id" name="pid" />)}
      {mode === "dump" && (
        <Field
          label="Dump"
          name="dump"
          value={last?.request === "dump" ? last.dump : ""}
          hint="The path of a core file"
        />
      )}
      {mode === "dump" && <Field label="Program" name="program" hint="Only if it is not where it ran from" />}
    </Dialog>
  );
}

import { Fragment, type JSX } from "preact";
import { useState } from "preact/hooks";
import { query, request } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { isOwn, target } from "../state.js";
import { Dialog, Field, wholeNumber } from "../widgets/dialog.js";

const MODES = { launch: "Run", attach: "Attach", connect: "Connect", host: "Over ssh", dump: "Open a dump" };
type Mode = keyof typeof MODES;
const MAX_PROCESSES = 200;

const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function Processes(): JSX.Element {
  const [filter, setFilter] = useState("");
  const { value, error } = useAnswer(
    () => query<{ processes: { pid: number; name: string; state: string; args: string[] }[] }>("ps --local"),
    [],
  );
  const lineOf = ({ pid, name, args }: NonNullable<typeof value>["processes"][number]): string =>
    `${pid} ${name} ${args.join(" ")}`;
  const matches =
    value?.processes.filter((each) => each.state !== "Z" && lineOf(each).includes(filter)).reverse() ?? [];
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
  const lastHost = last && "host" in last ? last.host : undefined;
  const lastAddress = last && "connect" in last ? last.connect : undefined;
  const lastMode = lastHost ? "host" : lastAddress ? "connect" : (last?.request ?? "launch");
  const [mode, setMode] = useState<Mode>(lastMode);
  const launch = last?.request === "launch" && mode === lastMode ? last : undefined;
  const modes = (Object.keys(MODES) as Mode[]).filter((each) => isOwn.value || (each !== "connect" && each !== "host"));
  const start = (field: (name: string) => string, chosen: string): Promise<unknown> => {
    if (mode === "attach")
      return request("ui/start", { request: mode, pid: wholeNumber(chosen || field("pid"), "A pid") });
    if (mode === "dump")
      return request("ui/start", { request: mode, dump: field("dump"), program: field("program") || undefined });
    if (mode === "connect")
      return request("ui/start", { request: mode, connect: field("address"), program: field("program") || undefined });
    const host = mode === "host" ? field("host") : undefined;
    if (mode === "host" && field("pid") !== "")
      return request("ui/start", { request: "attach", host, pid: wholeNumber(field("pid"), "A pid") });
    return request("ui/start", {
      request: "launch",
      host,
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
      verb={
        hasList ? undefined : { launch: "Run", attach: "Attach", connect: "Connect", host: "Debug", dump: "Open" }[mode]
      }
      isWide
      onSubmit={start}
    >
      {/* Enter in the filter must not choose whichever process comes first. */}
      {hasList && <button type="submit" disabled hidden />}
      <div class="segments">
        {modes.map((each) => (
          <button type="button" key={each} aria-pressed={each === mode} onClick={() => setMode(each)}>
            {MODES[each]}
          </button>
        ))}
      </div>
      {mode === "host" && <Field label="Host" name="host" value={lastHost} hint="HOST or USER@HOST, as for ssh" />}
      {(mode === "launch" || mode === "host") && (
        <Fragment key={mode}>
          <Field
            label="Program"
            name="program"
            value={launch?.program}
            hint={`A path${mode === "host" ? " on the host" : ""}, or a name on PATH`}
          />
          <Field
            label="Arguments"
            name="words"
            value={launch?.args.map(quoted).join(" ")}
            hint="Split and quoted as in a shell"
          />
          <Field
            label="Folder"
            name="cwd"
            value={launch?.cwd}
            hint={mode === "host" ? "The home folder there" : "The one that haltpoint was started in"}
          />
          <Field
            label="Environment"
            name="env"
            value={launch?.env?.join("\n")}
            hint="NAME=VALUE, one a line"
            lines={2}
          />
        </Fragment>
      )}
      {mode === "host" && <Field label="Process id" name="pid" hint="To attach, in place of running a program" />}
      {mode === "connect" && (
        <>
          <Field label="Address" name="address" value={lastAddress} hint="HOST:PORT, a socket's path, or | COMMAND" />
          <Field
            label="Program"
            name="program"
            value={last?.request === "connect" ? last.program : ""}
            hint="A copy on this machine, which saves fetching it"
          />
        </>
      )}
      {mode === "attach" && (hasList ? <Processes /> : <Field label="Process id" name="pid" />)}
      {mode === "dump" && (
        <Field
          label="Dump"
          name="dump"
          value={last?.request === "dump" ? last.dump : ""}
          hint="The path of a core file or a minidump"
        />
      )}
      {mode === "dump" && <Field label="Program" name="program" hint="Only if it is not where it ran from" />}
    </Dialog>
  );
}

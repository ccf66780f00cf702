import type { JSX } from "preact";
import { request } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { say, sessionName } from "../state.js";
import { Dialog, Field } from "../widgets/dialog.js";

async function restore(name: string): Promise<void> {
  await request("ui/restore", { name });
  say(`Restored ${name}.`);
}

async function save(name: string, withDump: boolean): Promise<void> {
  const { leftDump } = await request<{ leftDump?: string }>("ui/save", { name, withDump });
  say(`Saved as ${name}.${leftDump ? ` It no longer opens its dump, which is still at ${leftDump}.` : ""}`);
}

export function SessionsDialog(): JSX.Element {
  const names = useAnswer(() => request<{ names: string[] }>("ui/sessions"), []).value?.names ?? [];
  const submit = (field: (name: string) => string, chosen: string): Promise<void> =>
    chosen ? restore(chosen) : save(field("name"), field("dump") !== "");
  return (
    <Dialog title="Sessions" verb="Save" onSubmit={submit}>
      {names.length > 0 && (
        <div class="choices-list short">
          {names.map((name) => (
            <button type="submit" key={name} value={name}>
              <span class="number">Restore</span> <b>{name}</b>
            </button>
          ))}
        </div>
      )}
      <p class="faint">A session keeps the program, breakpoints, displays, layout and settings.</p>
      <Field label="Name" name="name" value={sessionName.value} />
      <div class="inline">
        <label>
          <input type="checkbox" name="dump" /> Include a dump of the process, and open that on restore
        </label>
      </div>
    </Dialog>
  );
}

import { join } from "node:path";
import { onTestFinished } from "vitest";
import { EXECUTABLE } from "./cli.js";
import { run, scratchFolder } from "./programs.js";
import { until } from "./sessions.js";

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** The console in a real terminal, under a shell with job control, on a tmux server of the test's own. */
export async function openConsole(args, { home = scratchFolder(), env = "" } = {}) {
  const socket = join(scratchFolder(), "tmux");
  const tmux = (...words) => run("tmux", ["-S", socket, "-f", "/dev/null", ...words]);
  const variables = `-u NO_COLOR XDG_CONFIG_HOME=${quote(home)} XDG_STATE_HOME=${quote(home)} PS1='shell$ ' HISTFILE=/dev/null ${env}`;
  tmux("new-session", "-d", "-x", "160", "-y", "200", `env ${variables} bash --norc --noprofile`);
  onTestFinished(() => void tmux("kill-server"));
  const screen = (...flags) =>
    tmux("capture-pane", "-p", "-J", ...flags)
      .replace(/ +$/gm, "")
      .trimEnd();
  const terminal = {
    screen,
    keys: (...keys) => tmux("send-keys", ...keys),
    type: (text) => tmux("send-keys", "-l", "--", text),
    /** Waits until the screen ends with this. */
    shows: (ending) =>
      until(
        () => `${ending} at the end of:\n${screen()}`,
        () => new RegExp(`(?:${ending.source})$`).test(screen()),
      ),
    showsText: (text) => terminal.shows(new RegExp(text.replace(/[^\w ]/g, "\\$&"))),
    /** Waits until the program under the debugger is the terminal's foreground job. */
    waitUntilLent: (name) =>
      until(`${name} to get the terminal`, () => tmux("display", "-p", "#{pane_current_command}").trim() === name),
    async enter(line, ending) {
      terminal.type(`${line}\r`);
      await terminal.shows(ending);
    },
  };
  await terminal.shows(/shell\$/);
  await terminal.enter([process.execPath, EXECUTABLE, ...args].map(quote).join(" "), /\(haltpoint\)/);
  return terminal;
}

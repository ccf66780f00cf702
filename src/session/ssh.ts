// A stub on another machine, started through ssh. Nothing of the user's is in the command that runs there: the program
// and its arguments go in packets.
import { HaltpointError } from "../base/errors.js";
import type { Endpoint } from "../targets/remote/link-messages.js";

const NO_STUB = "Neither haltpoint nor gdbserver is on the PATH that ssh gets there. Install one of them";

/** The login shell may be csh or fish. So it is one line, and between its quotes is no quote, backslash or `!`. */
const SCRIPT = `exec /bin/sh -c '${[
  "command -v haltpoint >/dev/null && exec haltpoint agent --stdio --multi",
  "command -v gdbserver >/dev/null && exec gdbserver --once --multi -",
  `echo "${NO_STUB}." >&2`,
  "exit 127",
].join("; ")}'`;

/** Without probes, a host that goes away while its program runs would be waited for for ever. */
const OPTIONS = ["-T", "-o", "ServerAliveInterval=10"];
const MAX_KEPT = 2000;

/** `given` is the `ssh-command` setting. */
export function sshEndpoint(host: string, given: readonly string[]): Endpoint {
  if (typeof host !== "string" || !/^[^-\s\p{Cc}][^\s\p{Cc}]*$/u.test(host) || /@(-|$)/.test(host))
    throw new HaltpointError(`"${host}" is not a host. Give HOST or USER@HOST, which cannot start with a dash.`);
  const [command = "ssh", ...own] = given.length > 0 ? given : (process.env.HALTPOINT_SSH?.match(/\S+/g) ?? []);
  return { command, args: [...own, ...OPTIONS, "--", host, SCRIPT] };
}

/** What ssh says while it logs in. Its exit status tells nothing of why that failed, and its last line does. */
export class LoginLog {
  private text = "";

  push(bytes: Uint8Array): void {
    this.text = (this.text + Buffer.from(bytes).toString()).slice(-MAX_KEPT);
  }

  explain(error: unknown, host: string): unknown {
    const last = this.text.trim().split(/\s*\n/).at(-1)?.replace(/\.$/, "");
    if (!last || !(error instanceof HaltpointError) || !/: the command (ended|closed)/.test(error.message))
      return error;
    const advice = /^Host key verification failed/.test(last) ? ` Run \`ssh ${host}\` to see why.` : "";
    return new HaltpointError(`Cannot connect to ${host}: ${last}.${advice}`);
  }
}

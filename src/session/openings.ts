// The ways to get a session that already has something to debug.
import { CancelledError } from "../base/errors.js";
import type { ConnectOptions, RemoteAddress } from "./connection.js";
import type { DumpOptions } from "./dumps.js";
import type { SessionOptions } from "./engine.js";
import type { LaunchOptions } from "./launch-options.js";
import type { WaitOptions } from "./runner.js";
import { Session } from "./session.js";

export interface HostOption {
  /** `[USER@]HOST`: the program or the process is on that machine, which is reached through ssh. */
  readonly host?: string;
}

/** Starts a program under the debugger, stopped before any of its code has run. */
export function launch(program: string, options: LaunchOptions & SessionOptions & HostOption = {}): Promise<Session> {
  const { host, signal, stdout, stderr } = options;
  const output = stdout === "capture" || stderr === "capture" ? "capture" : "inherit";
  return open(options, async (session) => {
    if (host !== undefined) await session.connect({ host }, { signal, output });
    await (host === undefined ? session.load(program) : session.loadRemote(program));
    await session.launch(options);
  });
}

/** Attaches to a running process, and stops it. See `Session.attach`. */
export function attach(
  pidOrName: number | string,
  options: SessionOptions & WaitOptions & HostOption = {},
): Promise<Session> {
  const { host, signal } = options;
  return open(options, async (session) => {
    if (host !== undefined) await session.connect({ host }, { signal });
    await session.attach(pidOrName, signal);
  });
}

/** Opens a core file. The session's `lastStop` says why it was made. */
export function openDump(path: string, options: DumpOptions & SessionOptions = {}): Promise<Session> {
  return open(options, (session) => session.openDump(path, options));
}

/** Connects to a stub. `program` is a local copy of its program, which saves fetching that. See `Session.connect`. */
export function connect(
  address: RemoteAddress,
  options: ConnectOptions & SessionOptions & { readonly program?: string } = {},
): Promise<Session> {
  return open(options, async (session) => {
    if (options.program !== undefined) await session.load(options.program);
    await session.connect(address, options);
  });
}

async function open(
  options: SessionOptions & WaitOptions,
  start: (session: Session) => Promise<unknown>,
): Promise<Session> {
  if (options.signal?.aborted) throw new CancelledError();
  const session = new Session(options);
  try {
    await start(session);
    if (options.signal?.aborted) throw new CancelledError();
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

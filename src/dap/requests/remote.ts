// The part of a configuration that says which machine it is about.
import type * as Zod from "zod";
import { HaltpointError } from "../../base/errors.js";
import type { Process, Session } from "../../session/api.js";
import { z } from "../request.js";

export const MACHINE = {
  connect: z.string().min(1).optional(),
  host: z.string().min(1).optional(),
  sysroot: z.string().optional(),
};

type Machine = Zod.output<Zod.ZodObject<typeof MACHINE>>;

export function isRemote({ connect, host }: Machine): boolean {
  if (connect !== undefined && host !== undefined) throw new HaltpointError("Give connect or host, not both.");
  return (connect ?? host) !== undefined;
}

/** Gives the process that the stub has. A login that is still open is used again, as it may have cost a password. */
export async function reach(
  session: Session,
  { connect = "", host }: Machine,
  options: { extended?: boolean; signal: AbortSignal },
): Promise<Process | undefined> {
  const { connection } = session;
  if (host !== undefined && connection?.isOpen && connection.host === host) return undefined;
  return session.connect(host === undefined ? connect : { host }, { ...options, output: "capture" });
}

/** Whether none of its code has run. A stub may have started it long ago, for an earlier client. */
export function isAtStart({ isLaunched, threads }: Process): boolean {
  const frames = isLaunched && threads.length === 1 ? threads[0].frames(2) : [];
  return (
    frames.length === 1 && (/^(_start$|_rt0_)/.test(frames[0].function ?? "") || /^ld-/.test(frames[0].module ?? ""))
  );
}

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { HaltpointError, messageOf } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import { STDERR, STDOUT, writeAll } from "../console/output.js";
import { sessionsFolder, startUpFile } from "../console/user-files.js";
import { OtherBackend } from "../web/other-backend.js";
import { OwnBackend } from "../web/own-backend.js";
import type { Target } from "../web/protocol.js";
import { servePage } from "../web/server.js";
import { SessionFiles } from "../web/session-files.js";
import { Workbench } from "../web/workbench.js";
import type { UiCall } from "./arguments.js";

const say = (text: string): unknown => writeAll(STDERR, `${escapeText(text)}\n`);

function targetOf({ program, args, pid, dump, remote }: UiCall): Target | undefined {
  const { address, extended } = remote ?? {};
  const [host, connect] = typeof address === "object" ? [address.host] : [undefined, address];
  if (dump !== undefined) return { request: "dump", dump: resolve(dump), program };
  if (pid !== undefined) return { request: "attach", pid, host, connect };
  const path = program !== undefined && host === undefined && existsSync(program) ? resolve(program) : program;
  if (connect !== undefined && !(extended && path)) return { request: "connect", connect, extended, program: path };
  if (path === undefined && remote) throw new HaltpointError("ui --host needs a program or a pid.");
  if (path === undefined) return undefined;
  return { request: "launch", program: path, args: [...args], cwd: remote ? "" : process.cwd(), host, connect };
}

/** Explorer would take an address with a query for a folder. */
const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

function openBrowser(address: string): void {
  const [opener, ...args] = process.env.BROWSER ? [process.env.BROWSER] : (OPENERS[process.platform] ?? ["xdg-open"]);
  const giveUp = (): unknown => say(`${opener} could not open a browser. Open the address yourself.`);
  spawn(opener, [...args, address], { stdio: "ignore", detached: true })
    .on("error", giveUp)
    .on("exit", (code) => code && giveUp())
    .unref();
}

/** Serves the page until a signal comes, and gives the exit status. */
export async function serveUi(call: UiCall): Promise<number> {
  process.on("uncaughtException", (error) => say(`Internal error: ${messageOf(error)}`));
  const signalled = new Promise((done) => {
    for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"]) process.on(signal, done);
  });
  const { adapter, session, symbolPaths } = call;
  const initCommands = call.script.map((step) =>
    "command" in step ? step.command : `source '${step.file.replaceAll("'", "'\\''")}'`,
  );
  const own = {
    startUpFile: call.init && existsSync(startUpFile()) ? startUpFile() : undefined,
    symbolPaths,
    sysroot: call.sysroot,
    initCommands,
  };
  const sessions = new SessionFiles(sessionsFolder());
  const workbench = new Workbench(
    adapter === undefined ? new OwnBackend(own) : new OtherBackend(adapter, call.configuration),
    sessions,
    adapter,
  );
  const begin = async (): Promise<void> => {
    const target = targetOf(call);
    if (session !== undefined && (!target || sessions.has(session))) return workbench.restore(session, target);
    workbench.store.update({ sessionName: session });
    if (target) await workbench.driver.start(target);
  };
  try {
    if (adapter === undefined) await workbench.driver.open();
    const server = await servePage(workbench, call.port);
    await Promise.race([begin(), signalled]);
    writeAll(STDOUT, `${server.address}\n`);
    if (call.opens) openBrowser(server.ticket());
    await signalled.finally(server.close);
    return 0;
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    say(error.message);
    return 1;
  } finally {
    await workbench.close();
  }
}

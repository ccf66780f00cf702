// launch, attach and restart. The program is held until the client has sent its breakpoints.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { DebugProtocol } from "@vscode/debugprotocol";
import type * as Zod from "zod";
import { HaltpointError } from "../../base/errors.js";
import { namesFolder } from "../../base/named-paths.js";
import type { Redirections } from "../../commands/state.js";
import { parseCommandLine } from "../../commands/words.js";
import type { LaunchOptions, TerminalOpener } from "../../session/api.js";
import type { Client } from "../client.js";
import type { Turn } from "../connection.js";
import { FLAG, parseArguments, type Requests, request, z } from "../request.js";
import { isAtStart, isRemote, MACHINE, reach } from "./remote.js";

/** Lua has one empty table, which may arrive as either kind. */
const EMPTY = z.union([z.tuple([]), z.strictObject({})]);
const TEXTS = z.union([z.array(z.string()), EMPTY.transform((): string[] => [])], "It must be a list of strings");
const PAIRS = z.union(
  [
    z
      .record(z.string(), z.string().nullable())
      .transform((pairs) => Object.entries(pairs).map(([name, value]) => (value === null ? name : `${name}=${value}`))),
    z.array(z.string()),
  ],
  "It must be an object whose values are strings",
);

const COMMON = {
  ...MACHINE,
  type: z.string().optional(),
  stopOnEntry: FLAG,
  record: FLAG,
  followChildren: z.union([z.boolean(), TEXTS]).optional(),
  childSessions: FLAG,
  sourceMap: PAIRS.optional(),
  symbolPaths: TEXTS.optional(),
  initCommands: TEXTS.optional(),
};

const LAUNCH = z.object({
  ...COMMON,
  program: z.string("It must be the path of a program").min(1),
  args: z.union([TEXTS, z.string()], "It must be a list of strings, or one string").optional(),
  cwd: z.string().optional(),
  env: PAIRS.optional(),
  console: z.enum(["internalConsole", "integratedTerminal", "externalTerminal"]).optional(),
  stopOnTestFailure: FLAG,
  noDebug: FLAG,
});

const ATTACH = z.object({
  ...COMMON,
  pid: z
    .union(
      [
        z.int().positive(),
        z
          .string()
          .regex(/^[1-9]\d{0,8}$/)
          .transform(Number),
      ],
      "It must be a process's id",
    )
    .optional(),
  processName: z.string().min(1).optional(),
  parentAdapter: z.string().optional(),
  dump: z.string().min(1).optional(),
  program: z.string().optional(),
  extended: FLAG,
});

const FIRST_PROCESS = 1;

type Common = Zod.output<Zod.ZodObject<typeof COMMON>>;
type Beginning = (given: unknown, client: Client, turn: Turn) => Promise<void>;

const cannotRecord = (): HaltpointError =>
  new HaltpointError(`Only a process that runs on this machine can be recorded. Leave "record" out.`);

function configure(
  client: Client,
  { followChildren = false, childSessions = true, type, sourceMap, symbolPaths, sysroot }: Common,
): void {
  const { settings } = client.session;
  const followed = Array.isArray(followChildren) ? followChildren : followChildren ? ["*"] : [];
  if (followed.length > 0) settings.set("follow-children", followed);
  if (sysroot !== undefined) settings.set("sysroot", sysroot);
  if (sourceMap) settings.set("source-map", sourceMap);
  if (symbolPaths) settings.set("symbol-paths", [...new Set([...symbolPaths, ...settings.get("symbol-paths")])]);
  if (followed.length === 0 || !childSessions || !client.abilities?.supportsStartDebuggingRequest) return;
  settings.set("separate-processes", true);
  client.debuggee.children.type = type;
  client.processId = FIRST_PROCESS;
  client.breakpoints.confineTo(FIRST_PROCESS);
}

/** They may make breakpoints and formatters, so a restart does not run them again. */
async function runFirstCommands(client: Client, commands: readonly string[] = []): Promise<void> {
  const { debuggee } = client;
  const { startUpFile } = debuggee.options;
  if (debuggee.begin || (startUpFile === undefined && commands.length === 0)) return;
  await debuggee.console.prepare(client, async (interpreter) => {
    if (startUpFile !== undefined) await interpreter.runFile(startUpFile);
    for (const command of commands) await interpreter.execute(command);
    interpreter.endInput();
  });
}

/** An editor's own runtime is Electron, which must be told to act as Node. The program must not inherit that. */
const AS_NODE = "ELECTRON_RUN_AS_NODE";

function terminalFor(
  client: Client,
  { console: where, program }: Zod.output<typeof LAUNCH>,
  cwd: string,
): TerminalOpener | undefined {
  if (where === undefined || where === "internalConsole") return undefined;
  if (!client.abilities?.supportsRunInTerminalRequest)
    throw new HaltpointError(
      `This editor cannot run a program in a terminal. Leave "console" out of the configuration.`,
    );
  const kind = where === "externalTerminal" ? "external" : "integrated";
  const env = process.versions.electron ? { [AS_NODE]: "1" } : undefined;
  return (args) =>
    client.connection.ask("runInTerminal", {
      kind,
      title: program,
      cwd,
      args: [...args],
      env,
    } satisfies DebugProtocol.RunInTerminalRequestArguments);
}

type Preparation = (
  config: Zod.output<typeof LAUNCH>,
  redirections: Redirections,
  client: Client,
  signal: AbortSignal,
) => Promise<LaunchOptions>;

const prepareHere: Preparation = async (config, redirections, client) => {
  const { session } = client;
  const cwd = resolve(config.cwd ?? "");
  const terminal = terminalFor(client, config, cwd);
  if (terminal && Object.keys(redirections).length > 0)
    throw new HaltpointError("A program in a terminal cannot have its streams redirected.");
  await session.disconnect();
  client.sources.learn(cwd);
  session.settings.set("cwd", cwd);
  session.settings.set("env", [...(process.versions.electron ? [AS_NODE] : []), ...(config.env ?? [])]);
  const inFolder = resolve(cwd, config.program);
  const isInFolder = namesFolder(config.program) || existsSync(inFolder) || existsSync(`${inFolder}.exe`);
  await session.load(isInFolder ? inFolder : config.program);
  await runFirstCommands(client, config.initCommands);
  return { stdin: { path: "/dev/null" }, stdout: "capture", stderr: "capture", ...redirections, terminal };
};

const prepareThere: Preparation = async (config, redirections, client, signal) => {
  const { session } = client;
  if ((config.console ?? "internalConsole") !== "internalConsole")
    throw new HaltpointError(`A program on another machine cannot have a terminal here. Leave "console" out.`);
  session.settings.set("cwd", config.cwd ?? "");
  session.settings.set("env", config.env ?? []);
  await session.loadRemote(config.program);
  await runFirstCommands(client, config.initCommands);
  // A stub may come with a process, which the launch replaces.
  await reach(session, config, { extended: true, signal });
  return redirections;
};

const launch: Beginning = async (given, client, { signal }) => {
  const config = parseArguments(LAUNCH, given);
  if (config.record && isRemote(config)) throw cannotRecord();
  const { session, debuggee } = client;
  const { args, redirections } =
    typeof config.args === "string" ? parseCommandLine(config.args) : { args: config.args ?? [], redirections: {} };
  configure(client, config);
  // As settings, they hold for a `run` in the debug console too.
  session.settings.set("args", args);
  const streams = await (isRemote(config) ? prepareThere : prepareHere)(config, redirections, client, signal);
  debuggee.ignoresStops = config.noDebug === true;
  const launched = await session.launch({ ...streams, signal, catchTestFailures: config.stopOnTestFailure });
  client.start = () =>
    (config.stopOnEntry || config.record) && !config.noDebug
      ? void debuggee.enter(launched, config).catch(debuggee.complain)
      : session.resume();
};

async function openDump(path: string, config: Zod.output<typeof ATTACH>, client: Client): Promise<void> {
  configure(client, config);
  const stop = await client.debuggee.unannounced(() =>
    client.session.openDump(path, { ...config, waitForDownloads: false }),
  );
  await runFirstCommands(client, config.initCommands);
  client.start = () => client.stops.announce(stop);
}

async function attachThere(config: Zod.output<typeof ATTACH>, client: Client, signal: AbortSignal): Promise<void> {
  const { session, debuggee } = client;
  const { pid, host, program, initCommands } = config;
  if ((config.dump ?? config.processName) !== undefined || (host !== undefined && pid === undefined))
    throw new HaltpointError("On another machine, an attach needs a pid, and takes no processName or dump.");
  configure(client, config);
  if (program) await session.load(program);
  // For a host, they may say how to log in. For a stub, they may be its own `monitor` commands.
  if (host !== undefined) await runFirstCommands(client, initCommands);
  const own = await reach(session, config, { extended: config.extended || pid !== undefined, signal });
  const attached = pid === undefined || pid === own?.pid ? own : await session.attach(pid, signal);
  if (!attached) throw new HaltpointError("The stub has no process. Give a pid, or launch with `connect`.");
  if (host === undefined) await runFirstCommands(client, initCommands);
  client.start = () => {
    if (!config.stopOnEntry) session.resume();
    else if (isAtStart(attached)) debuggee.enter(attached, config).catch(debuggee.complain);
    else client.stops.announceAt(attached.threads[0], "entry");
  };
}

const attach: Beginning = async (given, client, { signal }) => {
  const config = parseArguments(ATTACH, given);
  if (config.record && (isRemote(config) || config.dump !== undefined)) throw cannotRecord();
  const wanted = config.pid ?? config.processName;
  if (isRemote(config)) return attachThere(config, client, signal);
  await client.session.disconnect();
  if (config.dump !== undefined) return openDump(config.dump, config, client);
  if (wanted === undefined)
    throw new HaltpointError("An attach needs a pid, a processName, a dump, or an address to connect to.");
  configure(client, config);
  const attached = await client.session.attach(wanted, signal);
  await runFirstCommands(client, config.initCommands);
  if (config.record) client.debuggee.record(attached);
  client.start = () =>
    config.stopOnEntry ? client.stops.announceAt(attached.threads[0], "entry") : client.session.resume();
};

function attachToChild(given: unknown, client: Client): void {
  const child = client.debuggee.children.claim(client, parseArguments(ATTACH, given).pid ?? 0);
  client.announceProcess(child);
  client.start = () => child.resume();
}

async function begin(beginning: Beginning, given: unknown, client: Client, turn: Turn): Promise<void> {
  await beginning(given, client, turn);
  client.debuggee.begin = (next, nextTurn) => {
    const { request: kind } = Object(next);
    return begin(kind === "launch" ? launch : kind === "attach" ? attach : beginning, next ?? given, client, nextTurn);
  };
  turn.holdEvents();
  client.startWhenReady();
}

const first =
  (beginning: Beginning): Beginning =>
  async (given, client, turn) => {
    const { clients, begin: earlier } = client.debuggee;
    if (beginning === attach && !clients.includes(client)) return attachToChild(given, client);
    if (earlier) throw new HaltpointError("This session has a program already. Use restart, or another session.");
    await client.debuggee.whileReplaceable(() => begin(beginning, given, client, turn));
  };

export const LAUNCH_REQUESTS: Requests = {
  launch: first(launch),
  attach: first(attach),

  restart: request({ arguments: z.looseObject({}).optional() }, async ({ arguments: given }, client, turn) => {
    const { debuggee, session } = client;
    const again = debuggee.begin;
    if (!again) throw new HaltpointError("Nothing has been launched or attached to.");
    if (client !== debuggee.root)
      throw new HaltpointError("A child cannot be restarted alone. Restart its parent's session.");
    await debuggee.whileReplaceable(async () => {
      if (client.stops.hasAny)
        client.event("continued", { threadId: client.threads.list()[0]?.id ?? 1, allThreadsContinued: true });
      for (const process of session.processes) if (!process.isLaunched) process.detach();
      await session.kill();
      await again(given, turn);
    });
  }),
};

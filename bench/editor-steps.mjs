// Times a step as an editor's user feels it: from the request until the variables pane has been filled again.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { ROOT } from "../scripts/prepare-checkout.mjs";
import { alternate, compile, ENV, HALTPOINT, median, milliseconds } from "./support.mjs";

const SOURCE = join(ROOT, "bench/programs/frame.cpp");
const STEPS = 100;

async function refresh(client, threadId) {
  await client.threadsRequest();
  const [frame] = (await client.stackTraceRequest({ threadId, startFrame: 0, levels: 20 })).body.stackFrames;
  const [{ variablesReference }] = (await client.scopesRequest({ frameId: frame.id })).body.scopes;
  return (await client.variablesRequest({ variablesReference })).body.variables;
}

async function measure([path, ...args], program) {
  const adapter = spawn(path, args, { env: ENV, stdio: ["pipe", "pipe", "ignore"] });
  const client = new DebugClient("", "", "bench");
  const line =
    readFileSync(SOURCE, "utf8")
      .split("\n")
      .findIndex((text) => text.endsWith("@start")) + 1;
  client.connect(adapter.stdout, adapter.stdin);
  const [initialized, firstStop] = [once(client, "initialized"), once(client, "stopped")];
  await client.initializeRequest();
  await Promise.all([client.launchRequest({ program }), initialized]);
  await client.setBreakpointsRequest({ source: { path: SOURCE }, breakpoints: [{ line }] });
  await client.configurationDoneRequest();
  const [{ body }] = await firstStop;
  let variables = await refresh(client, body.threadId);
  const started = performance.now();
  for (let step = 0; step < STEPS; step++) {
    await Promise.all([once(client, "stopped"), client.nextRequest({ threadId: body.threadId })]);
    variables = await refresh(client, body.threadId);
  }
  const seconds = (performance.now() - started) / 1000 / STEPS;
  await client.disconnectRequest({ terminateDebuggee: true });
  adapter.kill();
  const shown = Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  if (!(shown.total > STEPS && shown.numbers.includes("size=1000")))
    throw new Error(`${path} did not do the work: ${JSON.stringify(shown)}`);
  return seconds;
}

export const EDITOR_STEPS = {
  name: "editor",
  title: "A step and an editor's refresh, with six C++ containers",
  target: 3,
  async compare(runs) {
    const program = compile("frame.cpp");
    const adapters = [[...HALTPOINT, "dap", "--no-init"], ["lldb-dap-19"]];
    const [ours, theirs] = (
      await alternate(
        runs,
        adapters.map((command) => () => measure(command, program)),
      )
    ).map(median);
    return { ours: milliseconds(ours), theirs: `lldb-dap: ${milliseconds(theirs)}`, ratio: theirs / ours };
  },
};

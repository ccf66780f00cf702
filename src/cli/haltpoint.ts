import { messageOf } from "../base/errors.js";
import { loadDependency } from "../base/require.js";
import { escapeText } from "../base/text.js";
import { Console } from "../console/console.js";
import { STDERR, STDOUT, writeAll } from "../console/output.js";
import { ownArguments } from "../targets/linux/own-process.js";
import { type Call, parseCall } from "./arguments.js";
import { doctor } from "./doctor.js";
import { delayOptimiser } from "./optimiser.js";

const WRONG_CALL = 2;

/** Gives the exit status. */
export async function main(words: readonly string[]): Promise<number> {
  let call: Call;
  try {
    call = parseCall(words);
  } catch (error) {
    writeAll(STDERR, `${escapeText(messageOf(error))} See \`haltpoint --help\`.\n`);
    return WRONG_CALL;
  }
  if (call.kind === "console") {
    delayOptimiser();
    return new Console(call).run();
  }
  if (call.kind === "dap") return (await import("./dap.js")).serveDap(call);
  if (call.kind === "agent") return (await import("./agent.js")).serveAgent(call);
  if (call.kind === "ui") return (await import("./ui.js")).serveUi(call);
  if (call.kind === "trace") return new (await import("../console/trace/trace-command.js")).TraceCommand(call).run();
  if (call.kind === "crash") return (await import("../console/crash/crash-command.js")).runCrashCommand(call);
  if (call.kind === "script") return (await import("./script.js")).runScript(call.file, call.args);
  if (call.kind === "doctor") return doctor(call.json);
  writeAll(
    STDOUT,
    `${call.kind === "help" ? call.text : `haltpoint ${loadDependency<{ version: string }>("../package.json").version}`}\n`,
  );
  return 0;
}

export async function runAndExit(): Promise<never> {
  // A read of standard input may still be waiting, and would keep the process alive.
  process.exit(await main(ownArguments()));
}

// Runs a shell command for the user, while the debugger goes on serving its targets.
import type { SpawnOptions } from "node:child_process";
import { HaltpointError } from "../base/errors.js";
import { decodeBytes, escapeText } from "../base/text.js";
import type { CommandResult } from "./command.js";
import type { CommandContext } from "./context.js";

type Invocation = [path: string, args: string[], options?: SpawnOptions];

interface Shell {
  /** The command that starts the user's own. */
  readonly own: string;
  readonly editor: string;
  /** `args` follow the script by way of variables, so that a path from a binary is never read as shell code. */
  invoke(script: string, args: readonly string[]): Invocation;
}

const SH: Shell = {
  own: '[ -n "$SHELL" ] || SHELL=sh; exec "$SHELL"',
  editor: "vi",
  invoke: (script, args) => ["/bin/sh", ["-c", args.length > 0 ? `${script} "$@"` : script, "sh", ...args]],
};

const CMD: Shell = {
  own: '"%ComSpec%"',
  editor: "notepad",
  invoke(script, args) {
    const variables = Object.fromEntries(args.map((arg, index) => [`HALTPOINT_ARGUMENT_${index}`, arg]));
    const line = [script, ...Object.keys(variables).map((name) => `"%${name}%"`)].join(" ");
    return [line, [], { shell: true, env: { ...process.env, ...variables } }];
  },
};

export const SHELL: Shell = process.platform === "win32" ? CMD : SH;

export async function runInShell(
  { host }: CommandContext,
  script: string,
  args: readonly string[] = [],
): Promise<CommandResult> {
  const { capturesOutput, isInteractive } = host.frontend;
  const { spawn } = await import("node:child_process");
  const output = capturesOutput ? "pipe" : "inherit";
  const [path, words, options] = SHELL.invoke(script, args);
  const child = spawn(path, words, { ...options, stdio: [isInteractive ? "inherit" : "ignore", output, output] });
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk) => chunks.push(chunk));
  const [code, signal] = await new Promise<[number | null, string | null]>((resolve, reject) => {
    child.on("error", (error) => reject(new HaltpointError(`Cannot start a shell: ${error.message}.`)));
    child.on("close", (...status) => resolve(status));
  });
  const text = decodeBytes(Buffer.concat(chunks))
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map(escapeText)
    .join("\n");
  if (code === 0) return { text };
  throw new HaltpointError(
    `${text && `${text}\n`}The command ${signal ? `was ended by ${signal}` : `exited with code ${code}`}.`,
  );
}

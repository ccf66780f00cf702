// Runs a shell command for the user, while the debugger goes on serving its targets.
import { HaltpointError } from "../base/errors.js";
import { decodeBytes, escapeText } from "../base/text.js";
import type { CommandResult } from "./command.js";
import type { CommandContext } from "./context.js";

/** `args` reach the script as `$1` and so on, so that a path from a binary is never read as shell code. */
export async function runInShell(
  { host }: CommandContext,
  script: string,
  args: readonly string[] = [],
): Promise<CommandResult> {
  const { capturesOutput, isInteractive } = host.frontend;
  const { spawn } = await import("node:child_process");
  const output = capturesOutput ? "pipe" : "inherit";
  const child = spawn("/bin/sh", ["-c", script, "sh", ...args], {
    stdio: [isInteractive ? "inherit" : "ignore", output, output],
  });
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk) => chunks.push(chunk));
  const [code, signal] = await new Promise<[number | null, string | null]>((resolve, reject) => {
    child.on("error", (error) => reject(new HaltpointError(`Cannot start a shell: ${error.message}.`)));
    child.on("close", (...status) => resolve(status));
  });
  const text = decodeBytes(Buffer.concat(chunks)).replace(/\n$/, "").split("\n").map(escapeText).join("\n");
  if (code === 0) return { text };
  throw new HaltpointError(
    `${text && `${text}\n`}The command ${signal ? `was ended by ${signal}` : `exited with code ${code}`}.`,
  );
}

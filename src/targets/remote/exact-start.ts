// How to have gdbserver start a program with exactly its arguments. Through its start-up shell it damages those that have
// a quote or a newline, and each release in its own way; without one, it refuses white space; and a start that fails
// makes it begin the protocol anew. The environment does arrive exactly, so the command goes there, for `sh` to exec.
import { HaltpointError } from "../../base/errors.js";

const VARIABLE = "HALTPOINT_COMMAND";

/** It has no white space, at which gdbserver would split it. */
// biome-ignore lint/suspicious/noTemplateCurlyInString: this is the shell's.
export const STARTER: readonly string[] = ["/bin/sh", "-c", 'eval${IFS}"$'.concat(VARIABLE, '"')];

const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** The variable, as NAME=VALUE, by which `STARTER` becomes the program. */
export function starterVariable(path: string, args: readonly string[], folder: string): string {
  const here = quoted(`./${path}`);
  const steps = [
    `unset ${VARIABLE}`,
    // With ./ in front, CDPATH has no say.
    ...(folder === "" ? [] : [`cd ${quoted(folder.startsWith("/") ? folder : `./${folder}`)} || exit`]),
    `set -- ${args.map(quoted).join(" ")}`,
    // As on this machine, a bare name is looked for in the folder, and then on PATH.
    ...(path.includes("/") ? [] : [`test -f ${here} && exec ${here} "$@"`]),
    `exec ${path.startsWith("-") ? here : quoted(path)} "$@"`,
  ];
  return `${VARIABLE}=${steps.join("\n")}`;
}

/** A shell drops the variables that it cannot name. */
export function checkVariableNames(environment: readonly string[]): void {
  const odd = environment.find((change) => change.includes("=") && !/^[A-Za-z_]\w*=/.test(change));
  if (odd !== undefined)
    throw new HaltpointError(
      `This stub starts programs by a shell, which would drop the variable ${odd.split("=")[0]}.`,
    );
}

/** Where `STARTER` cannot be used, only what every shell leaves alone is sure to arrive. */
export function checkPlainWords(words: readonly string[], advice: string): void {
  const odd = words.find((word) => !/^[\w@%+=:,./\u0080-\uffff-]+$/.test(word));
  if (odd !== undefined) throw new HaltpointError(`This stub may not pass on ${quoted(odd)} exactly. ${advice}`);
}

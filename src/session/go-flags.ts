import { homedir } from "node:os";
import { join } from "node:path";
import { attempt } from "../base/errors.js";
import { readLines } from "../base/text-file.js";

/** `go test` strips its programs, optimises their variables away, and ends one that is held for ten minutes. */
const FOR_DEBUGGING = "'-ldflags=-s=false -w=false' '-gcflags=-N -l -dwarf=true' -timeout=0";

/** The user's own flags come last, and so win. Setting the variable hides what `go env -w` has saved, so that is kept too. */
export function goTestFlags(given: string | undefined): string {
  const file = process.env.GOENV || join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "go/env");
  const saved = () =>
    attempt(() => readLines(file))
      ?.findLast((line) => line.startsWith("GOFLAGS="))
      ?.slice("GOFLAGS=".length);
  return `${FOR_DEBUGGING} ${given || saved() || ""}`.trim();
}

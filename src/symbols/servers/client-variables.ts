// The environment variables of elfutils' own client, as debuginfod-client-config(7) has them.
import { hideCredentials } from "../../base/credentials.js";
import { attempt } from "../../base/errors.js";
import { parseServer } from "./server.js";

/** A bad address in the variable must not keep the debugger from starting. */
export function serversInEnvironment(warn: (message: string) => void): string[] {
  let needsSignatures = false;
  return (process.env.DEBUGINFOD_URLS?.match(/\S+/g) ?? []).flatMap((word) => {
    if (word.startsWith("ima:")) {
      needsSignatures = word === "ima:enforcing";
      return [];
    }
    // As for curl, a host and a port are enough.
    const url = /^[\w.-]+:\d+(\/|$)/.test(word) ? `http://${word}` : word;
    const isAddress = attempt(() => parseServer(url)) !== undefined;
    if (isAddress && !needsSignatures) return [url];
    const cause = isAddress ? "IMA signatures cannot be checked" : "it is no http:// or https:// address";
    warn(`Not using ${hideCredentials(word)} from DEBUGINFOD_URLS: ${cause}.`);
    return [];
  });
}

/** For elfutils 0 or less means no limit, and so does the 0 that this gives. */
export function limitInEnvironment(variable: string, scale: number): number | undefined {
  const text = process.env[variable]?.trim() ?? "";
  return /^-?\d+$/.test(text) ? Math.min(Math.max(Number(text), 0) * scale, Number.MAX_SAFE_INTEGER) : undefined;
}

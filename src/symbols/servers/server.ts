import { HaltpointError } from "../../base/errors.js";

export interface SymbolServer {
  readonly kind: "debuginfod" | "breakpad";
  /** With no user name, password or slash at its end, so it is fit to show and to add a path to. */
  readonly url: string;
  /** `USER:PASSWORD`, if the address had them. */
  readonly credentials?: string;
}

/** Reads `URL`, `debuginfod=URL` or `breakpad=URL`. */
export function parseServer(text: string): SymbolServer {
  const [, kind = "debuginfod", address] = /^(?:(debuginfod|breakpad)=)?(.*)$/s.exec(text) as string[];
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new HaltpointError(`A symbol server's address starts with http:// or https://, and "${address}" does not.`);
  if (url.search || url.hash)
    throw new HaltpointError(`A symbol server's address cannot have a ? or a #, as paths are added to its end.`);
  return {
    kind: kind as SymbolServer["kind"],
    url: url.origin + url.pathname.replace(/\/+$/, ""),
    credentials: url.username ? unescapeBytes(`${url.username}:${url.password}`) : undefined,
  };
}

/** Unlike `decodeURIComponent`, this takes a lone % as itself. */
const unescapeBytes = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));

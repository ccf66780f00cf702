import { hideCredentials } from "../../base/credentials.js";
import { HaltpointError } from "../../base/errors.js";

/** A kind is a layout of addresses. What each one serves is in artifacts.ts. */
export const SERVER_KINDS = ["debuginfod", "breakpad", "symstore"] as const;
export type ServerKind = (typeof SERVER_KINDS)[number];

export interface SymbolServer {
  readonly kind: ServerKind;
  /** With no user name, password or slash at its end, so it is fit to show and to add a path to. */
  readonly url: string;
  readonly enabled: boolean;
  /** `USER:PASSWORD`, if the address had them. */
  readonly credentials?: string;
}

export const DISABLED = "off:";
const ENTRY = new RegExp(`^(${DISABLED})?(?:(${SERVER_KINDS.join("|")})=)?(.*)$`, "s");

/** Reads an item of the setting: `URL` or `KIND=URL`, after `off:` if it is disabled. */
export function parseServer(text: string): SymbolServer {
  const [, off, kind = "debuginfod", address] = ENTRY.exec(text) as string[];
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new HaltpointError(
      `"${hideCredentials(address)}" is no address of a symbol server, which starts with http:// or https://.`,
    );
  if (url.search || url.hash)
    throw new HaltpointError(`A symbol server's address cannot have a ? or a #, as paths are added to its end.`);
  return {
    kind: kind as ServerKind,
    url: url.origin + url.pathname.replace(/\/+$/, ""),
    enabled: !off,
    credentials: url.username || url.password ? unescapeBytes(`${url.username}:${url.password}`) : undefined,
  };
}

/** Unlike `decodeURIComponent`, this takes a lone % as itself. */
const unescapeBytes = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));

import { HaltpointError } from "./errors.js";

export type SocketAddress = { readonly host: string; readonly port: number } | { readonly path: string };

const FORMS = "Give HOST:PORT, [IPV6]:PORT, :PORT for this machine, or the path of a Unix socket.";

/** With no host, it is this machine's loopback. gdb's prefixes, such as `tcp6:`, may come first. */
export function parseSocketAddress(text: string): SocketAddress {
  if (text.startsWith("unix:") || /^[./]|^\\\\/.test(text) || /^[^:]*\/|^[a-z]:[\\/]/i.test(text))
    return { path: text.replace(/^unix::?/, "") };
  const match = /^(?:tcp[46]?:(?=.*:))?(?:(?:\[([^\]\s]+)\]|([^\s[\]]*)):)?(\d+)$/.exec(text);
  if (!match) throw new HaltpointError(`"${text}" is not an address. ${FORMS}`);
  const port = Number(match[3]);
  if (port > 0xffff) throw new HaltpointError(`There is no port ${match[3]}: the highest is 65535.`);
  return { host: match[1] || match[2] || "localhost", port };
}

export function spellAddress(address: SocketAddress): string {
  if ("path" in address) return address.path;
  return `${address.host.includes(":") ? `[${address.host}]` : address.host}:${address.port}`;
}

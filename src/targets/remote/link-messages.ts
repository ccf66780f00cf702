import type { SocketAddress } from "../../base/endpoint.js";

/** A stub that listens, or a command that speaks for one on its standard input and output. */
export type Endpoint =
  | SocketAddress
  | {
      readonly command: string;
      /** Given with a program and not a shell command. It keeps the terminal, so that it can ask for a password. */
      readonly args?: readonly string[];
    };

export type LinkRequest =
  /** Payloads, and whether acknowledgements end with the reply to them. */
  | { readonly kind: "send"; readonly packets: readonly string[]; readonly endsAcks?: boolean }
  | { readonly kind: "interrupt" | "close" };

export type LinkReply =
  | { readonly kind: "open" }
  | { readonly kind: "packet"; readonly payload: string }
  /** What the command has written to its standard error. */
  | { readonly kind: "output"; readonly bytes: Uint8Array }
  /** The cause is the end of a sentence. Nothing comes after it. */
  | { readonly kind: "closed"; readonly cause: string };

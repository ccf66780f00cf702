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
  /** After `abandon`, what a command writes is of no interest. */
  | { readonly kind: "interrupt" | "close" | "abandon" };

export type LinkReply =
  | { readonly kind: "open" }
  | { readonly kind: "packet"; readonly payload: string }
  /** What the command has written to its standard error. */
  | { readonly kind: "output"; readonly bytes: Uint8Array }
  /** The cause is the end of a sentence. After a failure a command is given time to end, and nothing comes after that. */
  | { readonly kind: "failed" | "closed"; readonly cause: string };

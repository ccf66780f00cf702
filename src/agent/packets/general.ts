// Agreeing on features, and the agent's own commands.
import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { textToHex } from "../../formats/gdb-remote/packets.js";
import type { Handlers } from "../context.js";
import { textIn } from "../fields.js";
import { TRANSFER_FEATURES } from "./transfers.js";

const FEATURES = [
  ...["QStartNoAckMode", "QPassSignals", "QProgramSignals", "ConditionalBreakpoints", "binary-upload"],
  ...["QEnvironmentHexEncoded", "QEnvironmentUnset", "QEnvironmentReset", "QSetWorkingDir", "QDisableRandomization"],
  ...["swbreak", "hwbreak", "vContSupported"],
  ...TRANSFER_FEATURES,
];
/** Only for a client that offers them. */
const MUTUAL_FEATURES = ["multiprocess", "fork-events", "vfork-events", "exec-events", "no-resumed", "error-message"];

const HELP = `The agent's commands:
  help   Show this list.
  exit   End what was launched, let go of what was attached to, and end the agent.
`;

export const GENERAL: Handlers = {
  qSupported(rest, { client }) {
    client.features = new Set(rest.split(";"));
    const agreed = [...FEATURES, ...MUTUAL_FEATURES.filter((feature) => client.offers(feature))];
    return [`PacketSize=${LIMITS.agentPacketBytes.toString(16)}`, ...agreed.map((feature) => `${feature}+`)].join(";");
  },
  QStartNoAckMode(_, { line }) {
    line.send("OK");
    line.stopAcknowledging();
    return undefined;
  },
  // The agent needs no symbol looked up.
  qSymbol: () => "OK",
  qRcmd(rest, { line }) {
    const command = textIn(rest).trim();
    const isKnown = ["", "help", "exit"].includes(command);
    if (command === "exit") line.hangUp(true);
    else line.send(`O${textToHex(isKnown ? HELP : "The agent has no such command. Try `monitor help`.\n")}`);
    if (!isKnown) throw new HaltpointError("The agent has no such command.");
    return "OK";
  },
};

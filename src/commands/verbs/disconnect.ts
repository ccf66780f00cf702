import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const disconnect = defineCommand({
  name: "disconnect",
  group: "Running",
  summary: "Close the connection to a stub, and leave its process running.",
  details: "To end the process, `kill` it. Breakpoints are kept for the next connection.",
  examples: ["disconnect"],
  async run({ session }) {
    const { connection } = session;
    if (!connection) throw new HaltpointError("There is no connection to a stub.");
    for (const process of session.processes) process.detach();
    await session.disconnect();
    return { text: `Disconnected from ${escapeText(connection.address)}.` };
  },
});

import type { HostSystem } from "../host-system.js";
import { attach } from "./attacher.js";
import { checkup } from "./checkup.js";
import { launch } from "./launcher.js";
import { startInTerminal } from "./other-terminal.js";
import { listProcesses } from "./process-list.js";
import { PseudoConsole } from "./pseudo-console.js";
import { takeStandardStreams } from "./streams.js";

export const windows: HostSystem = {
  checkup,
  followsChildren: false,
  launch,
  attach,
  listProcesses,
  startInTerminal,
  shareTerminal: () => undefined,
  openTerminal: (onOutput) => new PseudoConsole(onOutput),
  variableKey: (name) => name.toUpperCase(),
  takeStandardStreams,
};

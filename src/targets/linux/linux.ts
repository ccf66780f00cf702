import type { HostSystem } from "../host-system.js";
import { attach } from "./attacher.js";
import { checkup } from "./checkup.js";
import { launch } from "./launcher.js";
import { startInTerminal } from "./other-terminal.js";
import { takeStandardStreams } from "./own-process.js";
import { listProcesses } from "./process-list.js";
import { LinuxTerminal } from "./pseudo-terminal.js";
import { SharedTerminal } from "./terminal.js";

export const linux: HostSystem = {
  checkup,
  followsChildren: true,
  launch,
  attach,
  listProcesses,
  startInTerminal: (open, _, signal) => startInTerminal(open, signal),
  shareTerminal: SharedTerminal.open,
  openTerminal: (onOutput) => new LinuxTerminal(onOutput),
  variableKey: (name) => name,
  takeStandardStreams,
};

import type { HostSystem } from "../host-system.js";
import { attach } from "./attacher.js";
import { launch } from "./launcher.js";
import { startInTerminal } from "./other-terminal.js";
import { listProcesses } from "./process-list.js";
import { SharedTerminal } from "./terminal.js";

export const linux: HostSystem = { launch, attach, listProcesses, startInTerminal, shareTerminal: SharedTerminal.open };

import { HaltpointError } from "../../base/errors.js";
import type { HostSystem } from "../host-system.js";
import { attach } from "./attacher.js";
import { launch } from "./launcher.js";
import { listProcesses } from "./process-list.js";

export const windows: HostSystem = {
  launch,
  attach,
  listProcesses,
  startInTerminal: () => Promise.reject(new HaltpointError("A terminal of its own for the program needs Linux.")),
  shareTerminal: () => undefined,
};

import { join } from "node:path";
import { userFolder } from "../base/user-folders.js";

export const startUpFile = (): string => join(userFolder("XDG_CONFIG_HOME", ".config"), "init");
export const historyFile = (): string => join(userFolder("XDG_STATE_HOME", ".local/state"), "history");
export const sessionsFolder = (): string => join(userFolder("XDG_STATE_HOME", ".local/state"), "sessions");

import type * as Koffi from "koffi";
import { HaltpointError, messageOf } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { loadDependency } from "../base/require.js";

export const koffi: () => typeof Koffi = lazy(() => {
  try {
    return loadDependency("koffi");
  } catch (error) {
    throw new HaltpointError(`Cannot load koffi, which makes our system calls: ${messageOf(error).split("\n")[0]}`);
  }
});

// The export list is in session/api.ts, where the console, which sits in a lower layer than this file, can share it.
export * from "./session/api.js";

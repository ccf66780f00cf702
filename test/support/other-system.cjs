// A preload that makes this Node look like one on macOS: koffi is not installed, and there is no /proc.
const fs = require("node:fs");
const Module = require("node:module");

Object.defineProperty(process, "platform", { value: "darwin" });

const load = Module._load;
Module._load = (name, ...rest) => {
  if (/koffi/.test(name)) throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
  return load(name, ...rest);
};

for (const name of ["open", "readFile", "readdir", "readlink", "stat", "lstat", "exists", "access", "realpath"]) {
  const original = fs[`${name}Sync`];
  const hidden = (path, ...rest) => original(/^\/proc(\/|$)/.test(`${path}`) ? `/hidden${path}` : path, ...rest);
  fs[`${name}Sync`] = Object.assign(hidden, original);
}
Module.syncBuiltinESMExports();

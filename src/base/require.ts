import { createRequire } from "node:module";

const load = createRequire(import.meta.url);

/** The path of a dependency's file. */
export const resolveDependency: (name: string) => string = load.resolve;

/** Loads a dependency on first use. Looking is synchronous, so `import()` will not do. */
export const loadDependency: <T>(name: string) => T = load;

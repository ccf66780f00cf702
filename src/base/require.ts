import { createRequire } from "node:module";

/** Loads a dependency on first use. Looking is synchronous, so `import()` will not do. */
export const loadDependency: <T>(name: string) => T = createRequire(import.meta.url);

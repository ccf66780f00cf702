// A folder imports only from the rows above its own. docs/architecture.md gives each row's job.
const LAYERS = [
  ["base"],
  ["formats"],
  ["arch"],
  ["targets"],
  ["symbols"],
  ["values"],
  ["expr"],
  ["control"],
  ["session"],
  ["graph"],
  ["commands"],
  ["console", "dap", "agent"],
  ["web"],
  ["cli", "index.ts"],
];

const inFolders = (names) => `^src/(${names.join("|")})(/|$)`;

const layerRules = LAYERS.flatMap((row, index) =>
  row.map((name) => ({
    name: `layer-${name}`,
    severity: "error",
    from: { path: inFolders([name]) },
    to: { path: "^src/", pathNot: inFolders([...LAYERS.slice(0, index).flat(), name]) },
  })),
);

module.exports = {
  forbidden: [
    ...layerRules,
    {
      name: "unknown-folder",
      severity: "error",
      from: { pathNot: inFolders(LAYERS.flat()) },
      to: {},
    },
    {
      name: "no-cycles",
      comment: "Objects of the model name each other's types, which leaves no trace at run time.",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
    {
      name: "front-ends-use-the-public-model",
      severity: "error",
      from: { path: inFolders(["graph", "commands", "console", "dap", "web"]) },
      to: {
        path: "^src/",
        pathNot: [inFolders(["base", "graph", "commands", "console", "dap", "web"]), "^src/session/api\\.ts$"],
      },
    },
    {
      name: "the-agent-reads-no-debug-information",
      severity: "error",
      from: { path: inFolders(["agent"]) },
      to: { path: "^src/", pathNot: inFolders(["base", "formats", "arch", "targets", "agent"]) },
    },
    {
      name: "dwarf-stays-behind-the-symbol-model",
      severity: "error",
      from: { pathNot: "^src/(formats|symbols/(dwarf|elf|pe))/" },
      to: { path: "^src/(formats|symbols)/dwarf/" },
    },
  ],
  options: {
    includeOnly: "^src/",
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};

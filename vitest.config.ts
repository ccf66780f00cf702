import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    testTimeout: 60_000,
    maxWorkers: 2,
    // Tests run the built package as users do, and not through the test runner's transforms.
    server: { deps: { external: [/\/dist\//] } },
  },
});

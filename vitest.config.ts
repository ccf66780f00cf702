import { defineConfig } from "vitest/config";
import { TOOL_PATH } from "./scripts/prepare-checkout.mjs";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    testTimeout: 120_000,
    maxWorkers: 2,
    env: { PATH: TOOL_PATH, RUST_BACKTRACE: "0" },
    // Tests run the built package as users do, and not through the test runner's transforms.
    server: { deps: { external: [/\/dist\//] } },
  },
});

import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { TOOL_PATH } from "./scripts/prepare-checkout.mjs";

/** They take minutes, and would otherwise start last and run alone. */
const SLOWEST = /\/(package|mutations|back-ends)\.test\.ts$/;

/** It only ends a hang. A clean-up gets as long as a test, as removing a folder can wait for a busy disk. */
const TIME_LIMIT = 120_000;

class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOWEST.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/setup.ts",
    setupFiles: "test/support/between-tests.ts",
    testTimeout: TIME_LIMIT,
    hookTimeout: TIME_LIMIT,
    maxWorkers: 2,
    sequence: { sequencer: SlowestFirst },
    env: { PATH: TOOL_PATH, RUST_BACKTRACE: "0" },
    // Tests run the built package as users do, and not through the test runner's transforms.
    server: { deps: { external: [/\/dist\//] } },
  },
});

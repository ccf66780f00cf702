// Installs what the tests need, builds, and runs them. Arguments go to vitest.
import { spawnSync } from "node:child_process";
import { installAndBuild, ROOT, step } from "./prepare-checkout.mjs";
import { setUpWine } from "./wine.mjs";

step("sh", ["scripts/install-test-tools.sh"]);
setUpWine();
installAndBuild();
const vitest = ["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)];
process.exit(spawnSync(process.execPath, vitest, { cwd: ROOT, stdio: "inherit" }).status ?? 1);

// As much of vitest as the tests use, for Windows' Node. It runs the one test that the host names.
import { format } from "node:util";
import { JestAsymmetricMatchers, JestChaiExpect, JestExtend } from "@vitest/expect";
import * as chai from "chai";

chai.use(JestExtend);
chai.use(JestChaiExpect);
chai.use(JestAsymmetricMatchers);

const tests = new Map();
const groups = [];
const cleanUps = [];

export const { expect } = chai;
export const test = (name, body) => void tests.set([...groups, name].join(" > "), body);
export const onTestFinished = (cleanUp) => void cleanUps.unshift(cleanUp);

export function inject(name) {
  throw new Error(`Only the host has the ${name}.`);
}

export function describe(name, body) {
  groups.push(name);
  body();
  groups.pop();
}
describe.each = (cases) => (name, body) => {
  for (const args of cases.map((given) => (Array.isArray(given) ? given : [given])))
    describe(format(name, ...args.slice(0, name.split("%").length - 1)), () => body(...args));
};

export async function runChosen() {
  const body = tests.get(process.env.WINE_TEST);
  if (!body) throw new Error(`There is no test "${process.env.WINE_TEST}".`);
  let hasPassed = false;
  try {
    await body();
    hasPassed = true;
  } catch (error) {
    console.log(error.stack);
    if ("actual" in error) console.dir({ actual: error.actual, expected: error.expected }, { depth: 3 });
  }
  for (const cleanUp of cleanUps) await cleanUp();
  if (hasPassed) console.log("passed");
  else process.exit(1);
}

// A child process that opens damaged inputs, one a message, and asks of each what a user would.
import { HaltpointError, SETTINGS, Session } from "haltpoint";
import { loadBundle } from "../../../dist/load-bundle.js";

const { main } = await loadBundle().loadCli();
const MAX_FRAMES = 12;
const MAX_THREADS = 4;
const MAX_NAMES = 12;

// The C library's debug information is not under test, and would take most of the time.
SETTINGS["symbol-paths"].default = [];

let outcome;

/** An answer and a clear error are both right. */
async function ask(question) {
  try {
    const answer = await question();
    outcome.answers++;
    return answer;
  } catch (error) {
    if (error instanceof HaltpointError) outcome.refusals++;
    else outcome.faults.push(String(error?.stack ?? error));
    return undefined;
  }
}

const firstOf = (items, count) => {
  const taken = [];
  for (const item of items) if (taken.push(item) >= count) break;
  return taken;
};

async function askOfValue(value) {
  await ask(() => [value.type, value.format({ maxLength: 2000 })]);
  await ask(() => firstOf(value.parts()?.from(0) ?? [], 4).map((part) => part.value.format({ maxLength: 200 })));
  await ask(() => value.typeInfo.definition());
}

async function askOfStack(owner) {
  for (const frame of (await ask(() => owner.frames(MAX_FRAMES))) ?? []) {
    await ask(() => [frame.function, frame.file, frame.line, frame.module, frame.address, frame.savedRegisters()]);
    if (await ask(() => frame.isLibrary)) continue;
    for (const { name, value } of (await ask(() => frame.variables())) ?? []) {
      await askOfValue(value);
      await ask(() => frame.evaluate(name).type);
    }
    await ask(() => frame.statics().map(({ value }) => value.format({ maxLength: 200 })));
  }
}

async function askOfProgram(session, { functions = [], source }) {
  const { program } = session;
  const { symbols } = program;
  await ask(() => [program.regions(), symbols.modules[0]?.symbolStatus(), symbols.sourceFiles()]);
  if (source) {
    const lines = (await ask(() => symbols.linesWithCode(source))) ?? [];
    for (const line of [lines[0], lines[lines.length >> 1]]) await ask(() => session.resolve(`${source}:${line ?? 1}`));
  }
  for (const name of functions) {
    await ask(() => session.break(name).places);
    const [place] = (await ask(() => session.resolve(name))) ?? [];
    if (place) await ask(() => program.disassemble({ start: place.address, count: 8 }));
  }
  if (!session.process)
    for (const { name } of (await ask(() => firstOf(symbols.names(), MAX_NAMES))) ?? [])
      await ask(() => symbols.lookUp(name));
}

async function withSession(options, work) {
  const session = new Session(options);
  await ask(() => work(session));
  await ask(() => session.close());
}

async function examine({ program, dump, symbolPaths = [], names, report }) {
  if (names)
    await withSession({ symbolPaths }, async (session) => {
      await session.load(program);
      await askOfProgram(session, names);
      outcome.isOpened ||= dump === undefined;
    });
  if (dump === undefined) return;
  await withSession({ symbolPaths }, async (session) => {
    await session.openDump(dump, { program });
    outcome.isOpened = true;
    for (const thread of session.threads.slice(0, MAX_THREADS)) await askOfStack(thread);
    await ask(() =>
      ["general", "vector"].map((group) => session.frame.registers(group).map(({ value }) => value.text)),
    );
    if (!names) await askOfProgram(session, { functions: program ? [] : ["main"] });
  });
  const options = [...report, ...symbolPaths.flatMap((path) => ["-s", path])];
  await ask(() => main(["crash", ...options, dump, ...(program ? [program] : [])]));
}

process.on("message", async (input) => {
  outcome = { answers: 0, refusals: 0, faults: [], isOpened: false };
  await examine(input);
  process.send(outcome);
});

// Runs the loop of empty calls, with a detour if a library is given.
import { launch } from "../../dist/index.js";

const [path, count, library] = process.argv.slice(2);
const program = await launch(path, { args: [count, "empty"] });
if (library) {
  await program.loadLibrary(library);
  const { method, methodReason } = program.detour("empty", "also_empty");
  if (method !== "jump") throw new Error(`The detour is a trap: ${methodReason}`);
  console.log("method jump");
}
await program.continue();
await program.close();

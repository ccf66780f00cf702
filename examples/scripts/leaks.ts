// Lists the allocations that a program's own code made and never freed, by their stacks.
//   haltpoint script leaks.ts PROGRAM [ARG...]
import { type Call, launch } from "haltpoint";

const [path, ...args] = process.argv.slice(2);
await using program = await launch(path, { args });
const live = new Map<bigint, { size: bigint; stack: string }>();

function note(call: Call, size: bigint): void {
  if (call.result.toBigInt() === 0n) return;
  const own = call.thread.frames(20).filter((frame) => !frame.isLibrary && frame.line !== undefined);
  const stack = own.map((frame) => `${frame.function}:${frame.line}`).join(" < ");
  live.set(call.result.toBigInt(), { size, stack });
}

program.hook("malloc", { leave: (call) => note(call, call.arg("size").toBigInt()) });
program.hook("calloc", { leave: (call) => note(call, call.arg("count").toBigInt() * call.arg("size").toBigInt()) });
program.hook("free", { enter: (call) => live.delete(call.arg("pointer").toBigInt()) });
program.hook("realloc", {
  enter: (call) => live.delete(call.arg("pointer").toBigInt()),
  leave: (call) => note(call, call.arg("size").toBigInt()),
});
await program.continue();

const totals = new Map<string, bigint[]>();
for (const { size, stack } of live.values()) totals.set(stack, [...(totals.get(stack) ?? []), size]);
for (const [stack, sizes] of totals)
  console.log(`${sizes.reduce((a, b) => a + b)} bytes in ${sizes.length} blocks: ${stack}`);

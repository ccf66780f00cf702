import { hex } from "../base/text.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";
import type { Session } from "./session.js";
import type { Stop } from "./stop.js";

export async function runToMain(session: Session, process: Process, options?: WaitOptions): Promise<Stop> {
  const runTo = async (location: string): Promise<Stop> => {
    const breakpoint = session.break(location, { temporary: true });
    const stop = await session.continue(options).catch((error: unknown) => {
      breakpoint.remove();
      throw error;
    });
    if (stop.reason === "exit") breakpoint.remove();
    return stop;
  };
  const { modules, architecture } = process.host.symbols;
  const [{ file, image }] = modules;
  const main = process.host.symbols.mainEntry();
  const isCalledMain = file.symbolsNamed("main").some(({ address }) => BigInt(address) + image.bias === main);
  if (main !== undefined) return runTo(isCalledMain ? "main" : "$main");
  // The C library is told where `main` is. A program without one has only its entry point.
  if (file.slotsFor("__libc_start_main").length === 0) return runTo(hex(image.bias + BigInt(file.entry)));
  const stop = await runTo("__libc_start_main");
  if (stop.reason !== "breakpoint" || !stop.frame.function?.includes("__libc_start_main")) return stop;
  return runTo(hex(stop.thread.control.registers.get(architecture.integerArguments[0])));
}

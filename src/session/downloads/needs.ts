// Which modules each kind of question touches. Only those are asked of the symbol servers.
// Every promise here resolves once what came is in use, and none rejects.
import { attempt } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { CodeTrigger } from "../../control/breakpoints/code-trigger.js";
import type { BindingHost } from "../../control/breakpoints/trigger.js";
import type { ThreadControl } from "../../control/thread-control.js";
import type { Module } from "../../symbols/module.js";
import type { StackFrame } from "../../symbols/stack/stack.js";
import type { Engine } from "../engine.js";

/** Of each thread. A runaway recursion has the same few files all the way down. */
const FRAMES_WITH_SOURCES = 100;

function framesOf(thread: ThreadControl, limit: number): StackFrame[] {
  const frames: StackFrame[] = [];
  while (!thread.wantsToRun && frames.length < limit) {
    const frame = attempt(() => thread.stack.frame(frames.length));
    if (!frame) break;
    frames.push(frame);
  }
  return frames;
}

const isByName = (trigger: unknown): trigger is CodeTrigger =>
  trigger instanceof CodeTrigger && trigger.spec.kind !== "address" && trigger.spec.kind !== "expression";

export class Needs {
  constructor(private readonly engine: Engine) {}

  /** Gives what to wait for, if anything, where only a session that is to be repeatable waits. */
  waitIfAsked(start: () => Promise<void> | undefined, signal?: AbortSignal): Promise<void> | undefined {
    const { settings, downloads } = this.engine;
    if (!settings.get("wait-for-downloads")) return undefined;
    const work = start();
    return work && downloads.jobs.wait(signal, work);
  }

  /** Gives what the new modules' code is to wait for, if anything. Nearly every question is about the program. */
  onModules(host: BindingHost, binding: Promise<void> | undefined): Promise<void> | undefined {
    const { downloads } = this.engine;
    downloads.hosts.add(host);
    const [first] = host.symbols.modules;
    if (first?.image.role === "program") void downloads.want(first.image);
    const work = this.job(async (signal) => {
      await binding;
      await this.ofPlaces(host, () => this.boundIn(host), signal);
    });
    return this.waitIfAsked(() => work) ?? binding;
  }

  /** Symbols change how a stack unwinds, so this goes on until no new module turns up. */
  ofStacks(threads: () => readonly ThreadControl[]): Promise<void> | undefined {
    const seen = new Set<Module | undefined>([undefined]);
    return this.job(async (signal) => {
      while (!signal.aborted) {
        const frames = threads().flatMap((thread) => framesOf(thread, LIMITS.framesForDownloads));
        const fresh = new Set(frames.map(({ machine }) => machine.location.module).filter((each) => !seen.has(each)));
        if (fresh.size === 0) break;
        for (const module of fresh) seen.add(module);
        await this.ofModules(fresh);
      }
      if (signal.aborted) return;
      const frames = threads().flatMap((thread) => framesOf(thread, FRAMES_WITH_SOURCES));
      const files = new Set(frames.flatMap(({ position }) => position?.file ?? []));
      await Promise.all([...files].map((file) => this.engine.sources.request(file)));
    });
  }

  ofBreakpoints(): Promise<void> | undefined {
    return this.inEachHost((host) => this.boundIn(host));
  }

  /** For one that is not a breakpoint yet. */
  ofLocation(trigger: CodeTrigger): Promise<void> | undefined {
    return this.inEachHost((host) => [
      (attempt(() => trigger.resolve(host, host.symbols.modules)) ?? []).map(({ address }) => address),
    ]);
  }

  /** The program, and the modules that export a name which some text has in it. */
  ofNames(text: string): Promise<void> | undefined {
    return this.job(() => {
      const names = text.match(/[A-Za-z_]\w*/g) ?? [];
      const { modules } = this.engine.downloads;
      return this.ofModules(
        modules.filter(
          ({ file, image }) => image.role === "program" || names.some((name) => file.exportsNamed(name).length > 0),
        ),
      );
    });
  }

  async ofModules(modules: Iterable<Module | undefined>): Promise<void> {
    await Promise.all([...modules].map((module) => module && this.engine.downloads.want(module.image)));
  }

  private inEachHost(places: (host: BindingHost) => bigint[][]): Promise<void> | undefined {
    const { hosts } = this.engine.downloads;
    return this.job((signal) => Promise.all([...hosts].map((host) => this.ofPlaces(host, () => places(host), signal))));
  }

  /** `places` gives the addresses of each location. One that has none, even with the program's symbols, may be anywhere. */
  private async ofPlaces({ symbols }: BindingHost, places: () => bigint[][], signal: AbortSignal): Promise<void> {
    await this.ofModules(symbols.modules.filter(({ image }) => image.role === "program"));
    if (signal.aborted) return;
    const found = places();
    const isPending = found.some((addresses) => addresses.length === 0);
    // The loader is there before any library, so every pending breakpoint would have it downloaded.
    const libraries = isPending ? symbols.modules.filter(({ image }) => image.role === "library") : [];
    await this.ofModules([...found.flat().map((address) => symbols.moduleAt(address)), ...libraries]);
  }

  private boundIn(host: BindingHost): bigint[][] {
    return [...this.engine.breakpoints.table.breakpoints.values()].flatMap(({ trigger, enabled }) =>
      enabled && isByName(trigger) ? [trigger.addressesIn(host)] : [],
    );
  }

  private job(work: (signal: AbortSignal) => Promise<unknown>): Promise<void> | undefined {
    const { downloads } = this.engine;
    const { hasServers, signal } = downloads.downloader;
    return hasServers ? downloads.run(Promise.resolve(signal).then(work)) : undefined;
  }
}

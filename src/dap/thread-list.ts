// What the client sees as threads: the system's, or in a Go program, its goroutines.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt, HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { escapeText } from "../base/text.js";
import { shortName } from "../commands/render/frames.js";
import { stateText } from "../commands/render/goroutines.js";
import { Goroutine, type Process, type Thread } from "../session/api.js";
import type { Client } from "./client.js";

/** A thread has the number that the console gives it. Goroutines are numbered from here, as they are first seen. */
const FIRST_GOROUTINE = 1 << 24;
/** The protocol has no pages for threads. */
const MAX_GOROUTINES = 1000;

export class ThreadList {
  private readonly ids = new Map<string, number>();
  private readonly goroutines: { process: Process; goid: number }[] = [];
  /** Goroutines cannot be read while they run, so the client keeps those of the last stop. */
  private readonly lastListed = new WeakMap<Process, DebugProtocol.Thread[]>();
  private hasToldOfLimit = false;

  constructor(private readonly client: Client) {}

  idOf(subject: Thread | Goroutine): number {
    const goroutine = subject instanceof Goroutine ? subject : subject.goroutine;
    if (!goroutine) return subject.id;
    const { process, id: goid } = goroutine;
    return cached(this.ids, `${process.pid} ${goid}`, () => FIRST_GOROUTINE + this.goroutines.push({ process, goid }));
  }

  /** Whether the client has been given goroutines in place of this process's threads. */
  showsGoroutines(process: Process): boolean {
    return this.lastListed.has(process);
  }

  processOf(id: number): Process {
    const process = this.goroutines[id - FIRST_GOROUTINE - 1]?.process ?? this.client.session.threadWithId(id)?.process;
    if (!process || process.state === "exited" || !this.client.owns(process))
      throw new HaltpointError(`There is no thread ${id}.`);
    return process;
  }

  /** A goroutine that is in a thread is given as that thread. */
  find(id: number): Thread | Goroutine {
    const process = this.processOf(id);
    const goid = this.goroutines[id - FIRST_GOROUTINE - 1]?.goid;
    if (goid === undefined) return this.client.session.threadWithId(id) as Thread;
    const found =
      process.threads.find((thread) => thread.goroutine?.id === goid) ??
      process.goroutines().find((each) => each.id === goid);
    if (!found) throw new HaltpointError(`Goroutine ${goid} has ended.`);
    return found;
  }

  /** For what needs registers. */
  findThread(id: number): Thread {
    const found = this.find(id);
    if (found instanceof Goroutine) throw new HaltpointError(`Goroutine ${found.id} is in no thread.`);
    return found;
  }

  list(): DebugProtocol.Thread[] {
    const { processes } = this.client;
    return processes.flatMap((process) => {
      const prefix = processes.length > 1 ? `${escapeText(process.name)} (${process.pid}): ` : "";
      return this.listOf(process).map(({ id, name }) => ({ id, name: prefix + name }));
    });
  }

  private listOf(process: Process): DebugProtocol.Thread[] {
    const entryOf = ({ id, name, tid }: Thread): DebugProtocol.Thread => ({
      id,
      name: `${id} ${escapeText(name)} (${tid})`,
    });
    if (process.state !== "stopped") return this.lastListed.get(process) ?? process.threads.map(entryOf);
    const all = attempt(() => process.goroutines()) ?? [];
    if (all.length === 0) return process.threads.map(entryOf);
    const hasStop = (thread: Thread | undefined): boolean =>
      thread !== undefined && this.client.stops.of(thread) !== undefined;
    const wanted = all.filter((each) => !each.isSystem || hasStop(each.thread));
    const shown = wanted.filter((each, index) => index < MAX_GOROUTINES || each.thread);
    if (shown.length < wanted.length && !this.hasToldOfLimit) {
      this.hasToldOfLimit = true;
      this.client.say(
        `Only the first ${MAX_GOROUTINES} of ${wanted.length} goroutines are listed. The \`goroutines\` command has them all.`,
      );
    }
    const foreign = process.threads.filter(
      (thread) => !thread.goroutine && (hasStop(thread) || !thread.userFrame.isLibrary),
    );
    const listed = [
      ...shown.map((each) => ({ id: this.idOf(each), name: goroutineName(each) })),
      ...foreign.map(entryOf),
    ];
    this.lastListed.set(process, listed);
    return listed;
  }
}

const goroutineName = (goroutine: Goroutine): string =>
  escapeText(`Go ${goroutine.id} ${shortName(goroutine.userFrame.function ?? "??")} (${stateText(goroutine)})`);

import { CancelledError, HaltpointError } from "../../base/errors.js";
import type { ModuleChanges } from "../../symbols/address-space.js";
import type { ThreadControl } from "../thread-control.js";
import type { BindingHost, Trigger } from "./trigger.js";

/** Something that has places in the code, and is no breakpoint of the user's: a hook, a trace or a coverage run. */
export interface Binder extends Pick<Trigger, "bind" | "unbind"> {
  /** Both are stopped. The first threads of a process have no creator. */
  onThreadStart?(thread: ThreadControl, creator?: ThreadControl): void;
  onThreadExit?(thread: ThreadControl): void;
}

/** Keeps binders bound in every host as modules come and go. */
export class Binders {
  private readonly binders = new Set<Binder>();
  private readonly hosts = new Set<BindingHost>();

  constructor(private readonly warn: (message: string) => void) {}

  /** Gives the function after which it is told no more. Taking its traps out is its own business. */
  add(binder: Binder): () => void {
    for (const host of this.hosts) binder.bind(host, host.symbols.modules);
    this.binders.add(binder);
    return () => void this.binders.delete(binder);
  }

  update(host: BindingHost, { added, removed }: ModuleChanges): void {
    this.hosts.add(host);
    for (const binder of this.binders) {
      // One's trouble must not keep the others from binding.
      try {
        if (removed.length > 0) binder.unbind(host, removed);
        if (added.length > 0) binder.bind(host, added);
      } catch (error) {
        if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
        this.warn(error.message);
      }
    }
  }

  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void {
    for (const binder of this.binders) binder.onThreadStart?.(thread, creator);
  }

  onThreadExit(thread: ThreadControl): void {
    for (const binder of this.binders) binder.onThreadExit?.(thread);
  }

  removeHost(host: BindingHost): void {
    this.hosts.delete(host);
    for (const binder of this.binders) binder.unbind(host);
  }
}

/** Typed events. `on` gives the function that removes the listener. */
export class Emitter<Events> {
  private readonly listeners: { [Name in keyof Events]?: readonly ((event: Events[Name]) => void)[] } = {};

  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): () => void {
    this.listeners[name] = [...(this.listeners[name] ?? []), listener];
    return () => {
      this.listeners[name] = this.listeners[name]?.filter((other) => other !== listener);
    };
  }

  /** @internal */
  emit<Name extends keyof Events>(name: Name, event: Events[Name]): void {
    for (const listener of this.listeners[name] ?? []) listener(event);
  }
}

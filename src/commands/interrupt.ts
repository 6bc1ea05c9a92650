/** The wish to stop reading: Ctrl-C, an aborted signal, or a loop that was left. Inputs then just end. */
export class Interrupt {
  isRaised = false;
  protected readonly listeners = new Set<() => void>();

  raise(): void {
    if (this.isRaised) return;
    this.isRaised = true;
    for (const listener of [...this.listeners]) listener();
  }

  /** Listens until the returned function is called. If it has been raised already, `onRaised` is called at once. */
  listen(onRaised?: () => void): () => void {
    const listener = (): void => onRaised?.();
    this.listeners.add(listener);
    if (this.isRaised) listener();
    return () => void this.listeners.delete(listener);
  }
}

/** The wish to stop reading: Ctrl-C, an aborted signal, or a loop that was left. Inputs then just end. */
export class Interrupt {
  isRaised = false;
  private isPlanned = false;
  protected readonly listeners = new Set<() => void>();

  /** Whether it cuts the work short, and is not the end that the options have set. */
  get isUntimely(): boolean {
    return this.isRaised && !this.isPlanned;
  }

  /** While it is held, whoever raises it waits for the work to end, however often they ask. */
  hold(_isHeld: boolean): void {}

  /** Plans the end, until the returned function is called. */
  raiseAfter(seconds: number | undefined): (() => void) | undefined {
    if (seconds === undefined) return undefined;
    const timer = setTimeout(() => this.raise(true), seconds * 1000);
    return () => clearTimeout(timer);
  }

  raise(isPlanned = false): void {
    if (this.isRaised) return;
    this.isRaised = true;
    this.isPlanned = isPlanned;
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

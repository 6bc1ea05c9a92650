/**
 * Ctrl-C. It is caught only while the event loop runs: a handler could not run during a blocking read, so there the
 * signal keeps its default and ends the process, which by then has nothing unprinted and no file begun.
 */
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export class Interrupt {
  isRaised = false;

  /** Catches the signal once, until the returned function is called. */
  listen(onRaised?: () => void): () => void {
    const stop = (): void => {
      for (const signal of SIGNALS) process.off(signal, raise);
    };
    const raise = (): void => {
      this.isRaised = true;
      stop();
      onRaised?.();
    };
    for (const signal of SIGNALS) process.on(signal, raise);
    return stop;
  }
}

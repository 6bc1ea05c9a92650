import { Interrupt } from '../commands/job/interrupt.js';

/** On Windows, SIGHUP is the closing of the console, and SIGBREAK is Ctrl-Break. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', ...(process.platform === 'win32' ? ['SIGBREAK'] : [])];

/**
 * Signals as an interrupt. A handler runs only between turns of the event loop, so they are caught only while someone
 * listens, and only once: at other times a signal keeps its default and ends the process.
 */
export class SignalInterrupt extends Interrupt {
  private isCaught = false;
  private isHeld = false;
  /** Given while a child process runs, whose end is ours too. */
  passOn: ((signal: NodeJS.Signals) => void) | undefined = undefined;

  override listen(onRaised?: () => void): () => void {
    const stop = super.listen(onRaised);
    this.update();
    return () => {
      stop();
      this.update();
    };
  }

  /** While there is a file to save, no signal may end the process, however many come. */
  override hold(isHeld: boolean): void {
    this.isHeld = isHeld;
    this.update();
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    if (this.passOn === undefined) this.raise();
    else this.passOn(signal);
    this.update();
  };

  private update(): void {
    const isWanted = this.isHeld || (this.listeners.size > 0 && !this.isRaised);
    if (isWanted === this.isCaught) return;
    this.isCaught = isWanted;
    for (const signal of SIGNALS) process[isWanted ? 'on' : 'off'](signal, this.onSignal);
  }
}

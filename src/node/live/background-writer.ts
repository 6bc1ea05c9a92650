/**
 * Writes a relay's recording in the background. Traffic waits for its own record, so that a kill loses nothing that
 * was passed on, but only for a moment, so that a slow or hung disk cannot hold it up.
 */
import type { Writable } from 'node:stream';
import { byteSize } from '../../base/words.js';
import { reasonOf } from '../failure.js';

/** Milliseconds. A write to the system's cache takes a small fraction of one. */
const LONGEST_WAIT = 5;
/** After a wait in vain, nothing waits for so many milliseconds. */
const DISTRUST = 1000;
const MAX_UNWRITTEN = 64 * 2 ** 20;

interface Held {
  /** How many writes it waits for. */
  readonly writes: number;
  readonly action: () => void;
  readonly deadline: NodeJS.Timeout | undefined;
}

export class BackgroundWriter {
  private begun = 0;
  private finished = 0;
  private readonly held: Held[] = [];
  private trustedFrom = 0;

  constructor(
    private file: Writable | undefined,
    private readonly onFailure: (reason: string) => void,
  ) {
    file?.on('error', (error) => this.stop(reasonOf(error)));
  }

  get isRecording(): boolean {
    return this.file !== undefined;
  }

  readonly write = (bytes: Uint8Array): void => {
    if ((this.file?.writableLength ?? 0) > MAX_UNWRITTEN) this.stop(`the disk is ${byteSize(MAX_UNWRITTEN)} behind`);
    if (this.file === undefined) return;
    this.begun++;
    this.file.write(bytes, () => this.release(++this.finished));
  };

  /** Runs `action` once what was given so far is written, or overdue. Actions keep their order. */
  afterWrites(action: () => void): void {
    const isWaiting = this.isRecording && this.finished < this.begun && performance.now() >= this.trustedFrom;
    const deadline = isWaiting ? setTimeout(() => this.distrust(), LONGEST_WAIT) : undefined;
    this.held.push({ writes: this.begun, action, deadline });
    if (!isWaiting) this.release(this.begun);
  }

  private distrust(): void {
    this.trustedFrom = performance.now() + DISTRUST;
    this.release(this.begun);
  }

  private release(writes: number): void {
    const count = this.held.findIndex((held) => held.writes > writes);
    for (const { action, deadline } of this.held.splice(0, count < 0 ? this.held.length : count)) {
      clearTimeout(deadline);
      action();
    }
  }

  private stop(reason: string): void {
    if (this.isRecording) this.onFailure(reason);
    this.file = undefined;
  }
}

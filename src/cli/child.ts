/** The command behind `serve --`. The device is played for as long as it runs. */
import { type ChildProcess, spawn } from 'node:child_process';
import { constants } from 'node:os';
import type { Serving } from '../commands/job/frontend.js';
import { Exit } from '../commands/job/outcome.js';
import { forTerminal } from '../formats/escape.js';
import { reasonOf } from '../node/failure.js';
import { type Host, remark } from './host.js';
import type { SignalInterrupt } from './signals.js';

/** Milliseconds for the child's last requests to arrive. */
const LAST_WORDS = 30;

export class Child {
  /** Given once it has been started. An end by a signal counts as a shell counts it. */
  status: Promise<number> | undefined = undefined;
  private process: ChildProcess | undefined = undefined;

  constructor(
    private readonly words: readonly string[],
    private readonly host: Host,
  ) {}

  start({ url, host, port }: Serving, interrupt: SignalInterrupt): void {
    const [program, ...args] = this.words;
    const env = { ...process.env, EMBER_URL: url, EMBER_HOST: host, EMBER_PORT: String(port) };
    // On Windows, `npm` and its like are scripts that only the shell can start.
    const child =
      this.host.platform === 'win32'
        ? spawn(
            this.words
              .map((word) => (/^[\w./:=\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '\\"')}"`))
              .join(' '),
            { env, stdio: 'inherit', shell: true },
          )
        : spawn(program, args, { env, stdio: 'inherit' });
    this.process = child;
    interrupt.passOn = (signal) => child.kill(signal);
    this.status = new Promise<number>((resolve) => {
      child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
      child.on('error', (error) => {
        remark(this.host.stderr, `ember-dump: error: ${forTerminal(`cannot run ${program}: ${reasonOf(error)}`)}\n`);
        resolve(Exit.Trouble);
      });
    }).finally(() => {
      interrupt.passOn = undefined;
      setTimeout(() => interrupt.raise(true), LAST_WORDS);
    });
  }

  /** A child that outlives its device would only wait. */
  stop(): void {
    this.process?.kill();
  }
}

/** What a command needs from its process. Tests put their own in its place. */
import { fstatSync, statSync } from 'node:fs';
import { copyOf } from '../base/bytes.js';
import type { WriteCallback } from '../codec/io/write-buffer.js';
import type { Source } from '../input/read.js';
import { systemCall } from '../node/failure.js';
import { writeAll } from '../node/files/descriptors.js';

export interface Channel {
  readonly write: WriteCallback;
  readonly isTerminal: boolean;
  readonly descriptor?: number;
}

export interface Host {
  readonly stdout: Channel;
  readonly stderr: Channel;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly platform: string;
  isStdinTerminal(): Promise<boolean>;
  /** Stands in for the process's standard input. */
  readonly stdin?: Source;
}

/** `node:tty` takes milliseconds to load, so it is asked only about a device that may be one. */
async function isTerminal(descriptor: number): Promise<boolean> {
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isCharacterDevice() || (process.platform !== 'win32' && stats.rdev === statSync('/dev/null').rdev))
      return false;
    return (await import('node:tty')).isatty(descriptor);
  } catch {
    return false;
  }
}

async function channel(descriptor: 1 | 2): Promise<Channel> {
  const isShown = await isTerminal(descriptor);
  // A Windows console reads plain writes in its code page; Node's stream gives it Unicode.
  const write: WriteCallback =
    isShown && process.platform === 'win32'
      ? (bytes, offset, count) =>
          (descriptor === 1 ? process.stdout : process.stderr).write(copyOf(bytes, offset, offset + count))
      : (bytes, offset, count) =>
          systemCall('cannot write the output', () => writeAll(descriptor, bytes, offset, count));
  return { write, isTerminal: isShown, descriptor };
}

export async function processHost(): Promise<Host> {
  const { env, platform } = process;
  return { stdout: await channel(1), stderr: await channel(2), env, platform, isStdinTerminal: () => isTerminal(0) };
}

export function writeText({ write }: Channel, text: string): void {
  const bytes = Buffer.from(text);
  write(bytes, 0, bytes.length);
}

/** For stderr. That nobody listens there, as after a hang-up, is no reason to lose the output. */
export function remark(channel: Channel, text: string): void {
  try {
    writeText(channel, text);
  } catch {
    // The exit status is all that is left to say it.
  }
}

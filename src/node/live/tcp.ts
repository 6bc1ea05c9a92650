/** A live device as an input: walked, followed, relayed to, or put through a script. */

import type { Endpoint } from '../../codec/endpoint.js';
import type { InputSink, Link } from '../../codec/message.js';
import { forwardingTo } from '../../commands/job/forwarding.js';
import { Interrupt } from '../../commands/job/interrupt.js';
import { InputError } from '../../commands/job/outcome.js';
import { Dispatcher, type InputOptions } from '../../input/dispatcher.js';
import type { WalkOptions } from '../../model/live/device-walk.js';
import type { Script } from '../../model/live/line.js';
import { connectTo, parseDevice, parseListener } from './addresses.js';
import type { LiveInput, Reading } from './live-input.js';
import { RecordingFile } from './recording-file.js';
import { relay } from './relay.js';
import { Session } from './session.js';

export interface LiveOptions extends WalkOptions {
  readonly follow: boolean;
  /** `[HOST:]PORT`. */
  readonly listen?: string | number | undefined;
  readonly record?: string | undefined;
  readonly script?: Script | undefined;
}

/** Milliseconds between tries to connect again. They double, so that a device that is starting is not pressed. */
const Pause = { First: 250, Longest: 2000 } as const;

function wait(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener('abort', end);
  });
}

/** The open connections to the device. */
type Sessions = Map<Link | undefined, Session>;

/** Walks the device. To follow it is to stay, and to come back whenever the connection is lost. */
async function walk(
  device: Endpoint,
  input: LiveInput,
  sessions: Sessions,
  options: LiveOptions,
  signal: AbortSignal,
): Promise<void> {
  const { dispatcher, reading } = input;
  let isWalked = false;
  const onWalked = (): void => {
    if (!isWalked) dispatcher.sink.walked?.();
    isWalked = true;
  };
  for (let pause: number = Pause.First; !signal.aborted; pause = Math.min(2 * pause, Pause.Longest)) {
    const socket = await connectTo(device, options.timeout, signal).catch((error: unknown) => {
      if (sessions.size === 0 && !signal.aborted) throw error;
    });
    if (socket) {
      if (sessions.size > 0) reading.hint(`reconnected to ${dispatcher.input}; walking it again`);
      const session = new Session(socket, input, options, reading.interrupt, onWalked);
      sessions.clear();
      sessions.set(session.conversation.link, session);
      await session.ended;
      const { loss } = session;
      if (loss === undefined) return;
      const message = session.walk.hasOpenRequests ? `${loss} before the walk was done` : loss;
      if (session.isComplete && !options.follow)
        session.remark(`${loss} right after the last answer, of which further parts may be missing`);
      else dispatcher.problem({ rule: 'input/unreadable', message });
      if (!options.follow) return;
      if (session.isWalked) pause = Pause.First;
      dispatcher.idle();
      reading.flush?.();
      reading.hint(`reconnecting to ${dispatcher.input}`);
    }
    await wait(pause, signal);
  }
}

/** An interrupt does not end a script's connections, since it may have to finish or undo what it has begun. */
async function perform(
  script: Script,
  device: Endpoint,
  input: LiveInput,
  sessions: Sessions,
  options: LiveOptions,
): Promise<void> {
  try {
    await script(async (own) => {
      const session = new Session(
        await connectTo(device, options.timeout),
        input,
        { ...options, ...own, follow: true },
        new Interrupt(),
      );
      sessions.set(session.conversation.link, session);
      return session;
    });
  } finally {
    await Promise.all(Array.from(sessions.values(), (session) => session.close()));
  }
}

export async function readDevice(
  address: string,
  sink: InputSink,
  options: InputOptions & LiveOptions,
  reading: Reading,
): Promise<void> {
  const { listen, record, timeout, script } = options;
  const device = parseDevice(address);
  const listener = listen === undefined ? undefined : parseListener(String(listen));
  const file = record === undefined ? undefined : new RecordingFile(record, (text) => reading.hint(text));
  const sessions: Sessions = new Map();
  const throughSessions = forwardingTo(sink, {
    message(message) {
      sessions.get(message.link)?.message(message);
      sink.message(message);
    },
  });
  const input = {
    dispatcher: new Dispatcher(address, throughSessions, options),
    reading,
    file,
    remarks: new Set<string>(),
  };
  const interruption = new AbortController();
  const stopListening = reading.interrupt.listen(() => interruption.abort());
  try {
    if (listener !== undefined) await relay({ device, listener, timeout }, input);
    else if (script !== undefined) await perform(script, device, input, sessions, options);
    else await walk(device, input, sessions, options, interruption.signal);
  } catch (error) {
    file?.close(true);
    throw error;
  } finally {
    stopListening();
  }
  const failure = file?.close(false);
  if (failure !== undefined) throw new InputError(failure);
}

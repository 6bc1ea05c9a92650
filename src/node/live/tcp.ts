/** A live device as an input: walked, followed or relayed to. */
import type { Endpoint } from '../../codec/endpoint.js';
import type { InputSink } from '../../codec/message.js';
import { Dispatcher, type InputOptions } from '../../input/dispatcher.js';
import { InputError } from '../failure.js';
import { connectTo, parseDevice, parseListener } from './addresses.js';
import type { WalkOptions } from './device-walk.js';
import type { LiveInput, Reading } from './live-input.js';
import { RecordingFile } from './recording-file.js';
import { relay } from './relay.js';
import { Session } from './session.js';

export interface LiveOptions extends WalkOptions {
  readonly follow: boolean;
  /** `[HOST:]PORT`. */
  readonly listen?: string | number | undefined;
  readonly record?: string | undefined;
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

/** Walks the device. To follow it is to stay, and to come back whenever the connection is lost. */
async function walk(
  device: Endpoint,
  sink: InputSink,
  options: LiveOptions,
  inputFor: (sink: InputSink) => LiveInput,
  signal: AbortSignal,
): Promise<void> {
  let session: Session | undefined;
  let isWalked = false;
  const input = inputFor({
    message(message) {
      session?.message(message);
      sink.message(message);
    },
    problem: sink.problem.bind(sink),
    link: sink.link?.bind(sink),
    packet: sink.packet?.bind(sink),
    idle: sink.idle?.bind(sink),
  });
  const onWalked = (): void => {
    if (!isWalked) sink.walked?.();
    isWalked = true;
  };
  for (let pause: number = Pause.First; !signal.aborted; pause = Math.min(2 * pause, Pause.Longest)) {
    const socket = await connectTo(device, options.timeout, signal).catch((error: unknown) => {
      if (session === undefined && !signal.aborted) throw error;
    });
    if (socket) {
      try {
        if (session !== undefined) input.reading.hint(`reconnected to ${input.dispatcher.input}; walking it again`);
        session = new Session(socket, input, options, onWalked);
        if (!(await session.run()) || !options.follow) return;
      } finally {
        socket.destroySoon();
        socket.unref();
      }
      if (session.isWalked) pause = Pause.First;
      input.dispatcher.idle();
      input.reading.flush?.();
      input.reading.hint(`reconnecting to ${input.dispatcher.input}`);
    }
    await wait(pause, signal);
  }
}

export async function readDevice(
  address: string,
  sink: InputSink,
  options: InputOptions & LiveOptions,
  reading: Reading,
): Promise<void> {
  const { listen, record, timeout } = options;
  const device = parseDevice(address);
  const listener = listen === undefined ? undefined : parseListener(String(listen));
  const file = record === undefined ? undefined : new RecordingFile(record, (text) => reading.hint(text));
  const inputFor = (to: InputSink): LiveInput => ({ dispatcher: new Dispatcher(address, to, options), reading, file });
  const interruption = new AbortController();
  const stopListening = reading.interrupt.listen(() => interruption.abort());
  try {
    if (listener === undefined) await walk(device, sink, options, inputFor, interruption.signal);
    else await relay({ device, listener, timeout }, inputFor(sink));
  } catch (error) {
    file?.close(true);
    throw error;
  } finally {
    stopListening();
  }
  const failure = file?.close(false);
  if (failure !== undefined) throw new InputError(failure);
}

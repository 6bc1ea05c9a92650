/** A live device as an input. */
import type { Socket } from 'node:net';
import { UsageError } from '../base/problem.js';
import { counted, duration } from '../base/words.js';
import { canonicalHost } from '../capture/ip.js';
import { Conversation } from '../input/conversation.js';
import { Dispatcher, type InputOptions } from '../input/dispatcher.js';
import { type InputSink, Link } from '../input/message.js';
import { DeviceWalk, type WalkOptions } from '../live/walk.js';
import { codeOf, InputError, reasonOf } from './failure.js';
import type { Reading } from './source.js';
import { liveChunks } from './stream.js';

export interface LiveOptions extends WalkOptions {
  readonly follow: boolean;
}

const DEFAULT_PORT = 9000;
/** A provider that has answered keep-alives and then stays silent for this long is gone. */
const DEAD_AFTER = 15_000;

function parseAddress(address: string): { host: string; port: number } {
  const match = /^tcp:\/\/(?:\[([^\]]+)\]|([^\s:/@[\]]+))(?::(\d{1,5}))?\/?$/i.exec(address);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (match === null || port < 1 || port > 65_535) {
    throw new UsageError(
      `${address} is not an address such as tcp://desk, tcp://192.0.2.10:9000 or tcp://[2001:db8::1]`,
    );
  }
  return { host: match[1] ?? match[2], port };
}

async function connect(address: string, timeout: number): Promise<Socket> {
  const { host, port } = parseAddress(address);
  const socket = (await import('node:net')).connect({ host, port, noDelay: true });
  return new Promise((resolve, reject) => {
    const fail = (reason: string): void => {
      clearTimeout(timer);
      socket.destroy();
      reject(new InputError(`cannot connect to ${host} port ${port}: ${reason}`));
    };
    const timer = setTimeout(fail, timeout, `timed out after ${duration(timeout)}`);
    socket.once('error', (error) => fail(reasonOf(error)));
    socket.once('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}

function linkOf({ localAddress = '', localPort = 0, remoteAddress = '', remotePort = 0 }: Socket): Link {
  const link = new Link([
    { host: canonicalHost(localAddress), port: localPort },
    { host: canonicalHost(remoteAddress), port: remotePort },
  ]);
  link.provider = 1;
  link.isCertain = true;
  return link;
}

const microseconds = (): number => Math.round((performance.timeOrigin + performance.now()) * 1000);

/** The sink sees the conversation as a capture would show it, the walk's own requests included. */
export async function readDevice(
  address: string,
  sink: InputSink,
  options: InputOptions & LiveOptions,
  reading: Reading,
): Promise<void> {
  const socket = await connect(address, options.timeout);
  const link = linkOf(socket);
  const walk = new DeviceWalk(options, (problem) => dispatcher.problem(problem), performance.now());
  let answersKeepAlives = false;
  /** Whether a message has ended with the walk done. Among meters, no read may ever end between two messages. */
  let hasSettled = false;
  const both: InputSink = {
    message: (message) => {
      answersKeepAlives ||= message.kind === 'keepAliveResponse' && message.sender === 'provider';
      walk.message(message, performance.now());
      hasSettled ||= walk.isDone && message.sender === 'provider';
      sink.message(message);
    },
    problem: (problem, place) => sink.problem(problem, place),
    link: (change, place) => sink.link?.(change, place),
    packet: sink.packet?.bind(sink),
  };
  const dispatcher = new Dispatcher(address, both, options);
  const conversation = new Conversation(dispatcher, () => link, { fromStart: true, isUnproven: false });
  const send = (frames: readonly Uint8Array[]): void => {
    if (frames.length > 0) socket.write(Buffer.concat(frames));
    for (const frame of frames) conversation.streams[0].data(frame, microseconds());
  };

  let loss: string | undefined = 'the device closed the connection';
  let [isWalked, lastHeard] = [false, performance.now()];
  try {
    dispatcher.link('open', { input: address, link, time: microseconds() });
    send(walk.poll(performance.now()));
    for await (const chunk of liveChunks(socket, reading.interrupt, () => reading.flush())) {
      if (typeof chunk === 'number') sink.idle?.();
      else {
        lastHeard = performance.now();
        conversation.streams[1].data(chunk, microseconds());
      }
      send(walk.poll(performance.now()));
      if (!isWalked) reading.progress.update(() => `${address}: ${counted(walk.elementCount, 'element')}`);
      if (!isWalked && walk.isDone && (hasSettled || !conversation.isMidMessage(1))) {
        isWalked = true;
        reading.progress.clear();
        sink.walked?.();
      }
      const silence = performance.now() - lastHeard;
      const isDead =
        silence > Math.max(options.timeout, isWalked ? DEAD_AFTER : 0) &&
        (isWalked ? answersKeepAlives : !walk.hasOpenRequests && walk.isDone);
      if (isDead) loss = `the device has sent nothing for ${duration(silence)}`;
      else if (isWalked && !options.follow) loss = undefined;
      if (isDead || loss === undefined) break;
    }
    if (reading.interrupt.isRaised) loss = undefined;
    if (loss === undefined) send(walk.leave());
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    loss = `the connection was lost: ${reasonOf(error)}`;
  } finally {
    socket.destroySoon();
    socket.unref();
  }
  const isComplete = !options.follow && !walk.hasOpenRequests && !conversation.isMidMessage(1);
  if (loss === undefined) dispatcher.link('closed', { input: address, link, time: microseconds() });
  else conversation.end('closed', microseconds());
  if (loss !== undefined && !isComplete) {
    dispatcher.problem({
      rule: 'input/unreadable',
      message: `${loss}${walk.hasOpenRequests ? ' before the walk was done' : ''}`,
    });
  }
}

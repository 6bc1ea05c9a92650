/** A made-up desk with one of everything, and ways to play it and to talk to it. */
import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import { S101Decoder } from '../../src/index.js';
import { serve } from '../../src/node/node-entry.js';
import {
  app,
  connection,
  descriptor,
  func,
  hexOf,
  labels,
  matrix,
  node,
  octets,
  parameter,
  real,
  root,
  s101,
  sequence,
  signature,
} from './bytes.js';
import { run } from './cli.js';

const RW = { access: 3 };
const names = (number, identifier, ...texts) =>
  node(
    number,
    identifier,
    texts.map((value, index) => parameter(index, { identifier: `n${index}`, value })),
  );
export const strip = (
  number,
  { fader = -20, mode = 0, modes = 'Mono\nStereo\nSurround', name = `Ch ${number}` } = {},
) =>
  node(number, name, [
    parameter(1, { identifier: 'Label', value: 'Host', ...RW }),
    parameter(2, {
      identifier: 'Fader',
      value: real(fader),
      minimum: real(-128),
      maximum: real(15),
      format: '%.1f°dB',
      ...RW,
    }),
    parameter(3, { identifier: 'Mute', value: false, ...RW }),
    parameter(4, { identifier: 'Mode', value: mode, enumeration: modes, ...RW }),
    parameter(5, { identifier: 'Gain', value: 0, minimum: -640, maximum: 2240, factor: 32, format: '%.2f dB', ...RW }),
    parameter(6, {
      identifier: 'Peak',
      value: -60,
      minimum: -96,
      maximum: 0,
      streamIdentifier: 7,
      streamDescriptor: descriptor(11, 2 * number),
    }),
  ]);
export const oneToOne = (...sources) =>
  matrix(7, { identifier: 'Patch', type: 1, targetCount: 2, sourceCount: 2 }, undefined, {
    5: sequence(...sources.map((source, target) => connection(target, [source]))),
  });

export const DESK = root(
  node(1, 'Desk', [
    node(1, 'Channels', [strip(1), strip(2)]),
    matrix(2, { identifier: 'Router', targetCount: 3, sourceCount: 3, labels: labels('1.3') }, undefined, {
      5: sequence(connection(0, [0]), connection(1, [1]), connection(2, [2], undefined, 3)),
    }),
    node(3, 'Labels', [
      names(1, 'targets', 'Air', 'Rec/Stream', 'Safe'),
      names(2, 'sources', 'Studio', 'Twin', 'Twin'),
    ]),
    func(4, {
      identifier: 'Recall',
      arguments: signature([1, 'snapshot'], [2, 'fade']),
      result: signature([4, 'done'], [3, 'name']),
    }),
    node(5, 'Spare', []),
    matrix(
      6,
      { identifier: 'Sum', type: 2, addressingMode: 1, targetCount: 1, sourceCount: 3, maximumConnectsPerTarget: 2 },
      undefined,
      {
        3: sequence(app(14, { 0: 10 })),
        4: sequence(...[20, 21, 22].map((number) => app(15, { 0: number }))),
        5: sequence(connection(10, [20])),
      },
    ),
    oneToOne(0, 1),
    node(8, 'Misc', [
      parameter(1, { identifier: 'Serial', value: 4711 }),
      parameter(2, { identifier: 'Reset', value: 0, type: 5, ...RW }),
      parameter(3, { identifier: 'Key', value: octets('00ff'), ...RW }),
      parameter(4, { identifier: 'Freq', value: 30, formula: '10^($/10)\nlog($,10)*10', format: '%d Hz', ...RW }),
      parameter(5, { identifier: 'OneWay', value: 1, formula: '$*2', ...RW }),
      parameter(6, { identifier: 'Mask', value: 1, format: '%02X', ...RW }),
      parameter(7, { identifier: 'Card', value: 1, isOnline: false, ...RW }),
    ]),
  ]),
);

export async function played(source = DESK, options = {}) {
  const device = await serve(source, options);
  onTestFinished(() => device.close());
  return device;
}

/** Runs a command on a device as JSON. `serve` answers in one piece, so the walk need not wait for more. */
export const on = ({ url }, command: string, ...args: string[]) =>
  run([command, url, '--settle', '0', '--format', 'json', ...args]);

export const writesTo = ({ events }) => events.filter(({ event }) => ['set', 'connect', 'invoke'].includes(event));

/** A consumer that sends bytes as they are given, and keeps each Ember+ message in hex. */
export async function consumerOf({ port }) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  const received = [];
  const decoder = new S101Decoder(
    {
      message: ({ kind, payload }) => received.push(kind === 'ember' ? hexOf(payload) : kind),
      problem: ({ rule }) => received.push(rule),
    },
    { fromStart: true },
  );
  socket.on('data', (bytes) => decoder.push(bytes));
  await once(socket, 'connect');
  const next = async () => {
    while (received.length === 0) await once(socket, 'data');
    return received.shift();
  };
  // On a slow machine, the device's own keep-alive may come first.
  const answer = async () => (await next().then((first) => first !== 'keepAliveRequest' && first)) || answer();
  const ask = (payload) => socket.write(s101(payload)) && answer();
  return { socket, received, next, ask };
}

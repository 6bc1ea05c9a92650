/** The probes that only read. Each sends well-formed requests whose answer the specification lays down. */
import { concat } from '../../base/bytes.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { BerBuilder } from '../../codec/ber/builder.js';
import { GLOW } from '../../codec/glow/dialect.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import { HeldPayload } from '../../codec/payload.js';
import { encodeS101, framesOf } from '../../codec/s101/s101-message.js';
import type { DeviceElement } from '../device/element.js';
import { commandOn, type Form, NESTED, QUALIFIED, rootOf } from '../device/envelope.js';
import { streamIdentifierOf } from '../device/stream.js';
import type { Line } from '../live/line.js';
import { Rewriter } from '../select/rewrite.js';
import { type Bench, directoryRequest, framed, type Probe } from './bench.js';

/** The masks `all`, `default`, `identifier`, `description` and `value`. The specification does not define `tree`. */
const MASKS = [-1, 0, 1, 2, 4];
const CONNECTIONS_MASK = 5;
/** The judge holds a stream against a provider from a second after Unsubscribe. */
const AFTER_UNSUBSCRIBE = 1300;
const FOR_STREAMS = 300;

const isFilledNode = ({ kind, children }: DeviceElement): boolean => kind === 'node' && Boolean(children?.size);

/** The root stands in where a device has no node. */
function nodesOf(bench: Bench): DeviceElement[] {
  const nodes = bench.sample('node', isFilledNode);
  return nodes.length > 0 ? nodes : [bench.line.walk.root];
}

/** One at a time. A request that gets no answer ends the probe, so that a silent device costs one wait. */
async function askEach(bench: Bench, requests: readonly Uint8Array[]): Promise<void> {
  for (const bytes of requests) if (bench.options.isInterrupted() || !(await bench.ask(bytes))) return;
}

const asking = (name: string, requestsFor: (bench: Bench) => Uint8Array[]): Probe => ({
  name,
  run: (bench) => askEach(bench, bench.line.walk.isStatic ? [] : requestsFor(bench)),
});

const inForm = (name: string, formOf: (node: DeviceElement) => Form): Probe =>
  asking(name, (bench) => nodesOf(bench).map((node) => framed(directoryRequest(node, formOf(node)))));

function withIndefiniteLengths(bytes: Uint8Array): Uint8Array {
  const [payload, builder] = [new HeldPayload(bytes, GLOW, DEFAULT_LIMITS), new BerBuilder()];
  payload.read(new Rewriter(payload, builder, { lengths: 'indefinite' }));
  return builder.toBytes();
}

const requestOnNode = (bench: Bench): Uint8Array => rootOf(directoryRequest(nodesOf(bench)[0]));

async function subscribe(bench: Bench, isEndedAbove: boolean): Promise<void> {
  const isMeter = (element: DeviceElement): boolean => streamIdentifierOf(element) !== undefined;
  const [meter] = bench.sample('streamed parameter', isMeter, 'subscription', 'unsubscription');
  const subject = isEndedAbove ? meter?.parent : meter;
  if (meter === undefined || !subject?.depth) return;
  const command = (element: DeviceElement, number: number): unknown =>
    bench.line.send(framed(commandOn(element, { number }, QUALIFIED)));
  for (const element of new Set([subject, meter])) command(element, CommandNumber.Subscribe);
  await bench.pause(FOR_STREAMS);
  command(subject, CommandNumber.Unsubscribe);
  await bench.pause(AFTER_UNSUBSCRIBE);
  for (const duty of ['subscription', 'unsubscription'] as const)
    bench.untested.set(duty, 'the device sent no stream after Subscribe');
}

async function browseAsOthers(bench: Bench, count: number): Promise<void> {
  const leaves = bench.sample('parameter', ({ kind }) => kind === 'parameter');
  const lines: Line[] = [];
  for (let index = 0; index < count; index++) lines.push(await bench.join());
  await Promise.all(
    lines.map(async (line) => {
      for (const leaf of leaves) await bench.browse(leaf, line);
    }),
  );
}

export const READING_PROBES: readonly Probe[] = [
  { name: 'keep-alive', run: (bench) => askEach(bench, [encodeS101({ kind: 'keepAliveRequest' })]) },
  inForm('qualified requests', () => QUALIFIED),
  inForm('nested requests', () => NESTED),
  inForm('mixed requests', ({ depth }) => Math.ceil(depth / 2)),
  asking('several requests in one message', (bench) => [
    framed(nodesOf(bench).flatMap((node) => directoryRequest(node))),
  ]),
  asking('a burst of requests', (bench) => [concat(nodesOf(bench).map((node) => framed(directoryRequest(node))))]),
  asking('a request in several packets', (bench) => [framesOf({ kind: 'ember', payload: requestOnNode(bench) }, 8)]),
  {
    name: 'a request in several TCP segments',
    async run(bench) {
      const bytes = encodeS101({ kind: 'ember', payload: requestOnNode(bench) });
      if (bench.line.walk.isStatic) return;
      bench.line.send(bytes.subarray(0, bytes.length >> 1));
      await bench.line.until(() => false, 40);
      await bench.ask(bytes.subarray(bytes.length >> 1));
    },
  },
  asking('indefinite lengths', (bench) => [
    encodeS101({ kind: 'ember', payload: withIndefiniteLengths(requestOnNode(bench)) }),
  ]),
  asking('field masks', (bench) => {
    const [parameter] = bench.sample('parameter', ({ kind }) => kind === 'parameter');
    return MASKS.map((mask) => framed(directoryRequest(parameter?.parent ?? nodesOf(bench)[0], QUALIFIED, mask)));
  }),
  asking('GetDirectory on a parameter', (bench) =>
    bench
      .sample('parameter', ({ kind }) => kind === 'parameter', 'parameter-directory')
      .map((each) => framed(directoryRequest(each))),
  ),
  asking('GetDirectory on an empty node', (bench) =>
    bench
      .sample('empty node', (each) => each.kind === 'node' && !isFilledNode(each), 'empty-node')
      .map((each) => framed(directoryRequest(each))),
  ),
  asking('GetDirectory on a matrix', (bench) =>
    bench
      .sample('matrix', ({ kind }) => kind === 'matrix', 'matrix-answer', 'matrix-directory')
      .flatMap((each) =>
        [directoryRequest(each, NESTED), directoryRequest(each, QUALIFIED, CONNECTIONS_MASK)].map(framed),
      ),
  ),
  { name: 'Subscribe and Unsubscribe', run: (bench) => subscribe(bench, false) },
  { name: 'Subscribe and Unsubscribe on a node', run: (bench) => subscribe(bench, true) },
  { name: 'three consumers at once', run: (bench) => browseAsOthers(bench, 2) },
  { name: 'connecting again', run: (bench) => browseAsOthers(bench, 1) },
];

/** Reads a consumer's message as `log` does, and notes the form in which each request was made. */
import { attempt } from '../../base/problem.js';
import { type Message, placeOf } from '../../codec/message.js';
import { Coverage } from '../conversation/coverage.js';
import type { RequestEvent } from '../conversation/event.js';
import { Exchange } from '../conversation/exchange.js';
import { PendingRequests } from '../conversation/pending.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { type Form, NESTED } from '../device/envelope.js';
import { mergeMessage } from '../device/merge.js';
import type { GlowVisitor } from '../device/visitor.js';

export type Request = readonly [RequestEvent, Form];

/** A message that is broken has no requests. */
export function requestsIn(message: Message, device: Device): Request[] {
  const place = placeOf(message);
  if (message.kind === 'keepAliveRequest') return [[{ event: message.kind, place }, NESTED]];
  const forms = new Map<DeviceElement | undefined, Form>();
  const formReader: GlowVisitor = {
    element: (element, { type }) =>
      forms.set(element, type.isQualified ? element.depth : (forms.get(element.parent) ?? NESTED)),
  };
  const exchange = new Exchange(
    place,
    device,
    new PendingRequests(new Coverage(undefined), () => undefined),
    undefined,
    undefined,
  );
  if (attempt(() => mergeMessage(message, device, { visitors: [formReader, exchange] })) !== undefined) return [];
  const requests = exchange.finish().filter(({ event }) => event !== 'stream' && event !== 'result') as RequestEvent[];
  return requests.map((request) => [request, forms.get(request.element) ?? NESTED]);
}

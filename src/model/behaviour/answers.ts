/** Which duty a request calls on, and which requests the specification lets a provider leave unanswered. */
import { Key } from '../../codec/glow/dtd.js';
import { asInteger } from '../../codec/glow/record.js';
import type { RequestEvent } from '../conversation/event.js';
import type { DeviceElement } from '../device/element.js';
import { passedLimit } from '../device/matrix.js';
import type { DutyName } from './duties.js';

const MAX_STATIC_PARAMETERS = 32;

const childrenOf = (element: DeviceElement): DeviceElement[] => element.children?.values() ?? [];
export const hasDirectory = ({ kind }: DeviceElement): boolean => kind === 'node' || kind === 'matrix';

/** Ember+ lets a device ignore GetDirectory if its tree has at most two levels, 32 parameters and no empty node. */
export function mayBeStatic(root: DeviceElement): boolean {
  if (root.state.size === 0 || root.state.size > 2 * MAX_STATIC_PARAMETERS) return false;
  const leaves = childrenOf(root).flatMap((top) => (top.kind === 'node' && top.children?.size ? childrenOf(top) : top));
  return leaves.length <= MAX_STATIC_PARAMETERS && leaves.every((leaf) => leaf.identifier && !hasDirectory(leaf));
}

export function dutyOf({ event, element, addressedAs, place }: RequestEvent): DutyName {
  if (event === 'keepAliveRequest') return place.sender === 'provider' ? 'consumer-keep-alive' : 'keep-alive';
  if (event !== 'getDirectory')
    return event === 'set' ? 'set-answer' : event === 'connect' ? 'route-answer' : 'call-result';
  const kind = element.kind ?? addressedAs ?? 'node';
  return kind === 'node' ? 'node-directory' : kind === 'matrix' ? 'matrix-answer' : 'parameter-directory';
}

export function isWrongKind({ element, addressedAs }: RequestEvent): boolean {
  const kind = element?.identifier === undefined ? undefined : element.kind;
  return kind !== undefined && kind !== 'template' && addressedAs !== undefined && addressedAs !== kind;
}

/** Why no answer is owed, if none is. `isListed` says whether an element's directory has been answered. */
export function excuseFor(
  request: RequestEvent,
  element: DeviceElement,
  isListed: (element: DeviceElement) => boolean,
): string | undefined {
  if (isWrongKind(request)) return 'the request addresses its element as another kind';
  if (element.isOffline) return 'an offline element need not answer';
  const steps = element.lineage();
  const unknown = steps.find(({ kind }) => kind === undefined);
  const holder = unknown?.parent;
  if (holder !== undefined && (isListed(holder) || steps.some(({ kind }) => kind === 'matrix')))
    return 'the request is for an element that the device has not listed';
  if (request.event === 'getDirectory' && (element.kind === 'function' || element.isInTemplate))
    return 'no answer is prescribed for GetDirectory on a function or a template';
  const target = request.event === 'connect' ? asInteger(request.record.get(Key.target)) : undefined;
  if (target !== undefined && request.event === 'connect' && passedLimit(element, target, request.record))
    return 'no answer is prescribed for a route past the limits of its matrix';
  return undefined;
}

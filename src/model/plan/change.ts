/** One value or route that is to be written. */
import { type Primitive, Real, sameValue } from '../../codec/ember/primitive.js';
import { Glow, Key } from '../../codec/glow/dtd.js';
import { asPath, asPrimitive, GlowRecord } from '../../codec/glow/record.js';
import { accessFault, valueFault } from '../check/value-rules.js';
import type { DeviceElement } from '../device/element.js';
import { passedLimit, sourcesOnRequest } from '../device/matrix.js';
import { Disposition, type Routing, sameSignals } from '../device/routing.js';
import { display, parameterType } from '../display/display.js';

export interface Change {
  readonly element: DeviceElement;
  /** A value, or all the sources that the target is to have. */
  readonly wanted: Primitive;
  /** Of a route: its target, and the Connection that asks for it. */
  readonly route?: { readonly target: number; readonly request: GlowRecord };
  /** Where it is not exactly what was meant. */
  readonly remark?: string | undefined;
}

export type WriteOutcome = 'planned' | 'unchanged' | 'done' | 'refused' | 'adjusted' | 'unanswered';

/** What has become of a change. */
export interface Written extends Change {
  readonly outcome: WriteOutcome;
  readonly before: Primitive | undefined;
  /** As the device has reported it. */
  readonly value?: Primitive | undefined;
  readonly answerMs?: number | undefined;
  readonly reason?: string | undefined;
}

export const connectionOf = (
  target: number,
  sources: readonly number[],
  operation?: number,
  disposition?: number,
): GlowRecord =>
  GlowRecord.of(Glow.Connection, { target, sources: sources.length > 0 ? sources : undefined, operation, disposition });

export function routeChange(
  element: DeviceElement,
  target: number,
  sources: readonly number[],
  operation?: number,
): Change {
  const request = connectionOf(target, sources, operation);
  return { element, wanted: sourcesOnRequest(element, target, request), route: { target, request } };
}

export const stateOf = ({ element, route }: Change): Primitive | undefined =>
  route === undefined ? element.value : element.routing?.sourcesOf(route.target);

export const isSameState = (a: Primitive | undefined, b: Primitive | undefined): boolean =>
  Array.isArray(a) && Array.isArray(b) ? sameSignals(a, b) : sameValue(a, b);

/** What a trigger or a write-only parameter shows says nothing about what a write would do. */
export function isThere(change: Change): boolean {
  const { element, route, wanted } = change;
  const isBlind = route === undefined && (parameterType(element) === 'trigger' || element.traits.access === 'write');
  return !isBlind && isSameState(stateOf(change), wanted);
}

export const isLocked = (matrix: DeviceElement, target: number): boolean =>
  matrix.routing?.connections.get(target)?.get(Key.disposition) === Disposition.Locked;

/** Why the value or the route does not fit the description, whoever makes the change. */
export function misfitOf({ element, wanted, route }: Change): string | undefined {
  if (route !== undefined) return passedLimit(element, route.target, route.request);
  if (wanted === null || Number.isNaN(wanted instanceof Real ? wanted.value : 0))
    return 'the value is no value of its type';
  const fault = valueFault(element, wanted, element.value);
  if (fault?.rule !== 'glow/value-range') return fault?.message;
  const [least, most] = [Key.minimum, Key.maximum]
    .map((key) => asPrimitive(element.field(key)) ?? undefined)
    .map((bound) => (bound === undefined ? undefined : display(element, bound).text));
  const range = [least && `from ${least}`, most && `up to ${most}`].filter((part) => part).join(' ');
  return `${display(element, wanted).text} is outside the range ${range}`;
}

/** Why the description forbids a consumer to make the change. */
export function objectionTo(change: Change): string | undefined {
  const { element, route } = change;
  if (element.isOffline) return 'it is offline';
  if (route !== undefined && isLocked(element, route.target)) return `target ${route.target} is locked`;
  return route === undefined && accessFault(element) ? 'it is read-only' : misfitOf(change);
}

/** Lets a plan see its own routes, since each may make room for the next. The model is as it was afterwards. */
export function rehearse<Plan>(makePlan: (assume: (change: Change) => void) => Plan): Plan {
  const undo: (() => void)[] = [];
  const assume = ({ element, route, wanted }: Change): void => {
    if (route === undefined || element.routing === undefined) return;
    const { connections }: Routing = element.routing;
    const earlier = connections.get(route.target);
    undo.push(() =>
      earlier === undefined ? connections.delete(route.target) : connections.set(route.target, earlier),
    );
    connections.set(route.target, connectionOf(route.target, asPath(wanted) ?? []));
  };
  try {
    return makePlan(assume);
  } finally {
    for (const step of undo.reverse()) step();
  }
}

/** The requests that change a device, and what becomes of them. No command that only reads may import this folder. */

import { duration } from '../../base/words.js';
import { numeric, type Primitive, Real } from '../../codec/ember/primitive.js';
import { Glow } from '../../codec/glow/dtd.js';
import { GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import { encodeS101 } from '../../codec/s101/s101-message.js';
import { answerTime } from '../conversation/event.js';
import type { DeviceElement } from '../device/element.js';
import { commandOn, connectionList, contentsWith, enveloped, listFor, QUALIFIED, rootOf } from '../device/envelope.js';
import { fulfils, Sources } from '../device/routing.js';
import { parameterType } from '../display/display.js';
import type { Asked } from '../live/device-walk.js';
import type { Line } from '../live/line.js';
import {
  type Change,
  isLocked,
  isSameState,
  isThere,
  stateOf,
  type WriteOutcome,
  type Written,
} from '../plan/change.js';

const send = (line: Line, items: readonly GlowValue[]): Asked | undefined =>
  line.send(encodeS101({ kind: 'ember', payload: rootOf(items) }))[0];

/** The element as the connection knows it now. One that only a template described has become another object. */
const current = (line: Line, change: Change): Change => ({
  ...change,
  element: line.walk.root.descend(change.element.numbers),
});

function outcomeOf(
  { element, wanted, route }: Change,
  before: Primitive | undefined,
  value: Primitive | undefined,
): WriteOutcome {
  if (route !== undefined && Array.isArray(value) && fulfils(Sources.of(value), route.request)) return 'done';
  // Many devices keep a REAL in 32 bits.
  const isRounded = wanted instanceof Real && Math.fround(wanted.value) === Math.fround(Number(numeric(value)));
  if (isSameState(wanted, value) || isRounded || (route === undefined && parameterType(element) === 'trigger'))
    return 'done';
  return isSameState(before, value) ? 'refused' : 'adjusted';
}

/** Sends the change once, and waits so many milliseconds for its answer. */
export async function write(line: Line, change: Change, timeout: number): Promise<Written> {
  const { element, wanted, route } = change;
  const before = stateOf(current(line, change));
  const fields =
    route === undefined
      ? { contents: contentsWith(element, { value: wanted }) }
      : { connections: connectionList([route.request]) };
  const asked = send(line, enveloped(element, fields, QUALIFIED));
  const isPending = (): boolean =>
    route !== undefined && current(line, change).element.routing?.pending.has(route.target) === true;
  if (!(await line.until(() => asked?.answer !== undefined && !isPending(), timeout))) {
    const why =
      line.loss ?? `${asked?.answer === undefined ? 'no answer' : 'still pending'} after ${duration(timeout)}`;
    return { ...change, before, outcome: 'unanswered', reason: `${why}; whether it was taken is unknown` };
  }
  const value = route === undefined ? asked?.answer?.value : stateOf(current(line, change));
  const reason = route !== undefined && isLocked(element, route.target) ? 'the target is locked' : undefined;
  return {
    ...change,
    before,
    value,
    outcome: outcomeOf(change, before, value),
    answerMs: asked?.answer && answerTime(asked.answer),
    reason,
  };
}

export interface WriteOptions {
  /** Milliseconds to wait for each answer. */
  readonly timeout: number;
  /** How many writes may be open at once. */
  readonly window: number;
  isInterrupted(): boolean;
}

/** Carries out a plan, and reports on each change in the plan's order. */
export async function writeAll(
  line: Line,
  plan: readonly Change[],
  options: WriteOptions,
  report: (written: Written) => void,
): Promise<void> {
  const open: (readonly [DeviceElement, Promise<Written> | Written])[] = [];
  const finishOldest = async (): Promise<void> => report(await open.splice(0, 1)[0][1]);
  for (const change of plan) {
    // The routes of a matrix may depend on each other.
    while (open.length >= options.window || open.some(([{ path }]) => path === change.element.path))
      await finishOldest();
    const now = current(line, change);
    const before = stateOf(now);
    const isReplaced = now.element.name !== change.element.name;
    const obstacle =
      line.loss ??
      (options.isInterrupted() ? 'interrupted' : isReplaced ? 'another element has taken its number' : undefined);
    if (obstacle !== undefined)
      open.push([now.element, { ...change, before, outcome: 'planned', reason: `not sent: ${obstacle}` }]);
    else
      open.push([
        now.element,
        isThere(now)
          ? { ...change, before, value: before, outcome: 'unchanged' }
          : write(line, change, options.timeout),
      ]);
  }
  while (open.length > 0) await finishOldest();
}

/** Calls a function once. */
export function invoke(line: Line, callee: DeviceElement, values: readonly Primitive[]): Asked | undefined {
  const invocation = GlowRecord.of(Glow.Invocation, {
    invocationId: 1,
    arguments: listFor(Glow.Invocation, 'arguments', values),
  });
  return send(line, commandOn(callee, { number: CommandNumber.Invoke, invocation }, QUALIFIED));
}

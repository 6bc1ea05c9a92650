/** The routes of a matrix against its type and its counts. */

import { counted } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from '../device/element.js';
import { isLinear, lacksSignal, MatrixType, matrixType, signalCount, sourcesPerTarget } from '../device/matrix.js';
import { isConnect, listsSignals, Operation, SIGNAL_SIDES, type SignalSide, sourcesOf } from '../device/routing.js';

function repeatIn(numbers: readonly number[]): number | undefined {
  const seen = new Set<number>();
  return numbers.find((number) => seen.size === seen.add(number).size);
}

export function connectionFault(matrix: DeviceElement, connection: GlowRecord, isRequest: boolean): Fault | undefined {
  const target = asInteger(connection.get(Key.target));
  if (target === undefined || target < 0) return undefined;
  if (lacksSignal(matrix, 'targets', target)) return fault('glow/matrix-signal', `the matrix has no target ${target}`);
  const isAdded = !isRequest && isConnect(connection);
  const stated = sourcesOf(connection);
  const lacking = stated.find((source) => lacksSignal(matrix, 'sources', source));
  if (lacking !== undefined) return fault('glow/matrix-signal', `the matrix has no source ${lacking}`);
  const repeated = stated.length > 1 ? repeatIn(stated) : undefined;
  if (repeated !== undefined) return fault('glow/matrix-signal', `target ${target} lists source ${repeated} twice`);
  const most = sourcesPerTarget(matrix);
  const state = isAdded ? matrix.routing?.stateOf(target) : undefined;
  if (
    most === undefined ||
    (state?.most ?? stated.length) <= most ||
    connection.get(Key.operation) === Operation.Disconnect
  )
    return undefined;
  const sources = state?.list ?? stated;
  if (sources.length <= most) return undefined;
  return fault(
    'glow/matrix-routes',
    `target ${target} has ${counted(sources.length, 'source')}, and the matrix allows ${most}`,
  );
}

/** The targets and sources that one mention of a matrix lists. */
export function signalsFault(matrix: DeviceElement, record: GlowRecord): Fault | undefined {
  if (!listsSignals(record)) return undefined;
  for (const side of SIGNAL_SIDES) {
    const [noun, seen] = [side.slice(0, -1), new Set<number>()];
    for (const signal of recordsIn(record.get(side))) {
      const number = asInteger(signal.get('number'));
      if (number !== undefined && seen.size === seen.add(number).size)
        return fault('glow/matrix-signal', `${noun} ${number} is listed twice`);
    }
    const count = signalCount(matrix, side);
    if (count !== undefined && count >= 0 && seen.size > count)
      return fault('glow/matrix-signal', `the matrix lists ${counted(seen.size, noun)}, and its count is ${count}`);
  }
  return undefined;
}

/** The signals that all mentions of a matrix have listed. `isWhole`: no more of them are to come. */
export function countFault(matrix: DeviceElement, side: SignalSide, isWhole: boolean): Fault | undefined {
  const [listed, count] = [matrix.routing?.[side], signalCount(matrix, side)];
  if (!listed?.size || count === undefined || count < 0) return undefined;
  const noun = side.slice(0, -1);
  const found = (what: string): Fault => fault('glow/signal-count', `${noun}Count is ${count}, and ${what}`);
  // A linear matrix has its signals whether it lists them or not.
  if (listed.size > count || (listed.size < count && isWhole && !isLinear(matrix)))
    return found(`the matrix lists ${counted(listed.size, noun)}`);
  const beyond = isLinear(matrix) ? [...listed.keys()].find((number) => number >= count) : undefined;
  return beyond === undefined ? undefined : found(`the linear matrix lists ${noun} ${beyond}`);
}

/** Judged on the final state: on the way there, a provider may report the new route before it clears the old one. */
export function totalFault(matrix: DeviceElement): Fault | undefined {
  const used = [...(matrix.routing?.connections.values() ?? [])].flatMap(sourcesOf);
  const type = matrixType(matrix);
  const most = type === MatrixType.NToN ? asInteger(matrix.field('maximumTotalConnects')) : undefined;
  if (most !== undefined && used.length > most) {
    return fault('glow/matrix-routes', `the matrix has ${counted(used.length, 'connect')}, and allows ${most} in all`);
  }
  const shared = type === MatrixType.OneToOne ? repeatIn(used) : undefined;
  return shared === undefined
    ? undefined
    : fault('glow/matrix-routes', `source ${shared} feeds several targets of a 1:1 matrix`);
}

/** The routes of a matrix: as a list, and for a small one as a grid of crosspoints too. */

import { counted } from '../../base/words.js';
import { Key } from '../../codec/glow/dtd.js';
import type { DeviceElement } from '../../model/device/element.js';
import { labellerOf, signalsOf } from '../../model/device/matrix.js';
import { Disposition, sourcesOf } from '../../model/device/routing.js';
import { forTerminal } from '../escape.js';
import type { Wording } from './wording.js';

/** The most signals on a side that still fit a terminal as a grid. */
const GRID_SIDE = 16;

export function routeLines(matrix: DeviceElement, wording: Wording): string[] {
  const { style } = wording;
  const labeller = labellerOf(matrix);
  const { connections = [], pending = [] } = matrix.routing ?? {};
  const lines: string[] = [];
  let unconnected = 0;
  for (const [target, connection] of [...connections, ...pending].sort(([a], [b]) => a - b)) {
    const [sources, disposition] = [sourcesOf(connection), connection.get(Key.disposition)];
    const state = disposition === Disposition.Pending ? 'pending' : disposition === Disposition.Locked ? 'locked' : '';
    if (sources.length === 0 && state === '') unconnected++;
    else
      lines.push(
        `${wording.signal(labeller, 'targets', target)} ${style.from} ${style.value(wording.sources(labeller, sources))}${state && `  ${style.warning(state)}`}`,
      );
  }
  return unconnected > 0 ? [...lines, style.dim(`${counted(unconnected, 'target')} with no source`)] : lines;
}

/** A row for each target, a column for each source. */
export function gridLines(matrix: DeviceElement, wording: Wording): string[] {
  const { style } = wording;
  const { routing } = matrix;
  const [targets, sources] = [signalsOf(matrix, 'targets', GRID_SIDE), signalsOf(matrix, 'sources', GRID_SIDE)];
  if (!targets?.length || !sources?.length || !routing?.connections.size) return [];
  const labeller = labellerOf(matrix);
  const labels = sources.map((source) => forTerminal(labeller('sources', source) ?? ''));
  const fitsLabels = labels.every((label) => label !== '') && labels.join('  ').length <= 72;
  const heads = fitsLabels ? labels : sources.map(String);
  const rows = targets.map((target) => wording.signal(labeller, 'targets', target));
  const width = Math.max(...rows.map((row) => row.length));
  const lines = rows.map((row, index) => {
    const connected = routing.sourcesOf(targets[index]);
    const cells = sources.map((source, column) => {
      const mark =
        connected === undefined
          ? style.dim('?')
          : connected.includes(source)
            ? style.value(style.connected)
            : style.dim(style.unconnected);
      const room = heads[column].length - 1;
      return ' '.repeat(room >> 1) + mark + ' '.repeat(room - (room >> 1));
    });
    return `${row.padEnd(width)}  ${cells.join('  ')}`.trimEnd();
  });
  return [style.dim(`${' '.repeat(width)}  ${heads.join('  ')}`), ...lines];
}

/** Differences, for people. */
import type { Difference } from '../../model/compare/device-diff.js';
import { labellerOf } from '../../model/device/matrix.js';
import { typeOfValue } from '../../model/display/display.js';
import { forTerminal } from '../escape.js';
import type { Wording } from './wording.js';

/** The fields that are in the parameter's own unit. */
const DISPLAYED = [undefined, 'value', 'minimum', 'maximum', 'default'];

function sideText(difference: Difference, side: 0 | 1, wording: Wording): string | undefined {
  const { field, elements, values, target } = difference;
  const json = side === 0 ? difference.before : difference.after;
  const [element, value] = [elements?.[side], values?.[side]];
  if (target !== undefined && element !== undefined) return wording.sources(labellerOf(element), json as number[]);
  if (value !== undefined) return wording.value(DISPLAYED.includes(field) ? element : undefined, value);
  return json === undefined ? undefined : wording.text(JSON.stringify(json), forTerminal);
}

export function differenceLine(difference: Difference, wording: Wording): string {
  const { style } = wording;
  const { change, path, name, kind, field, target, elements } = difference;
  const sign = change === 'added' ? style.good('+') : change === 'removed' ? style.error('-') : style.warning('~');
  const texts = [sideText(difference, 0, wording), sideText(difference, 1, wording)];
  const types = difference.values?.map((value) => (value === undefined ? '' : ` (${typeOfValue(value)})`));
  const [before, after] =
    texts[0] !== undefined && texts[0] === texts[1] && types ? texts.map((text, side) => text + types[side]) : texts;
  const what =
    target !== undefined && elements
      ? `target ${wording.signal(labellerOf(elements[1]), 'targets', target)}`
      : (field ?? kind);
  const sides =
    change === 'changed' ? `${before ?? 'nothing'} ${style.to} ${style.value(after ?? 'nothing')}` : (before ?? after);
  const detail = [what, sides]
    .filter((part) => part !== undefined)
    .join(field === undefined && change !== 'changed' ? ' = ' : ': ');
  return `${sign} ${[name === undefined ? path : style.dim(path), name && style.name(forTerminal(name)), detail].filter((part) => part).join('  ')}`;
}

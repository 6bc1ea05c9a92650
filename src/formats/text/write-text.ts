/** What `set` has done, for people. */
import { duration } from '../../base/words.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { labellerOf } from '../../model/device/matrix.js';
import type { Written } from '../../model/plan/change.js';
import { forTerminal } from '../escape.js';
import type { Wording } from './wording.js';

const PAINTS = {
  planned: 'strong',
  unchanged: 'dim',
  done: 'good',
  adjusted: 'warning',
  refused: 'error',
  unanswered: 'error',
} as const;

export function writtenLine(written: Written, wording: Wording): string {
  const { element, route, before, wanted, value = wanted, outcome, answerMs, reason, remark } = written;
  const { style } = wording;
  const labeller = labellerOf(element);
  const shown = (state: Primitive): string =>
    Array.isArray(state) ? wording.sources(labeller, state) : wording.value(element, state);
  const isStill = before === undefined || outcome === 'unchanged' || outcome === 'refused';
  const parts = [
    style[PAINTS[outcome]](outcome.padEnd(10)),
    style.dim(element.path),
    style.name(forTerminal(element.name)),
    route && `target ${wording.signal(labeller, 'targets', route.target)}:`,
    (isStill ? '' : `${shown(before)} ${style.to} `) + style.value(shown(value)),
    (outcome === 'refused' || outcome === 'adjusted') && style.warning(`asked for ${shown(wanted)}`),
    ...[remark, reason].map((text) => text && style.warning(forTerminal(text))),
    answerMs !== undefined && style.dim(`(${duration(answerMs)})`),
  ];
  return parts.filter((part) => part).join('  ');
}

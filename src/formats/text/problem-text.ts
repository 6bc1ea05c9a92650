/** Parties and problems as text. */
import { spacedHex } from '../../base/bytes.js';
import { isError, type Problem } from '../../base/problem.js';
import { type Place, receiverLabel, senderLabel } from '../../codec/message.js';
import { clockOf } from '../clock.js';
import { forTerminal } from '../escape.js';
import type { Style } from './style.js';

export function routeOf(place: Place, style: Style): string | undefined {
  const from = senderLabel(place);
  return from && forTerminal(`${from} ${place.side === undefined ? style.both : style.to} ${receiverLabel(place)}`);
}

/** Several lines: what is wrong and where, the values around it, and the bytes with a mark under the first bad one. */
export function describeProblem(problem: Problem, place: Place, style: Style): string {
  const { message, offset, inside, nearby } = problem;
  const number = place.link !== undefined || place.number !== 1 ? place.number : undefined;
  const where = [
    number === undefined ? undefined : `message ${number}`,
    clockOf(place, 6),
    routeOf(place, style),
    offset === undefined ? undefined : `${place.link && number === undefined ? 'stream offset' : 'offset'} ${offset}`,
  ].filter((part) => part !== undefined);
  const word = isError(problem) ? style.error('error') : style.warning('note');
  const lines = [
    `${forTerminal(place.input)}: ${word}: ${where.join(', ')}${where.length > 0 ? ': ' : ''}${forTerminal(message)}`,
  ];
  if (inside !== undefined)
    lines.push(`  inside ${forTerminal(inside.length > 400 ? style.ellipsis + inside.slice(-400) : inside)}`);
  if (nearby !== undefined && nearby.bytes.length > 0) {
    const lead = `  bytes from ${nearby.offset}: `;
    const index = (offset ?? -1) - nearby.offset;
    lines.push(lead + spacedHex(nearby.bytes));
    if (index >= 0 && index <= nearby.bytes.length) lines.push(' '.repeat(lead.length + index * 3) + style.error('^^'));
  }
  return lines.join('\n');
}

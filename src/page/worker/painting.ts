/** The wording of the command, with marks for the page in place of a terminal's colours. */
import { isError, type Problem } from '../../base/problem.js';
import { forTerminal } from '../../formats/escape.js';
import { makeStyle, type Style } from '../../formats/text/style.js';
import { Wording } from '../../formats/text/wording.js';
import { END_OF_PAINT, PAINTS, type Remark } from '../protocol.js';

const paints = PAINTS.map((name, index) => {
  const mark = String.fromCharCode(index + 1);
  return [name, (text: string) => text && mark + text + END_OF_PAINT];
});

export const style: Style = { ...makeStyle(undefined, false), ...Object.fromEntries(paints) };
export const wording = new Wording(style, false);

export const unpainted = (text: string): string => text.replace(/[^ -\uffff]/g, '');

export function remarkOf(problem: Problem, lead = ''): Remark {
  return {
    severity: isError(problem) ? 'error' : 'warning',
    rule: problem.rule,
    text: lead + forTerminal(problem.message),
  };
}

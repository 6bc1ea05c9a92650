/** JER as the input of `encode`. A value that does not fit its type is reported with its line and field, and the next is read. */
import type { Problem } from '../../base/problem.js';
import { countLines } from '../../base/words.js';
import { Digits } from '../../formats/jer/jer-contents.js';
import type { JerEncoder, JerNote, JerPath } from '../../formats/jer/jer-encoder.js';
import { JsonSplitter } from '../../formats/json/json-stream.js';
import { readBare } from '../bare/bare.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { onlyUnicode } from '../text/encoding.js';

const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s,:[\]{}"]+|[[\]{}]/g;

/** Builds sound JSON again with its numbers as they are written, and notes where each value starts and which key is repeated. */
function parseExactly(text: string): { json: unknown; starts: Map<string, number>; repeated: JerPath | undefined } {
  const starts = new Map<string, number>();
  const top: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [top];
  const path: (string | number)[] = [];
  let key: string | undefined;
  let repeated: JerPath | undefined;
  for (const { 0: token, index } of text.matchAll(TOKENS)) {
    const holder = open[open.length - 1];
    if (token === '}' || token === ']') {
      open.pop();
      path.pop();
    } else if (!Array.isArray(holder) && key === undefined) {
      key = JSON.parse(token);
    } else {
      const value =
        token === '{'
          ? Object.create(null)
          : token === '['
            ? []
            : /^[-\d]/.test(token)
              ? new Digits(token)
              : JSON.parse(token);
      const step = Array.isArray(holder) ? holder.length : (key as string);
      if (step in holder) repeated ??= [...path.slice(1), step];
      Reflect.set(holder, step, value);
      key = undefined;
      path.push(step);
      if (path.length < 64) starts.set(path.slice(1).join('.'), index);
      if (token === '{' || token === '[') open.push(value);
      else path.pop();
    }
  }
  return { json: top[0], starts, repeated };
}

export function jerStage(dispatcher: Dispatcher, encoder: JerEncoder): Stage<string> {
  let offset = 0;
  let hasGuessed = false;
  const splitter = new JsonSplitter((_, line, written) => {
    const text = written.trimStart();
    const { json, starts, repeated } = parseExactly(text);
    const report = (rule: Problem['rule'], { path, message }: JerNote): void => {
      const field = path
        .map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`))
        .join('')
        .replace(/^\./, '');
      dispatcher.problem({
        rule,
        message: `line ${line + countLines(text, starts.get(path.join('.')) ?? 0)}${field && `, ${field}`}: ${message}`,
      });
    };
    const { bytes, note } = repeated
      ? { note: { path: repeated, message: 'this key occurs twice' } }
      : encoder.encode(json);
    if (note !== undefined && !(bytes && hasGuessed)) report(bytes ? 'input/ambiguous' : 'input/format', note);
    if (bytes === undefined) return;
    hasGuessed ||= note !== undefined;
    readBare(bytes, dispatcher, { origin: 'ber', hasSiblings: true, offset });
    offset += bytes.length;
  }, dispatcher.options.limits.maxText);
  return { push: onlyUnicode((text) => splitter.push(text)), end: (isBroken) => void (isBroken || splitter.end()) };
}

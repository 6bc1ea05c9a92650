/** An input that is sound BER and printable text at once, as a string cut from a certificate is. */
import { optionName } from '../../base/naming.js';
import { attempt } from '../../base/problem.js';
import { readBare } from '../bare/bare.js';
import { Dispatcher } from '../dispatcher.js';
import { textStage } from './text-stage.js';

function readAsText(bytes: Uint8Array, dispatcher: Dispatcher): void {
  const stage = textStage(dispatcher);
  const broken = attempt(() => stage.push(bytes));
  if (broken !== undefined) dispatcher.problem(broken);
  stage.end(broken !== undefined);
}

/** The text is tried first, and is taken if it holds frames or has no fault. */
export function readPrintable(bytes: Uint8Array, dispatcher: Dispatcher): void {
  let hasFrames = false;
  const trial = new Dispatcher(
    dispatcher.input,
    {
      showsDamaged: true,
      message: ({ s101 }) => {
        hasFrames ||= s101 !== undefined;
      },
      problem: () => undefined,
    },
    dispatcher.options,
  );
  readAsText(bytes, trial);
  const isText = hasFrames || (trial.messages > 0 && trial.errors === 0);
  // Text is an application primitive by chance, if its second letter is its length, but hardly ever anything else.
  const isByChance = bytes[0] >> 5 === 0b010;
  const note = (taken: string, other: string, input: string): void =>
    dispatcher.problem({
      rule: 'input/ambiguous',
      message: `this is read as ${taken}, and may also be ${other}; ${optionName('--input', input)} reads it so`,
    });
  if (isText && isByChance) {
    if (!hasFrames) note('text', 'binary BER', 'ber');
    readAsText(bytes, dispatcher);
    return;
  }
  const spelling = bytes.every((byte) => /[\s0-9a-f]/i.test(String.fromCharCode(byte))) ? 'hex' : 'base64';
  if (isText || (isByChance && trial.messages > 0)) note('binary BER', `${spelling} text`, spelling);
  readBare(bytes, dispatcher);
}

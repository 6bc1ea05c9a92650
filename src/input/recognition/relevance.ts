/** Whether a file that nobody has named is one of ours, as `check` asks of each file in a folder. */
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { attempt } from '../../base/problem.js';
import { CONSTRUCTED_BIT } from '../../codec/ber/header.js';
import { isCapture } from '../capture/readers.js';
import { TextReader } from '../text/encoding.js';
import { lastLineOf } from '../text/runs/byte-run.js';
import { RunReader } from '../text/runs/run-reader.js';
import { foreignFormat } from './foreign-formats.js';
import { firstFrame, recognise } from './recognise.js';
import { isMessageStart, isSoundBer, mayStartFrame, startsLikeBer } from './resemblance.js';

/** Other JSON may have a list of `values` too. */
const DUMP =
  /<(Root|S101Log|Values)[\s>]|<[UACP]-\d+ type=|"values"\s*:\s*\[\s*\{\s*"(offset|tag|name|type)"|"kind":"keepAlive/;
/** XML or JSON, perhaps below a title. */
const MARKUP = /^([^\n]{0,200}\n)?\s*[<[{]/;
const PEM_FILE = /^-----BEGIN/m;
/** A stream that was cut out of a longer one starts within a packet, even if all its bytes are escaped. */
const LARGEST_FRAME = 2100;

/** A text that merely quotes a message, as a manual or a program does, is not meant to be checked. */
function isAboutBytes(text: string): boolean {
  const lines = text.split(/\r\n?|\n/);
  let messageLines = 0;
  let hasPem = false;
  const reader = new RunReader(
    (run) => {
      const { bytes, form, origin, isDoubtful } = run;
      const isMessage = isMessageStart(bytes) || form === 'packet' || (bytes[0] === 0x30 && startsLikeBer(bytes));
      if (isDoubtful || !isMessage) return;
      messageLines += lastLineOf(run) - origin.line + 1;
      hasPem ||= form === 'pem';
    },
    { limits: DEFAULT_LIMITS },
  );
  reader.preview(text);
  for (const line of lines) reader.read(line);
  reader.end();
  return (hasPem && PEM_FILE.test(text)) || messageLines * 3 > lines.filter((line) => line.trim() !== '').length;
}

/** `isWhole` says that the file ends with `head`. */
export function isRelevant(head: Uint8Array, isWhole: boolean): boolean {
  if (isCapture(head)) return true;
  if (head.length === 0 || foreignFormat(head) !== undefined) return false;
  const format = recognise(head, isWhole);
  if (format === 's101') return mayStartFrame(head) || (firstFrame(head) ?? LARGEST_FRAME) < LARGEST_FRAME;
  if (format === 'ber') return startsLikeBer(head) || (isWhole && isSoundBer(head) && head[0] !== 0);
  if (format === 'textOrBer' && (head[0] < 0x20 || (head[0] & CONSTRUCTED_BIT && startsLikeBer(head)))) return true;
  let isOurs = false;
  attempt(() => {
    const text = new TextReader().decode(head, true);
    isOurs = !text.includes('```') && ((MARKUP.test(text) && DUMP.test(text)) || isAboutBytes(text));
  });
  return isOurs;
}

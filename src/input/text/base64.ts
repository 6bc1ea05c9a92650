/** Base64 (RFC 4648, either alphabet), alone or in PEM blocks (RFC 7468). */
import { concat } from '../../base/bytes.js';
import { dataError } from '../../base/problem.js';

const BEGIN = /^\s*-----BEGIN .*-----\s*$/i;
const END = /^\s*-----END .*-----\s*$/i;

export const isPem = (lines: readonly string[]): boolean => lines.some((line) => BEGIN.test(line));

/** Several padded runs may follow each other. */
function decode(text: string): Uint8Array | undefined {
  const packed = text.replace(/\s+/g, '');
  const runs = packed.split(/={1,2}/);
  if (packed === '' || /[^A-Za-z0-9+/=_-]/.test(packed) || runs.some((run) => run.length % 4 === 1)) return undefined;
  return concat(runs.map((run) => Buffer.from(run, 'base64')));
}

/** A title line, which has a space or punctuation in it, may stand above the data. */
export function readBase64(lines: readonly string[]): Uint8Array | undefined {
  const filled = lines.map((line) => line.trim()).filter((line) => line !== '');
  const first = filled.findIndex((line) => !/[^A-Za-z0-9+/=_-]/.test(line));
  const data = first < 0 ? [] : filled.slice(first);
  return data.some((line) => /\s/.test(line)) ? undefined : decode(data.join(''));
}

/** Each block in turn. Prose may stand around the blocks. */
export function* readPem(lines: readonly string[]): Generator<Uint8Array> {
  for (let begin = 0; begin < lines.length; begin++) {
    if (!BEGIN.test(lines[begin])) continue;
    let end = begin + 1;
    while (end < lines.length && !END.test(lines[end]) && !BEGIN.test(lines[end])) end++;
    const body = lines.slice(begin + 1, end);
    const fault = (what: string): Error => dataError('input/format', `line ${begin + 1}: the PEM block ${what}`);
    if (!END.test(lines[end] ?? '')) throw fault('has no END line');
    if (body.some((line) => /^Proc-Type:.*ENCRYPTED/i.test(line))) throw fault('is encrypted');
    const bytes = decode(body.filter((line) => !line.includes(':')).join(''));
    if (bytes === undefined) throw fault('is not valid base64');
    yield bytes;
    begin = end;
  }
}

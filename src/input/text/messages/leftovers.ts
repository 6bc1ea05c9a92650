/** Bytes of a text that are no part of a message. They are reported, or read after all if the text has nothing better. */
import { concat } from '../../../base/bytes.js';
import type { Problem } from '../../../base/problem.js';
import { counted, grouped, listed } from '../../../base/words.js';
import { isSoundBer } from '../../recognition/resemblance.js';
import { type ByteRun, lastLineOf } from '../runs/byte-run.js';
import { endsInMark, NAMES_BYTES } from '../runs/labels.js';

const MAX_KEPT = 100_000;
const LISTED = 20;
/** More than any certificate needs. It keeps the search linear. */
const MAX_EXPLAINED = 100;
const NAMES_HASH = /(finger|thumb)print|serial|\b(md5|sha-?\d*)\b|keyid/i;
/** A label that names a value, such as `payload:` or `der = "`. */
const NAMES_VALUE = /[:=(]\s{0,8}b?["'[{]?\s{0,8}$/;

export const hasTypo = ({ cut }: ByteRun): boolean => cut?.kind === 'typo' || cut?.kind === 'oddDigit';

function linesOf(run: ByteRun): string {
  const [first, last] = [run.origin.line, lastLineOf(run)];
  return first === last ? String(first) : `${first}-${last}`;
}

export class Leftovers {
  private readonly runs: ByteRun[] = [];
  /** Those that may be numbers or words, and so are not reported. */
  private readonly doubtful: ByteRun[] = [];
  /** How many of the runs stood above the last PEM block. */
  private explained = 0;
  private count = 0;
  private size = 0;

  add(run: ByteRun): void {
    const { origin, form, isDoubtful, isNumber, bytes } = run;
    const standsAsBytes =
      form === 'list' && !isNumber && (origin.label === '' || (origin.mark !== undefined && endsInMark(origin.label)));
    const isBytes = !isDoubtful || (standsAsBytes && bytes.length > 0);
    const list = isBytes ? this.runs : this.doubtful;
    if (list.length < MAX_KEPT) list.push(run);
    this.count += isBytes ? 1 : 0;
    this.size += isBytes ? bytes.length : 0;
  }

  /** A PEM block has come. Its hashes and the quotations from it that stand above it need no report. */
  explain(isQuoted: (bytes: Uint8Array) => boolean): void {
    const { runs } = this;
    for (const run of runs.splice(Math.max(this.explained, runs.length - MAX_EXPLAINED))) {
      const { origin, bytes } = run;
      if (NAMES_HASH.test(origin.label) || isQuoted(bytes)) {
        this.count--;
        this.size -= bytes.length;
      } else runs.push(run);
    }
    this.explained = runs.length;
  }

  /** Takes out the bytes that the text most likely is about: the first run that is sure, with any that go on from it. */
  takeLikeliest(): ByteRun | undefined {
    const { runs, doubtful } = this;
    const first = runs.find(({ bytes }) => isSoundBer(bytes)) ?? runs.find(({ isDoubtful }) => !isDoubtful) ?? runs[0];
    if (first === undefined) {
      const isOffered = ({ origin: { label }, bytes, form, isNumber }: ByteRun): boolean =>
        (label === '' && form === 'list') ||
        ((label === '' || (isNumber ? NAMES_BYTES : NAMES_VALUE).test(label)) && isSoundBer(bytes));
      return doubtful.find(isOffered);
    }
    const start = runs.indexOf(first);
    let end = start + 1;
    const goesOn = (run: ByteRun, previous: ByteRun): boolean =>
      previous.cut === undefined &&
      run.form === previous.form &&
      run.origin.mark?.side === previous.origin.mark?.side &&
      run.origin.line - lastLineOf(previous) <= 1;
    while (end < runs.length && goesOn(runs[end], runs[end - 1])) end++;
    const taken = runs.splice(start, end - start);
    const bytes = concat(taken.map((run) => run.bytes));
    const last = taken[taken.length - 1];
    this.count -= taken.length;
    this.size -= bytes.length;
    return { ...first, bytes, breaks: [0, lastLineOf(last)], cut: last.cut };
  }

  /** One note for them all. */
  problem(): Problem | undefined {
    const { runs, count, size } = this;
    if (count === 0) return undefined;
    const lines = [...new Set(runs.slice(0, LISTED).map(linesOf))];
    if (count > LISTED) lines.push(`${grouped(count - LISTED)} more`);
    const where = `${/^\d+$/.test(lines.join()) ? 'line' : 'lines'} ${listed(lines, 'and')}`;
    return { rule: 'input/unread', message: `${where}: ${counted(size, 'byte')} passed over as no part of a message` };
  }
}

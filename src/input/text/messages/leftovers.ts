/** Bytes of a text that are no part of a message. They are reported, or read after all if the text has nothing better. */
import { concat } from '../../../base/bytes.js';
import type { Problem } from '../../../base/problem.js';
import { counted, grouped, listed } from '../../../base/words.js';
import { isSoundBer } from '../../recognition/resemblance.js';
import { type Block, lastLineOf } from '../runs/byte-run.js';
import { endsInMark, NAMES_BYTES } from '../runs/labels.js';

const MAX_KEPT = 100_000;
const LISTED = 20;
/** More than any certificate needs. It keeps the search linear. */
const MAX_EXPLAINED = 100;
const NAMES_HASH = /(finger|thumb)print|serial|\b(md5|sha-?\d*)\b|keyid/i;
/** A label that names a value, such as `payload:` or `der = "`. */
const NAMES_VALUE = /[:=(]\s{0,8}b?["'[{]?\s{0,8}$/;

export const isSlipped = ({ cut }: Block): boolean => cut?.kind === 'slip' || cut?.kind === 'oddDigit';

function linesOf(block: Block): string {
  const [first, last] = [block.origin.line, lastLineOf(block)];
  return first === last ? String(first) : `${first}-${last}`;
}

export class Leftovers {
  private readonly blocks: Block[] = [];
  /** Those that may be numbers or words, and so are not reported. */
  private readonly faintBlocks: Block[] = [];
  /** How many of the blocks stood above the last PEM block. */
  private explained = 0;
  private count = 0;
  private size = 0;

  add(block: Block): void {
    const { origin, form, isFaint, isNumber, bytes } = block;
    const standsAsBytes =
      form === 'list' && !isNumber && (origin.label === '' || (origin.mark !== undefined && endsInMark(origin.label)));
    const isBytes = !isFaint || (standsAsBytes && bytes.length > 0);
    const list = isBytes ? this.blocks : this.faintBlocks;
    if (list.length < MAX_KEPT) list.push(block);
    this.count += isBytes ? 1 : 0;
    this.size += isBytes ? bytes.length : 0;
  }

  /** A PEM block has come. Its hashes and the quotations from it that stand above it need no report. */
  explain(isQuoted: (bytes: Uint8Array) => boolean): void {
    const { blocks } = this;
    for (const block of blocks.splice(Math.max(this.explained, blocks.length - MAX_EXPLAINED))) {
      const { origin, bytes } = block;
      if (NAMES_HASH.test(origin.label) || isQuoted(bytes)) {
        this.count--;
        this.size -= bytes.length;
      } else blocks.push(block);
    }
    this.explained = blocks.length;
  }

  /** Takes out the bytes that the text most likely is about: the first run that is sure, with any that go on from it. */
  takeLikeliest(): Block | undefined {
    const { blocks, faintBlocks } = this;
    const first = blocks.find(({ bytes }) => isSoundBer(bytes)) ?? blocks.find(({ isFaint }) => !isFaint) ?? blocks[0];
    if (first === undefined) {
      const isOffered = ({ origin: { label }, bytes, form, isNumber }: Block): boolean =>
        (label === '' && form === 'list') ||
        ((label === '' || (isNumber ? NAMES_BYTES : NAMES_VALUE).test(label)) && isSoundBer(bytes));
      return faintBlocks.find(isOffered);
    }
    const start = blocks.indexOf(first);
    let end = start + 1;
    const goesOn = (block: Block, previous: Block): boolean =>
      previous.cut === undefined &&
      block.form === previous.form &&
      block.origin.mark?.side === previous.origin.mark?.side &&
      block.origin.line - lastLineOf(previous) <= 1;
    while (end < blocks.length && goesOn(blocks[end], blocks[end - 1])) end++;
    const taken = blocks.splice(start, end - start);
    const bytes = concat(taken.map((block) => block.bytes));
    const last = taken[taken.length - 1];
    this.count -= taken.length;
    this.size -= bytes.length;
    return { ...first, bytes, breaks: [0, lastLineOf(last)], cut: last.cut };
  }

  /** One note for them all. */
  problem(): Problem | undefined {
    const { blocks, count, size } = this;
    if (count === 0) return undefined;
    const lines = [...new Set(blocks.slice(0, LISTED).map(linesOf))];
    if (count > LISTED) lines.push(`${grouped(count - LISTED)} more`);
    const where = `${/^\d+$/.test(lines.join()) ? 'line' : 'lines'} ${listed(lines, 'and')}`;
    return { rule: 'input/unread', message: `${where}: ${counted(size, 'byte')} passed over as no part of a message` };
  }
}

/**
 * The one reader of pasted text. It splits each line into the bytes and what surrounds them, and joins the bytes of
 * lines that follow each other into blocks. Whether a block is a message is for the player to say.
 */
import { concat } from '../../../base/bytes.js';
import { END_FRAME } from '../../../codec/s101/framing.js';
import type { InputOptions } from '../../dispatcher.js';
import { isMessageStart, isSoundBer, mayStartFrame, startsGlow } from '../../recognition/resemblance.js';
import { NoiseFilter } from '../lines/noise.js';
import { type Stamp, takeStamp } from '../lines/timestamps.js';
import { type Base64Text, isBase64Run, unescaped } from './base64.js';
import { type Block, blockOf, type Origin, type Run } from './byte-run.js';
import { markIn } from './directions.js';
import { HexDump } from './hex-dump.js';
import { endsInMark, JSON_MEMBER, MAX_LABEL, Surroundings } from './labels.js';
import { literalsIn, withoutLiterals } from './literals.js';
import { slipAt } from './numerals.js';
import { PemReader, readEncodedPem } from './pem.js';
import { elisionAt, hasWords, isQuantity, RunFinder } from './spans.js';

const COMMENT = /^\s*(\/\/|#(?!\S*\d)|;(?!\S*;)|-- )/;
/** A number is taken for a byte only where bytes would stand: at the end of a line or a string, or before a remark. */
const BEHIND_BARE_BYTES = /^(\W*$|["'], ?["']hex|\W{0,16}(\s\s|#|\/\/|;|--|<-| [-=] ))/;
const BEHIND_LABELLED_BYTES = /^(\W*$|["'>\]}]|\W{0,16}\([^()]*\)\s*$)/;
const ESCAPED_BASE64 = /%(2[bf]|3d)|\\\/|\\u00|&#|\\[nr][\w+/]{16}/i;
const BASE64_LINE = /^[\s"']*([\w+/-]+={0,2})((?:["'<]|\s*$).*)/;
/** What may stand behind base64 that goes on in the next line. */
const STRING_JOINT = /^[\s"'+\\]*$/;
/** A line that is a clock, and a whole BOOLEAN, INTEGER or ENUMERATED too. */
const CLOCK_OR_VALUE = /^\s*0[12]:01:\d\d\s*$/;

/** A block that the next line may add to. */
interface OpenBlock {
  readonly block: Block;
  readonly parts: Uint8Array[];
  size: number;
  base64?: Base64Text;
  /** The last digit of hex that may have been wrapped inside a byte. */
  oddDigit?: string | undefined;
}

export class LineReader {
  private readonly noise = new NoiseFilter((text) => this.readComment(text));
  private readonly surroundings = new Surroundings();
  private readonly finder: RunFinder;
  private readonly dump: HexDump;
  private readonly pem: PemReader;
  /** How a comment spells its numbers says nothing about the bytes around it. */
  private commentFinder: RunFinder | undefined = undefined;
  private line = 0;
  private open: OpenBlock | undefined = undefined;
  /** The block in an open JSON object, which waits because its time or direction may come below it. */
  private member: Block | undefined = undefined;
  /** Whether the last bytes had colons between them and no time, so that `02:01:05` may be more of them. */
  private expectsColons = false;

  constructor(
    private readonly onBlock: (block: Block) => void,
    private readonly options: InputOptions,
  ) {
    this.finder = new RunFinder(options.container);
    this.dump = new HexDump(onBlock, options.limits.maxText);
    this.pem = new PemReader(
      onBlock,
      (text) => this.readRecords(text),
      () => this.closeAll(),
    );
  }

  preview(text: string): void {
    this.noise.preview(text);
  }

  read(text: string): void {
    this.line++;
    if (this.options.container === 'hex') this.readRecords(this.noise.unquoted(text));
    else this.pem.read(this.noise.unquoted(text), this.line);
  }

  /** A live input has fallen silent, so what looks finished is handed on. */
  pause(): void {
    this.dump.pause();
    if (this.open?.base64 === undefined && this.open?.oddDigit === undefined) this.close();
  }

  end(): void {
    this.pem.end('has no END line');
    this.closeAll();
  }

  /** Each record of a JSON array has a time and a direction of its own. */
  private readRecords(text: string): void {
    if (text.includes('},')) for (const record of text.split(/(?<=\},)(?= ?\{)/)) this.readText(record);
    else this.readText(text);
  }

  private readText(written: string): void {
    const base64 = this.open?.base64;
    const text = base64 === undefined ? written : this.continueBase64(base64, written);
    // The characters of a row may look like anything.
    if (this.dump.isContinuedBy(text) && this.readRow(text, undefined)) return;
    const [line, stamp] = this.undressed(text);
    if (this.options.container !== 'base64' && this.readRow(line, stamp)) return;
    this.readRuns(stamp === undefined ? this.withOddDigit(line) : line, stamp);
    if (stamp !== undefined && CLOCK_OR_VALUE.test(text)) this.addRemark(this.finder.runsIn(text, false)[0], true);
    if (/^\s*\},?\s*$/.test(line)) {
      this.closeAll();
      this.surroundings.forget();
    }
  }

  /** Returns the line without its noise, its escapes and its timestamp. */
  private undressed(text: string): [string, Stamp | undefined] {
    const literals = literalsIn(text, this.finder.writesLiterals);
    const [outside, restored] = literals.length > 0 ? withoutLiterals(text, literals) : [text];
    const [line, stamp] = takeStamp(this.noise.cleaned(outside), this.expectsColons);
    if (restored !== undefined) return [restored(line), stamp];
    const isEscaped = /[%\\&]/.test(line) && ESCAPED_BASE64.test(line) && /[\w+/]{16}/.test(line);
    return [isEscaped && !/\\x|(%\w\w){12}/.test(line) ? unescaped(line) : line, stamp];
  }

  /** Returns what is left of the line. */
  private continueBase64(base64: Base64Text, text: string): string {
    const [, word, rest] = BASE64_LINE.exec(unescaped(text)) ?? [];
    const isTaken = word !== undefined && base64.isOpen && !/^["']\s*:/.test(rest) && base64.take(word);
    if (isTaken) this.open?.block.breaks.push(0, this.line);
    if (!isTaken || !STRING_JOINT.test(rest)) this.close();
    return isTaken ? rest : text;
  }

  private withOddDigit(line: string): string {
    const { open } = this;
    if (open?.oddDigit === undefined || !/^\s*([0-9a-f]+\s*$|[0-9a-f][ ,:-][0-9a-f])/i.test(line)) return line;
    open.block.cut = undefined;
    return open.oddDigit + line.trim();
  }

  private readRow(line: string, stamp: Stamp | undefined): boolean {
    const { open, surroundings } = this;
    const row = this.dump.rowIn(line, open !== undefined);
    if (row === undefined) return false;
    // Some dumps number their columns above the first row.
    if (open?.size === 16 && concat(open.parts).every((byte, column) => byte === column)) this.open = undefined;
    this.close();
    const origin = surroundings.originOf(row.label, '', this.line, stamp, true);
    surroundings.take(origin);
    this.dump.add(row, origin);
    return true;
  }

  private readRuns(line: string, stamp: Stamp | undefined): void {
    const { open, finder } = this;
    const runs = finder.runsIn(line, open !== undefined);
    const hasSureRun = runs.some(({ isFaint }) => !isFaint);
    const [elision] = (open !== undefined && !hasSureRun && elisionAt(line, 0)) || [];
    if (open !== undefined && elision !== undefined) {
      open.block.cut = elision;
      this.close();
      return;
    }
    let column = 0;
    let isRemark = false;
    for (const run of runs) {
      const before = line.slice(Math.max(column, run.start - MAX_LABEL), run.start);
      const after = line.slice(run.end, run.end + MAX_LABEL);
      const isBare = column === 0 && !hasWords(before);
      const isMessage = !run.isFaint || isMessageStart(run.bytes);
      isRemark ||= before !== '' && COMMENT.test(line.slice(column, column + 80));
      const isPlaced = hasSureRun
        ? isBare && COMMENT.test(after)
        : (isBare ? BEHIND_BARE_BYTES : BEHIND_LABELLED_BYTES).test(after);
      // Of several numbers, such as a process and a port, only the first or the last may be bytes.
      const isAside = run.isNumber ? column > 0 || (!isBare && run !== runs.at(-1)) : false;
      const isEmpty = !isBare && run.bytes.length === 0;
      if (!isMessage && (isRemark || !isPlaced || isAside || isEmpty || isQuantity(line, run))) continue;
      const opensArray = /^,\s*$/.test(after) && /[[{]\s*$/.test(before);
      const isBytes = isMessage || (isBare && !isBase64Run(run)) || opensArray;
      if (isRemark && !mayStartFrame(run.bytes)) this.addRemark(run, run.isFaint);
      else if (isBytes) this.add(run, line, before, after, stamp);
      else this.addFaint(run, this.surroundings.originOf(before, after, this.line, stamp, false), after);
      if (isBytes) column = run.end;
    }
    if (column === 0) this.readLabel(line, stamp);
    else this.expectsColons = stamp === undefined && finder.hasWrittenColons;
  }

  private readLabel(line: string, stamp: Stamp | undefined): void {
    const { open } = this;
    const isRemark = open !== undefined && COMMENT.test(line) && !mayStartFrame(open.parts[0]);
    if (isRemark && (markIn(line.slice(-MAX_LABEL)) === undefined || !isWhole(open))) return;
    const said = this.surroundings.readLabel(line, this.line, stamp);
    if (said === undefined) return;
    if (this.open?.block.origin.line !== this.line) this.close();
    const { member } = this;
    if (member === undefined) return;
    const { origin } = member;
    if (JSON_MEMBER.test(line))
      member.origin = { ...origin, mark: origin.mark ?? said.mark, stamp: origin.stamp ?? said.stamp };
    else this.releaseMember();
  }

  private readComment(text: string): void {
    this.commentFinder ??= new RunFinder(this.options.container);
    for (const run of this.commentFinder.runsIn(text, false)) if (!run.isFaint) this.addRemark(run, false);
  }

  private addRemark({ bytes }: Run, isFaint: boolean): void {
    this.onBlock(blockOf({ line: this.line, label: '' }, 'remark', { bytes, isFaint }));
  }

  /** What may be a number or a word is a block by itself, and its line is still a label. */
  private addFaint(run: Run, origin: Origin, after: string): void {
    if (isBase64Run(run) && run.text.isPlausible && origin.mark !== undefined) run.isFaint = false;
    const open = this.begin(origin, run);
    if (isBase64Run(run) && run.text.isOpen && STRING_JOINT.test(after)) open.base64 = run.text;
    else this.close();
  }

  private add(run: Run, line: string, before: string, after: string, stamp: Stamp | undefined): void {
    const origin = this.surroundings.originOf(before, after, this.line, stamp, isMessageStart(run.bytes));
    this.surroundings.take(origin);
    let { open } = this;
    if (open !== undefined && /^\s*(\d[g-z]|[g-z]\d) $/i.test(before) && !isMessageStart(run.bytes)) {
      open.block.breaks.push(open.size, this.line);
      open.block.cut = slipAt(before.trim());
    }
    const isPlain = origin.label === '' && stamp === undefined && !isBase64Run(run);
    if (open !== undefined && isPlain && origin.mark === open.block.origin.mark && !isFinished(open, run)) {
      const { block } = open;
      block.breaks.push(open.size, this.line);
      open.parts.push(run.bytes);
      open.size += run.bytes.length;
      block.isFaint &&= run.isFaint && open.size < 8;
      block.isNumber &&= run.isNumber === true;
      block.cut = run.cut;
    } else {
      open = this.begin(origin, run);
      if (JSON_MEMBER.test(line)) this.member = open.block;
    }
    const isWrapped = run.cut?.kind === 'oddDigit' && after.trim() === '';
    open.oddDigit = isWrapped ? line[run.end - 1] : undefined;
    if (!isBase64Run(run)) return;
    if (run.text.isOpen && STRING_JOINT.test(after)) open.base64 = run.text;
    else this.close();
  }

  private begin(origin: Origin, run: Run): OpenBlock {
    this.close();
    if (!run.isFaint) this.releaseMember();
    if (!run.isFaint || origin.label === '' || endsInMark(origin.label)) this.dump.close();
    const block = blockOf(origin, isBase64Run(run) ? 'base64' : 'list', run);
    this.open = { block, parts: [run.bytes], size: run.bytes.length };
    return this.open;
  }

  private close(): void {
    if (this.open === undefined) return;
    const { block, parts, base64 } = this.open;
    this.open = undefined;
    if (base64 !== undefined && block.breaks.length > 0) Object.assign(block, base64.read());
    else block.bytes = concat(parts);
    if (block.form === 'base64' && readEncodedPem(block, this.onBlock)) this.member = undefined;
    else if (block !== this.member) this.onBlock(block);
  }

  private releaseMember(): void {
    const { member } = this;
    this.member = undefined;
    if (member !== undefined && member !== this.open?.block) this.onBlock(member);
  }

  private closeAll(): void {
    this.close();
    this.releaseMember();
    this.dump.close();
  }
}

const isWhole = ({ parts }: OpenBlock): boolean => parts.length <= 256 && isSoundBer(concat(parts));

/** Whether the next line is better taken as a block of its own, as where frames and bare values alternate. */
function isFinished(open: OpenBlock, { bytes, isNumber }: Run): boolean {
  const { block, parts } = open;
  if (block.cut !== undefined || block.form !== 'list') return true;
  // A console prints the count of bytes below the call that sent them.
  if (isNumber && bytes.length === 1 && parts.length === 1 && isMessageStart(parts[0]) && isSoundBer(parts[0]))
    return true;
  if (mayStartFrame(parts[0])) return parts[0][0] !== 0xf8 && parts[parts.length - 1].at(-1) === END_FRAME;
  if (block.isFaint && block.isNumber) return isMessageStart(bytes) && (mayStartFrame(bytes) || startsGlow(bytes));
  if (startsGlow(parts[0]) && startsGlow(bytes)) return !isSoundBer(parts[parts.length - 1]);
  return bytes.length > 3 && mayStartFrame(bytes) && isWhole(open);
}

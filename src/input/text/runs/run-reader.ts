/**
 * The one reader of pasted text. It splits each line into the bytes and what surrounds them, and joins the bytes of
 * lines that follow each other into runs. Whether a run is a message is for the player to say.
 */
import { concat } from '../../../base/bytes.js';
import { END_FRAME } from '../../../codec/s101/framing.js';
import type { InputOptions } from '../../dispatcher.js';
import {
  areWholeMessages,
  isMessageStart,
  isSoundBer,
  mayStartFrame,
  startsGlow,
} from '../../recognition/resemblance.js';
import { NoiseFilter } from '../lines/noise.js';
import { type LogTime, takeStamp } from '../lines/timestamps.js';
import { type Base64Text, isBase64Span, unescaped } from './base64.js';
import { type ByteRun, type Origin, runOf, type Span } from './byte-run.js';
import { markIn } from './directions.js';
import { HexDump } from './hex-dump.js';
import { endsInMark, JSON_MEMBER, Labels, MAX_LABEL } from './labels.js';
import { literalsIn, withoutLiterals } from './literals.js';
import { typoAt } from './numerals.js';
import { PemReader, readEncodedPem } from './pem.js';
import { elisionAt, hasWords, isQuantity, SpanFinder } from './spans.js';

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

/** A run that the next line may add to. */
interface OpenRun {
  readonly run: ByteRun;
  readonly parts: Uint8Array[];
  size: number;
  base64?: Base64Text;
  /** The last digit of hex that may have been wrapped inside a byte. */
  oddDigit?: string | undefined;
}

export class RunReader {
  private readonly noise = new NoiseFilter((text) => this.readComment(text));
  private readonly labels = new Labels();
  private readonly finder: SpanFinder;
  private readonly dump: HexDump;
  private readonly pem: PemReader;
  /** How a comment spells its numbers says nothing about the bytes around it. */
  private commentFinder: SpanFinder | undefined = undefined;
  private line = 0;
  private open: OpenRun | undefined = undefined;
  /** The run in an open JSON object, which waits because its time or direction may come below it. */
  private member: ByteRun | undefined = undefined;
  /** Whether the last bytes had colons between them and no time, so that `02:01:05` may be more of them. */
  private expectsColons = false;

  constructor(
    private readonly onRun: (run: ByteRun) => void,
    private readonly options: InputOptions,
  ) {
    this.finder = new SpanFinder(options.container);
    this.dump = new HexDump(onRun, options.limits.maxText);
    this.pem = new PemReader(
      onRun,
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

  /** A live input has fallen silent, so what is certainly finished is handed on. */
  pause(): void {
    this.dump.pause();
    const { open } = this;
    if (open !== undefined && (open.base64 ?? open.oddDigit) === undefined && areWholeMessages(concat(open.parts)))
      this.close();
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
    const [line, stamp] = this.cleaned(text);
    if (this.options.container !== 'base64' && this.readRow(line, stamp)) return;
    this.readSpans(stamp === undefined ? this.withOddDigit(line) : line, stamp);
    if (stamp !== undefined && CLOCK_OR_VALUE.test(text)) this.addComment(this.finder.spansIn(text, false)[0], true);
    if (/^\s*\},?\s*$/.test(line)) {
      this.closeAll();
      this.labels.forget();
    }
  }

  /** Returns the line without its noise, its escapes and its timestamp. */
  private cleaned(text: string): [string, LogTime | undefined] {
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
    if (isTaken) this.open?.run.breaks.push(0, this.line);
    if (!isTaken || !STRING_JOINT.test(rest)) this.close();
    return isTaken ? rest : text;
  }

  private withOddDigit(line: string): string {
    const { open } = this;
    if (open?.oddDigit === undefined || !/^\s*([0-9a-f]+\s*$|[0-9a-f][ ,:-][0-9a-f])/i.test(line)) return line;
    open.run.cut = undefined;
    return open.oddDigit + line.trim();
  }

  private readRow(line: string, stamp: LogTime | undefined): boolean {
    const { open, labels } = this;
    const row = this.dump.rowIn(line, open !== undefined);
    if (row === undefined) return false;
    // Some dumps number their columns above the first row.
    if (open?.size === 16 && concat(open.parts).every((byte, column) => byte === column)) this.open = undefined;
    this.close();
    const origin = labels.originOf(row.label, '', this.line, stamp, true);
    labels.take(origin);
    this.dump.add(row, origin);
    return true;
  }

  private readSpans(line: string, stamp: LogTime | undefined): void {
    const { open, finder } = this;
    const spans = finder.spansIn(line, open !== undefined);
    const hasSureSpan = spans.some(({ isDoubtful }) => !isDoubtful);
    const [elision] = (open !== undefined && !hasSureSpan && elisionAt(line, 0)) || [];
    if (open !== undefined && elision !== undefined) {
      open.run.cut = elision;
      this.close();
      return;
    }
    let column = 0;
    let isComment = false;
    for (const span of spans) {
      const before = line.slice(Math.max(column, span.start - MAX_LABEL), span.start);
      const after = line.slice(span.end, span.end + MAX_LABEL);
      const isBare = column === 0 && !hasWords(before);
      const isMessage = !span.isDoubtful || isMessageStart(span.bytes);
      isComment ||= before !== '' && COMMENT.test(line.slice(column, column + 80));
      const isPlaced = hasSureSpan
        ? isBare && COMMENT.test(after)
        : (isBare ? BEHIND_BARE_BYTES : BEHIND_LABELLED_BYTES).test(after);
      // Of several numbers, such as a process and a port, only the first or the last may be bytes.
      const isAside = span.isNumber ? column > 0 || (!isBare && span !== spans.at(-1)) : false;
      const isEmpty = !isBare && span.bytes.length === 0;
      if (!isMessage && (isComment || !isPlaced || isAside || isEmpty || isQuantity(line, span))) continue;
      const opensArray = /^,\s*$/.test(after) && /[[{]\s*$/.test(before);
      const isBytes = isMessage || (isBare && !isBase64Span(span)) || opensArray;
      if (isComment && !mayStartFrame(span.bytes)) this.addComment(span, span.isDoubtful);
      else if (isBytes) this.add(span, line, before, after, stamp);
      else this.addDoubtful(span, this.labels.originOf(before, after, this.line, stamp, false), after);
      if (isBytes) column = span.end;
    }
    if (column === 0) this.readLabel(line, stamp);
    else this.expectsColons = stamp === undefined && finder.hasWrittenColons;
  }

  private readLabel(line: string, stamp: LogTime | undefined): void {
    const { open } = this;
    const isComment = open !== undefined && COMMENT.test(line) && !mayStartFrame(open.parts[0]);
    if (isComment && (markIn(line.slice(-MAX_LABEL)) === undefined || !isWhole(open))) return;
    const said = this.labels.readLabel(line, this.line, stamp);
    if (said === undefined) return;
    if (this.open?.run.origin.line !== this.line) this.close();
    const { member } = this;
    if (member === undefined) return;
    const { origin } = member;
    if (JSON_MEMBER.test(line))
      member.origin = { ...origin, mark: origin.mark ?? said.mark, stamp: origin.stamp ?? said.stamp };
    else this.releaseMember();
  }

  private readComment(text: string): void {
    this.commentFinder ??= new SpanFinder(this.options.container);
    for (const span of this.commentFinder.spansIn(text, false)) if (!span.isDoubtful) this.addComment(span, false);
  }

  private addComment({ bytes }: Span, isDoubtful: boolean): void {
    this.onRun(runOf({ line: this.line, label: '' }, 'comment', { bytes, isDoubtful }));
  }

  /** What may be a number or a word is a run by itself, and its line is still a label. */
  private addDoubtful(span: Span, origin: Origin, after: string): void {
    if (isBase64Span(span) && span.text.isPlausible && origin.mark !== undefined) span.isDoubtful = false;
    const open = this.begin(origin, span);
    if (isBase64Span(span) && span.text.isOpen && STRING_JOINT.test(after)) open.base64 = span.text;
    else this.close();
  }

  private add(span: Span, line: string, before: string, after: string, stamp: LogTime | undefined): void {
    const origin = this.labels.originOf(before, after, this.line, stamp, isMessageStart(span.bytes));
    this.labels.take(origin);
    let { open } = this;
    if (open !== undefined && /^\s*(\d[g-z]|[g-z]\d) $/i.test(before) && !isMessageStart(span.bytes)) {
      open.run.breaks.push(open.size, this.line);
      open.run.cut = typoAt(before.trim());
    }
    const isPlain = origin.label === '' && stamp === undefined && !isBase64Span(span);
    if (open !== undefined && isPlain && origin.mark === open.run.origin.mark && !isFinished(open, span)) {
      const { run } = open;
      run.breaks.push(open.size, this.line);
      open.parts.push(span.bytes);
      open.size += span.bytes.length;
      run.isDoubtful &&= span.isDoubtful && open.size < 8;
      run.isNumber &&= span.isNumber === true;
      run.cut = span.cut;
    } else {
      open = this.begin(origin, span);
      if (JSON_MEMBER.test(line)) this.member = open.run;
    }
    const isWrapped = span.cut?.kind === 'oddDigit' && after.trim() === '';
    open.oddDigit = isWrapped ? line[span.end - 1] : undefined;
    if (!isBase64Span(span)) return;
    if (span.text.isOpen && STRING_JOINT.test(after)) open.base64 = span.text;
    else this.close();
  }

  private begin(origin: Origin, span: Span): OpenRun {
    this.close();
    if (!span.isDoubtful) this.releaseMember();
    if (!span.isDoubtful || origin.label === '' || endsInMark(origin.label)) this.dump.close();
    const run = runOf(origin, isBase64Span(span) ? 'base64' : 'list', span);
    this.open = { run, parts: [span.bytes], size: span.bytes.length };
    return this.open;
  }

  private close(): void {
    if (this.open === undefined) return;
    const { run, parts, base64 } = this.open;
    this.open = undefined;
    if (base64 !== undefined && run.breaks.length > 0) Object.assign(run, base64.read());
    else run.bytes = concat(parts);
    if (run.form === 'base64' && readEncodedPem(run, this.onRun)) this.member = undefined;
    else if (run !== this.member) this.onRun(run);
  }

  private releaseMember(): void {
    const { member } = this;
    this.member = undefined;
    if (member !== undefined && member !== this.open?.run) this.onRun(member);
  }

  private closeAll(): void {
    this.close();
    this.releaseMember();
    this.dump.close();
  }
}

const isWhole = ({ parts }: OpenRun): boolean => parts.length <= 256 && isSoundBer(concat(parts));

/** Whether the next line is better taken as a run of its own, as where frames and bare values alternate. */
function isFinished(open: OpenRun, { bytes, isNumber }: Span): boolean {
  const { run, parts } = open;
  if (run.cut !== undefined || run.form !== 'list') return true;
  // A console prints the count of bytes below the call that sent them.
  if (isNumber && bytes.length === 1 && parts.length === 1 && isMessageStart(parts[0]) && isSoundBer(parts[0]))
    return true;
  if (mayStartFrame(parts[0])) return parts[0][0] !== 0xf8 && parts[parts.length - 1].at(-1) === END_FRAME;
  if (run.isDoubtful && run.isNumber) return isMessageStart(bytes) && (mayStartFrame(bytes) || startsGlow(bytes));
  if (startsGlow(parts[0]) && startsGlow(bytes)) return !isSoundBer(parts[parts.length - 1]);
  return bytes.length > 3 && mayStartFrame(bytes) && isWhole(open);
}

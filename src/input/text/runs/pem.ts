/** PEM blocks (RFC 7468), also on one line, escaped, quoted, indented or behind the prefix of a log. */
import { latin1Text } from '../../../base/bytes.js';
import { Base64Text, unescaped } from './base64.js';
import { type ByteRun, runOf } from './byte-run.js';
import { hasWords } from './spans.js';

const BEGIN = /-----BEGIN([ +]|%(?:25)?20)(?!PGP)[^\n]{0,80}?-----/i;
const END = /-----END[^\n]{0,80}?-----/i;
/** What mail, comments and the strings of source code put in front of a line, and behind it. */
const QUOTING_BEFORE = /^[\s>#*|]*(\/\/ |\+? ?["'`])?/;
const QUOTING_AFTER = /["'`][\s,;+)\\]{0,16}$|\\\s*$/;
const HEADER = /^\s*[\w-]+: /;

interface OpenPem {
  readonly line: number;
  readonly base64: Base64Text;
  /** Whether words stand in front of each line, as in a log. */
  readonly hasPrefix: boolean;
  /** The punctuation in front of the BEGIN, such as that of a comment or a diff. */
  readonly margin: string;
  /** Whether anything follows the BEGIN on its line. */
  readonly isInline: boolean;
  isEncrypted: boolean;
}

/** Returns `undefined` for a line that is no part of a block. */
function digitsIn(line: string, hasPrefix: boolean): string | undefined {
  const bare = line.trimEnd().replace(QUOTING_AFTER, '').replace(QUOTING_BEFORE, '').trimEnd();
  const digits = hasPrefix ? bare.slice(bare.search(/(?<!\S)\S*$/)) : bare.replace(/\s+/g, '');
  return /[^\w+/=-]/.test(digits) ? undefined : digits;
}

/** Kubernetes and others wrap a whole PEM file in base64 once more. Returns false if the block is no such file. */
export function readEncodedPem({ bytes, origin }: ByteRun, onRun: (block: ByteRun) => void): boolean {
  if (!BEGIN.test(latin1Text(bytes.subarray(0, 120)))) return false;
  const ignore = (): void => undefined;
  const reader = new PemReader(onRun, ignore, ignore);
  for (const text of latin1Text(bytes).split('\n')) reader.read(text, origin.line);
  reader.end('has no END line');
  return true;
}

export class PemReader {
  private open: OpenPem | undefined = undefined;

  /** `onText` is given whatever stands outside the blocks. */
  constructor(
    private readonly onRun: (block: ByteRun) => void,
    private readonly onText: (text: string) => void,
    private readonly onBegin: () => void,
  ) {}

  read(text: string, line: number): void {
    for (let rest: string | undefined = text; rest !== undefined; )
      rest = this.open === undefined ? this.seekBegin(rest, line) : this.readBody(this.open, rest, line);
  }

  end(fault: string | undefined): void {
    const { open } = this;
    if (open === undefined) return;
    this.open = undefined;
    const { bytes, cut } = open.base64.read();
    const isMereMention = fault !== undefined && open.isInline && bytes[0] !== 0x30;
    if (isMereMention) return;
    const isValid = cut === undefined && bytes.length > 0;
    const why = open.isEncrypted ? 'is encrypted' : (fault ?? (isValid ? undefined : 'is not valid base64'));
    const block = runOf({ line: open.line, label: '' }, 'pem', { bytes, isDoubtful: false });
    if (why !== undefined) block.cut = { kind: 'typo', message: `the PEM block ${why}` };
    this.onRun(block);
  }

  /** Returns what is left of the line. */
  private seekBegin(text: string, line: number): string | undefined {
    const begin = text.includes('-----') ? BEGIN.exec(text) : null;
    this.onText(begin === null ? text : text.slice(0, begin.index));
    if (begin === null) return undefined;
    this.onBegin();
    const rest = text.slice(begin.index + begin[0].length);
    const isInline = hasWords(unescaped(rest.slice(0, 80)));
    const hasPrefix = !isInline && /[\w\]:] +$/.test(text.slice(Math.max(0, begin.index - 8), begin.index));
    const margin = /^\W{0,16}$/.exec(text.slice(0, begin.index))?.[0].trimEnd() ?? '';
    this.open = { line, base64: new Base64Text(), hasPrefix, margin, isInline, isEncrypted: false };
    if (begin[1] !== '+') return rest;
    // In a form that a browser sent, a plus is a space.
    const end = rest.search(END);
    return end < 0 ? rest : rest.slice(0, end).replaceAll('+', ' ') + rest.slice(end);
  }

  /** Returns what is left of the line. */
  private readBody(open: OpenPem, text: string, line: number): string | undefined {
    const border = /-----(BEGIN|END)[^\n]{0,80}?-----/i.exec(text);
    const isEnd = border !== null && END.test(border[0]);
    const body = unescaped(
      text.slice(line > open.line && text.startsWith(open.margin) ? open.margin.length : 0, border?.index),
    );
    const digits = digitsIn(open.hasPrefix && border !== null ? '' : body, open.hasPrefix);
    open.isEncrypted ||= /Proc-Type:.{0,8}ENCRYPTED/i.test(body);
    const isHeader = open.isEncrypted || (open.base64.isEmpty && HEADER.test(body));
    if (digits === undefined && !isHeader) {
      this.end(isEnd ? 'is not valid base64' : `has no END line, or is not valid base64 in line ${line}`);
      return text;
    }
    if (digits && !isHeader) open.base64.add(digits);
    if (border === null) return undefined;
    this.end(isEnd ? undefined : 'has no END line');
    return text.slice(border.index + (isEnd ? border[0].length : 0)).replace(/^(%(25)?0[ad]){1,4}/i, '');
  }
}

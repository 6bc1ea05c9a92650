import { decodeInteger, SHORT_INTEGER } from '../codec/ber/integer.js';
import { isReadAsUtf8, recodeText } from '../codec/ber/strings.js';
import { universalType } from '../codec/ber/tag.js';
import { isTrue } from '../codec/ember/primitive.js';
import { readReal, realValue } from '../codec/scalar.js';
import { LongInteger } from './long-integer.js';
import { type Escaping, Label, type Printer } from './printer.js';

export interface Syntax {
  /** What stands around a string. */
  readonly quote: Label;
  readonly nothing: Label;
  readonly hexPairs: Int32Array;
  readonly escaping: Escaping;
  /** Spells a REAL that is no plain number. */
  readonly real: (text: string) => string;
}

const [FALSE, TRUE] = [new Label('false'), new Label('true')];

/** The contents must be decodable. `type` is a universal number, or -1. */
export function writeScalar(
  out: Printer,
  syntax: Syntax,
  type: number,
  bytes: Uint8Array,
  start: number,
  end: number,
  isEmber: boolean,
): void {
  const layout = universalType(type)?.layout;
  if (layout === 'integer') {
    if (end - start <= SHORT_INTEGER) out.integer(decodeInteger(bytes, start, end) as number);
    else writeLongInteger(out, syntax, new LongInteger(bytes, start, end));
  } else if (layout === 'boolean') {
    out.put(isTrue(bytes, start, end) ? TRUE : FALSE);
  } else if (layout === 'null') {
    out.put(syntax.nothing);
  } else if (layout === 'real') {
    const [nearest, exact] = readReal(bytes, start, end, isEmber);
    const value = realValue(nearest, exact);
    if (typeof value === 'number') out.number(value);
    else out.writeUtf8(syntax.real(value));
  } else {
    out.put(syntax.quote);
    if (layout === 'oid' || layout === 'relativeOid') out.arcs(bytes, start, end, layout === 'oid');
    else if (layout !== 'text') out.hex(bytes, layout === 'bits' ? start + 1 : start, end, syntax.hexPairs);
    else if (isReadAsUtf8(type, bytes, start, end)) out.text(bytes, start, end, syntax.escaping);
    else writeRecoded(out, syntax, recodeText(type, bytes, start, end));
    out.put(syntax.quote);
  }
}

function writeLongInteger(out: Printer, { quote }: Syntax, integer: LongInteger): void {
  const size = integer.isSafe ? 0 : quote.size;
  out.put(quote, size);
  integer.write(out);
  out.put(quote, size);
}

function writeRecoded(out: Printer, { escaping }: Syntax, text: Uint8Array): void {
  out.text(text, 0, text.length, escaping);
}

import { attempt } from '../../base/problem.js';
import { BerCursor } from '../ber/cursor.js';
import { TagClass } from '../ber/tag.js';
import { InnerNumber } from '../ember/ember-id.js';
import { GlowCursor, type Reading } from './cursor.js';
import { ROOT } from './dtd.js';

/** How to read a value. The bytes of a REAL do not tell, so the first tags must. */
export interface Dialect extends Reading {
  readonly isGuess: boolean;
}

export const GLOW: Dialect = { isEmber: true, isGlow: true, isGuess: false };
export const EMBER: Dialect = { isEmber: true, isGlow: false, isGuess: false };
export const PLAIN_BER: Dialect = { isEmber: false, isGlow: false, isGuess: false };
const LIKELY_GLOW: Dialect = { ...GLOW, isGuess: true };
const LIKELY_BER: Dialect = { ...PLAIN_BER, isGuess: true };

/** The application tag at the root of Studer's and VSM's legacy Ember. */
const LEGACY_ROOT = 4_294_946_012;

/** The dialect of the value that `head` is the start of. */
export function recogniseDialect(head: Uint8Array): Dialect {
  if (head[0] < 0x40) return LIKELY_BER;
  const cursor = new GlowCursor(new BerCursor(head));
  let dialect = LIKELY_BER;
  attempt(() => {
    if (!cursor.read()) return;
    const { first, field, type, innerNumber } = cursor;
    if (first.tagClass === TagClass.Application && first.tagNumber === LEGACY_ROOT) dialect = EMBER;
    else if (field === ROOT) dialect = type !== undefined && ROOT.containers.includes(type) ? GLOW : LIKELY_BER;
    else if (field !== undefined && innerNumber < InnerNumber.FirstApplication) dialect = LIKELY_GLOW;
    else if (field !== undefined) dialect = holdsContextTags(cursor) ? GLOW : LIKELY_BER;
  });
  return dialect;
}

/** Kerberos, for one, also puts application types in context tags, but has a SEQUENCE inside them. */
function holdsContextTags({ inner, ber }: GlowCursor): boolean {
  const next = ber.peek();
  return inner.length === 0 || next <= 0 || next >> 6 === TagClass.Context;
}

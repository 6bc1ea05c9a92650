/** How well the start of some data fits a type, found by the same pass that names it. */
import { attempt, isError } from '../../base/problem.js';
import type { RuleName } from '../../base/rules.js';
import { BerReader } from '../ber/ber-reader.js';
import { isDecodable } from '../ber/contents.js';
import type { Names } from '../ber/schema.js';
import { Universal } from '../ber/tag.js';
import { ReadBuffer } from '../io/read-buffer.js';
import { namingOf } from './value-naming.js';

export interface Fit {
  values: number;
  /** The values whose type the module gives. */
  named: number;
  misfits: number;
  /** The values that the module has no place for, even where a later version may. */
  strangers: number;
  /** Whether the bytes ended inside a value, or were no BER. */
  brokenBy: string | undefined;
  /** Where the contents of the first OID start and end. */
  firstOid: readonly [number, number] | undefined;
}

export interface Trial {
  /** Whether only the first value counts. */
  readonly isSingle: boolean;
  readonly maxValues: number;
  isHopeless(fit: Fit): boolean;
}

/** How many bytes a type is tried on. */
export const SAMPLE_SIZE = 32_768;

/**
 * What a string holds is not tried, so that damage in one extension does not cost a certificate its names. The other
 * two are faults of the modules.
 */
const NO_MISFITS = new Set<RuleName>(['asn1/contained-value', 'asn1/undefined', 'asn1/ambiguous']);

const reader = new BerReader(new Uint8Array(0));

/** Later top values of another tag are left out, since a file may hold several types. */
export function measureFit(names: Names, sample: Uint8Array, { isSingle, maxValues, isHopeless }: Trial): Fit {
  const fit: Fit = { values: 0, named: 0, misfits: 0, strangers: 0, brokenBy: undefined, firstOid: undefined };
  const isOtherType = (): boolean => reader.item.depth === 0 && reader.topCount > 1 && !namingOf(reader.item.shape);
  reader.begin(new ReadBuffer(sample), names('ber'), {}, isSingle);
  reader.onFinding = (found) => {
    // What is wrong under a universal tag is wrong whatever the type.
    const isOfType = found.rule.startsWith('asn1/') || (reader.item.shape.universal < 0 && isError(found));
    if (isOfType && !NO_MISFITS.has(found.rule) && !isOtherType()) fit.misfits++;
  };
  fit.brokenBy = attempt(() => {
    while (fit.values < maxValues && !isHopeless(fit) && reader.next()) {
      if (reader.isAtEnd) continue;
      const { shape, start, end, isContainer } = reader.item;
      const naming = namingOf(shape);
      if (shape.isPiece) continue;
      fit.values++;
      if (naming === undefined) fit.strangers++;
      if (naming?.isOpen === false) fit.named++;
      else if (isContainer) reader.skipContents();
      if (shape.base === Universal.ObjectIdentifier && naming?.isOpen === false)
        fit.firstOid ??= isDecodable(shape.base, sample, start, end) ? [start, end] : undefined;
    }
  })?.rule;
  return fit;
}

/** A condition of `--where`. */
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import type { FieldValue } from './record-fields.js';

const NUMBER = /^[-+]?\d+(\.\d+)?$/;

/** Numbers go by their value, exactly however long they are. Other text goes by its characters, which suits ISO 8601. */
function order(a: string, b: string): number {
  const [x, y] =
    !NUMBER.test(a) || !NUMBER.test(b)
      ? [a, b]
      : (a + b).includes('.')
        ? [Number(a), Number(b)]
        : [BigInt(a), BigInt(b)];
  return x < y ? -1 : x > y ? 1 : 0;
}

const ORDERS: Readonly<Record<string, readonly number[]>> = { '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };

export class Condition {
  readonly field: string;
  private readonly operator: string;
  private readonly wanted: string;
  private readonly number: number | undefined;

  constructor(text: string) {
    const [, field, operator, wanted] = /^\s*([^=!<>~]*[^=!<>~\s])\s*(!=|[<>]=?|==?|~)\s*(.*?)\s*$/s.exec(text) ?? [];
    if (field === undefined)
      throw new UsageError(
        `${optionName('--where')} ${quoted(text)} is not a field, one of = != < <= > >= ~, and a value`,
      );
    this.field = field;
    this.operator = operator;
    this.wanted = wanted.replace(/^(["'])(.*)\1$/s, '$2');
    this.number = NUMBER.test(this.wanted) ? Number(this.wanted) : undefined;
  }

  /** Of a field that occurs several times, one value is enough; for `!=`, none may be equal. An absent field meets nothing. */
  holdsFor(values: readonly FieldValue[]): boolean {
    const { operator, wanted, number } = this;
    if (operator === '!=') return values.length > 0 && !values.some(this.isEqual);
    if (operator[0] === '=') return values.some(this.isEqual);
    if (operator === '~')
      return values.some(({ shown, spellings }) => String(shown).includes(wanted) || spellings[1]?.includes(wanted));
    return values.some(({ shown, spellings, hasNames }) => {
      if (typeof shown === 'number' && number !== undefined)
        return ORDERS[operator].includes(Math.sign(shown - number));
      const isNamedNumber = hasNames && number !== undefined;
      return ORDERS[operator].includes(order(isNamedNumber ? spellings[0] : String(shown), wanted));
    });
  }

  /** Digits that are text, such as an IMSI, keep their leading zeros. The + of an international number may be left out. */
  private readonly isEqual = ({ shown, spellings }: FieldValue): boolean => {
    const { wanted } = this;
    if (typeof shown === 'number' && this.number !== undefined) return shown === this.number;
    return (
      shown === wanted ||
      shown === `+${wanted}` ||
      spellings.includes(wanted) ||
      spellings.at(0) === wanted.toLowerCase()
    );
  };
}

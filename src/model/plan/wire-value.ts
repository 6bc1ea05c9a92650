/** From a value as people read it to the one on the wire. What does not fit is a UsageError that says what would. */

import { fromHex } from '../../base/bytes.js';
import { optionName } from '../../base/naming.js';
import { refuse } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import type { DeviceElement } from '../device/element.js';
import { display, parameterType, scaled, typeOfValue } from '../display/display.js';
import { compileFormula } from '../display/formula.js';
import { numberIn, unitIn } from '../display/printf.js';
import { nearestTo } from '../select/suggestions.js';

const BOOLEANS = new Map(
  ['false', 'true', 'off', 'on', 'no', 'yes', '0', '1'].map((word, index) => [word, index % 2 === 1]),
);
const LISTED_ENTRIES = 20;

function integerOf(number: number | bigint): number | bigint {
  const whole = typeof number === 'bigint' ? number : Math.round(number) || 0;
  return whole < 2 ** 63 && whole >= -(2 ** 63) && (typeof whole === 'bigint' || Number.isSafeInteger(whole))
    ? whole
    : refuse(`${number} is too large for an integer`);
}

/** A value of one of Glow's types, without any scaling. */
export function plainValue(type: string | undefined, text: string): Primitive {
  const number = numberIn(text);
  const isWhole = typeof number === 'bigint' || Number.isInteger(number);
  switch (type) {
    case 'string':
      return text;
    case 'boolean':
      return BOOLEANS.get(text.trim().toLowerCase()) ?? refuse(`${quoted(text)} is neither true nor false`);
    case 'octets':
      return fromHex(text.replace(/^0x|[\s:]/g, '')) ?? refuse(`${quoted(text)} is not pairs of hex digits`);
    case 'real':
      return new Real(Number(number ?? refuse(`${quoted(text)} is not a number`)));
    case 'integer':
    case 'enum':
      return integerOf((isWhole ? number : undefined) ?? refuse(`${quoted(text)} is not a whole number`));
    default:
      // Where nothing states a type, the spelling does.
      return plainValue(
        number !== undefined
          ? /^[-+]?\d+$/.test(text)
            ? 'integer'
            : 'real'
          : /^(true|false)$/.test(text)
            ? 'boolean'
            : 'string',
        text,
      );
  }
}

/** The one of the `choices` that has this text, or else that text in another case. */
export function pick(
  choices: readonly (readonly [value: number, text: string])[],
  text: string,
  noun: string,
): number | undefined {
  const spellings = [(each: string): string => each, (each: string): string => each.trim().toLowerCase()];
  for (const spell of spellings) {
    // `tree` shows the number in brackets behind the text.
    const found = choices
      .filter(([value, own]) => [own, `${own} (${value})`].map(spell).includes(spell(text)))
      .map(([value]) => value);
    if (found.length > 1)
      refuse(
        `${quoted(text)} is the ${noun} of ${found.join(' and of ')}; write it as ${quoted(`${text} (${found[0]})`)}`,
      );
    if (found.length === 1) return found[0];
  }
  return undefined;
}

export function entryValue(parameter: DeviceElement, text: string): number {
  const choices = Array.from(
    parameter.traits.entries?.keys() ?? [],
    (value) => [value, display(parameter, value).text] as const,
  );
  const texts = choices.map(([, each]) => each);
  const offer =
    texts.length > LISTED_ENTRIES ? (['nearest', nearestTo(text, texts)] as const) : (['entries', texts] as const);
  const cure = /^-?\d+$/.test(text) ? `; ${optionName('--raw')} takes the number of an entry` : '';
  return (
    pick(choices, text, 'text') ??
    refuse(
      `${quoted(text)} is not in the enumeration; the ${offer[0]} are ${offer[1].map((each) => quoted(each)).join(', ')}${cure}`,
    )
  );
}

/** The number on the wire for a displayed one, before it is rounded. */
export function unscaled(parameter: DeviceElement, shown: number | bigint): number | bigint {
  const { formula, factor } = parameter.traits;
  if (!formula) return factor && factor !== 1 ? Number(shown) * Number(factor) : shown;
  const back =
    compileFormula(formula.split(/\r\n?|\n/)[1] ?? '') ??
    refuse(`the formula has no second line that leads back to the wire; ${optionName('--raw')} takes that number`);
  const raw = back(Number(shown));
  return Number.isFinite(raw) ? raw : refuse(`the formula gives no number for ${shown}`);
}

/** The value that `parameter` takes for a displayed number, and what is said if that is not exactly what was meant. */
export function scaledValue(parameter: DeviceElement, shown: number | bigint): [Primitive, string?] {
  const exact = unscaled(parameter, shown);
  const raw = parameterType(parameter) === 'real' ? Number(exact) : integerOf(exact);
  const value = parameterType(parameter) === 'real' ? new Real(Number(raw)) : raw;
  const result = Number(scaled(parameter, raw));
  const isExact = result === Number(shown) || Math.abs(result - Number(shown)) <= 1e-9 * Math.abs(result);
  return isExact ? [value] : [value, `${shown} cannot be sent exactly; ${raw} on the wire means ${result}`];
}

export function wireValue(parameter: DeviceElement, text: string, isRaw: boolean): [Primitive, string?] {
  const type = parameterType(parameter);
  const { value, traits } = parameter;
  // Any value fires a trigger.
  if (type === 'trigger' && /^(|true|fire)$/i.test(text)) return [typeof value === 'boolean' ? true : (value ?? 1)];
  if (type === 'trigger') return [plainValue(value === undefined ? undefined : typeOfValue(value), text)];
  if (type === 'enum' && !isRaw && traits.entries !== undefined) return [entryValue(parameter, text)];
  if (isRaw || (type !== 'integer' && type !== 'real')) return [plainValue(type, text)];
  const unit = unitIn(traits.format ?? '');
  const [, shown, raw] = /^(.*?)(?: \(([-+\d.e]+)\))?$/s.exec(text) ?? [];
  const exact = raw === undefined ? undefined : plainValue(type, raw);
  if (exact !== undefined && display(parameter, exact).text === shown) return [exact];
  return scaledValue(
    parameter,
    numberIn(shown, traits.format) ?? refuse(`${quoted(text)} is not a number${unit && ` in ${unit}`}`),
  );
}

/** A parameter's values as the device means them. */
import { toHex } from '../../base/bytes.js';
import { remembered } from '../../base/remember.js';
import { formatInteger } from '../../codec/ber/integer.js';
import { formatReal } from '../../codec/ber/real.js';
import { numeric, type Primitive, Real } from '../../codec/ember/primitive.js';
import type { DeviceElement } from '../device/element.js';
import { compileFormula } from './formula.js';
import { compileFormat, type Display } from './printf.js';

const formatFor = remembered(compileFormat);
const formulaFor = remembered(compileFormula);

/** The word of Glow's `ParameterType` for a value. */
export function typeOfValue(value: Primitive): string {
  if (typeof value === 'number' || typeof value === 'bigint') return 'integer';
  if (typeof value === 'string' || typeof value === 'boolean') return typeof value;
  return value instanceof Real ? 'real' : value instanceof Uint8Array ? 'octets' : value === null ? 'null' : 'path';
}

/** The type of a parameter, by the specification's order of precedence. */
export function parameterType(parameter: DeviceElement): string | undefined {
  const { statedType: stated, entries } = parameter.traits;
  if (stated === 'trigger') return stated;
  if (entries !== undefined) return 'enum';
  const { value } = parameter;
  return value === undefined || value === null ? stated : typeOfValue(value);
}

/** Read-only is the default, and can be told only of a parameter whose whole description has been seen. */
export const accessOf = (parameter: DeviceElement): string | undefined =>
  parameter.traits.access ?? (parameter.hasAllFields ? 'read' : undefined);

export const isWritable = ({ kind, traits }: DeviceElement): boolean =>
  kind === 'matrix' || (kind === 'parameter' && (traits.access === 'write' || traits.access === 'readWrite'));

export function rawText(value: Primitive): string {
  if (value instanceof Real) return formatReal(value.value);
  if (value instanceof Uint8Array) return toHex(value);
  if (typeof value === 'bigint') return formatInteger(value);
  return Array.isArray(value) ? value.join('.') : String(value);
}

/** A raw number through the formula or the factor. */
export function scaled(parameter: DeviceElement, raw: number | bigint): number | bigint | undefined {
  const { formula, factor } = parameter.traits;
  if (formula) {
    const result = formulaFor(formula)?.(Number(raw));
    // Twelve digits hide the rounding errors on the way.
    return result !== undefined && Number.isFinite(result)
      ? Number.isInteger(result)
        ? result
        : Number(result.toPrecision(12))
      : undefined;
  }
  return factor && factor !== 1 ? Number(raw) / Number(factor) : raw;
}

/** Whatever cannot be applied leaves the raw value, and then no unit is put beside it. */
export function display(parameter: DeviceElement, value: Primitive): Display {
  const raw = numeric(value);
  const { entries, format } = parameter.traits;
  const choice = typeof value === 'number' ? entries?.get(value) : undefined;
  const entry = choice?.startsWith('~') ? choice.slice(1) : choice;
  if (entry) return { text: entry, hidesRaw: true };
  const shown = raw === undefined ? undefined : scaled(parameter, raw);
  if (shown === undefined) return { text: rawText(value), hidesRaw: false };
  const formatted = format ? formatFor(format)?.(shown) : undefined;
  if (Object.is(shown, raw)) return formatted ?? { text: rawText(value), hidesRaw: false };
  return { text: formatted?.text ?? String(shown), hidesRaw: true };
}

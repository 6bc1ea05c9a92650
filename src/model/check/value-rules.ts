/** Values against what the device says about them: parameters, streams and calls. */
import { remembered } from '../../base/remember.js';
import { counted, quoted } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import { numeric, type Primitive } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, asText, type GlowValue, itemsIn, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from '../device/element.js';
import { isFloat, type Stream } from '../device/stream.js';
import { parameterType, rawText, typeOfValue } from '../display/display.js';
import { malformedLine } from '../display/formula.js';

const malformedIn = remembered(malformedLine);

function isOfType(value: Primitive, type: string): boolean {
  const actual = typeOfValue(value);
  return (
    actual === type ||
    value === null ||
    type === 'trigger' ||
    type === 'null' ||
    (type === 'enum' && actual === 'integer')
  );
}

/** Where the value is not the parameter's own, its `current` one tells the type too. */
export function valueFault(
  parameter: DeviceElement,
  value: Primitive,
  current: Primitive | undefined,
  noun = 'value',
): Fault | undefined {
  const { entries, statedType: stated, minimum, maximum } = parameter.traits;
  const type =
    stated === 'trigger'
      ? stated
      : entries
        ? 'enum'
        : current === undefined || current === null
          ? stated
          : typeOfValue(current);
  if (type !== undefined && !isOfType(value, type)) {
    return fault('glow/value-type', `the ${noun} is of type ${typeOfValue(value)}, and the parameter of type ${type}`);
  }
  const size = numeric(value);
  if (size === undefined || type === 'trigger') return undefined;
  if (entries?.has(Number(size)) === false)
    return fault('glow/value-enum', `the ${noun} ${rawText(value)} is not in the enumeration`);
  if (minimum !== undefined && size < minimum)
    return fault('glow/value-range', `the ${noun} ${rawText(value)} is below the minimum ${rawText(minimum)}`);
  if (maximum !== undefined && size > maximum)
    return fault('glow/value-range', `the ${noun} ${rawText(value)} is above the maximum ${rawText(maximum)}`);
  return undefined;
}

export function scalingFault(parameter: DeviceElement): Fault | undefined {
  // Providers that send every field fill an unused factor with 0 or 1.
  const { formula, factor = 0 } = parameter.traits;
  const hasBoth = formula && (factor < 0 || factor > 1);
  return hasBoth ? fault('glow/factor-with-formula', 'the parameter has both a factor and a formula') : undefined;
}

export function formulaFault(formula: string): Fault | undefined {
  const line = malformedIn(formula);
  if (line !== undefined) return fault('glow/formula', `the formula ${quoted(line)} does not parse`);
  return formula.split('\n')[1]?.trim()
    ? undefined
    : fault(
        'glow/formula',
        `the formula ${quoted(formula)} has no second line, so a consumer cannot turn a displayed value back`,
      );
}

export function rangeFault(parameter: DeviceElement): Fault | undefined {
  const { minimum, maximum } = parameter.traits;
  return minimum !== undefined && maximum !== undefined && minimum > maximum
    ? fault('glow/crossed-range', `the minimum ${rawText(minimum)} is above the maximum ${rawText(maximum)}`)
    : undefined;
}

export function descriptorFault(parameter: DeviceElement): Fault | undefined {
  const { slot } = parameter.traits;
  const type = slot && parameterType(parameter);
  if (slot === undefined || type === undefined || type === 'null' || type === 'trigger') return undefined;
  if (isFloat(slot) ? type === 'real' : type === 'integer' || type === 'enum' || type === 'boolean') return undefined;
  const gives = isFloat(slot) ? 'a real' : 'an integer';
  return fault('glow/stream-format', `the stream descriptor gives ${gives}, and the parameter is of type ${type}`);
}

/** Read-only is the default, which holds only of a parameter that has been described with all its fields. */
export function accessFault(parameter: DeviceElement): Fault | undefined {
  const isDescribed =
    parameter.field(Key.access) === undefined && parameter.hasAllFields && parameterType(parameter) !== undefined;
  const access = isDescribed ? 'read' : parameter.traits.access;
  if (access !== 'read' && access !== 'none') return undefined;
  return fault(
    'glow/not-writable',
    `the parameter is set, and its access is ${access}${isDescribed ? ' by default' : ''}`,
  );
}

/** The first parameter of the stream that the entry does not fit, and why. */
export function streamFault({ parameters }: Stream, entry: Primitive): [Fault, DeviceElement] | undefined {
  for (const parameter of parameters) {
    const { slot, hasDescriptor, statedType } = parameter.traits;
    if (slot !== undefined && entry instanceof Uint8Array && slot.offset + slot.size <= entry.length) continue;
    const found = (message: string): [Fault, DeviceElement] => [fault('glow/stream', message), parameter];
    if (slot !== undefined) {
      return found(
        entry instanceof Uint8Array
          ? `the stream entry has ${counted(entry.length, 'byte')}, and the descriptor needs ${slot.offset + slot.size}`
          : `the stream entry is of type ${typeOfValue(entry)}, and the descriptor needs octets`,
      );
    }
    if (!hasDescriptor) {
      const type =
        parameter.value === undefined || parameter.value === null ? statedType : typeOfValue(parameter.value);
      if (entry instanceof Uint8Array && type !== undefined && type !== 'octets')
        return found(`the stream entry is octets, and the ${type} parameter has no descriptor`);
      const misfit =
        entry instanceof Uint8Array ? undefined : valueFault(parameter, entry, parameter.value, 'streamed value');
      if (misfit !== undefined) return [misfit, parameter];
    }
  }
  return undefined;
}

/** `part` is the field of the function that describes the tuple. */
export function tupleFault(
  callee: DeviceElement,
  part: 'arguments' | 'result',
  tuple: GlowValue | undefined,
): Fault | undefined {
  if (callee.kind !== 'function' || !callee.hasAllFields) return undefined;
  const [signature, values] = [recordsIn(callee.field(part)), itemsIn(tuple)];
  const noun = part === 'arguments' ? 'argument' : 'result';
  if (values.length !== signature.length) {
    return fault('glow/call', `the call has ${counted(values.length, noun)}, and the signature ${signature.length}`);
  }
  for (const [index, item] of signature.entries()) {
    const type = item.type.byName.get('type')?.symbols?.get(asInteger(item.get(Key.type)) ?? -1);
    const value = asPrimitive(values[index]);
    if (type === undefined || value === undefined || isOfType(value, type)) continue;
    const name = asText(item.get('name'));
    return fault(
      'glow/call',
      `${noun} ${name ? quoted(name) : index + 1} is of type ${typeOfValue(value)}, and the signature says ${type}`,
    );
  }
  return undefined;
}

/** What the specification demands of the description of an element. */
import { listed } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, type GlowRecord } from '../../codec/glow/record.js';
import type { DeviceElement } from '../device/element.js';
import { signalCount } from '../device/matrix.js';
import { SIGNAL_SIDES } from '../device/routing.js';
import { lacksTemplate } from '../device/templates.js';
import { parameterType } from '../display/display.js';

/** The children of a parameter or a function are commands only. */
export function childFault(parent: DeviceElement, { ownKind }: DeviceElement): Fault | undefined {
  if (parent.ownKind !== 'parameter' && parent.ownKind !== 'function') return undefined;
  return fault(
    'glow/misplaced-child',
    `the ${ownKind ?? 'element'} stands below a ${parent.ownKind}, where a consumer will not look for it`,
  );
}

export function streamingFault(parameter: DeviceElement): Fault | undefined {
  const identifier = asInteger(parameter.field(Key.streamIdentifier)) ?? 0;
  if (identifier < 0)
    return fault(
      'glow/stream-identifier',
      `the stream identifier ${identifier} is negative, so a consumer may subscribe to a stream that never comes`,
    );
  const type = parameterType(parameter);
  return type === 'string' || type === 'boolean'
    ? fault(
        'glow/stream-identifier',
        `the ${type} parameter has a stream identifier, and a consumer expects only numbers in a stream`,
      )
    : undefined;
}

/** Whether this report of a parameter lacks something, which a later one may still add. */
export function isSuspect(parameter: DeviceElement, contents: GlowRecord): boolean {
  const value = contents.get(Key.value);
  if (value === null) return !isNullable(parameter);
  return value === undefined && contents.identifier !== undefined && parameterType(parameter) === undefined;
}

const isNullable = (parameter: DeviceElement): boolean =>
  parameter.field(Key.default) === null && (parameter.traits.statedType ?? 'null') !== 'null';

/** What an element still lacks at the end. `wasListed` and `wasNull` say what was seen of it on the way. */
export function lackIn(element: DeviceElement, wasListed: boolean, wasNull: boolean): Fault | undefined {
  // A template may leave any field to the elements that take from it.
  if (element.isInTemplate) return undefined;
  if (wasListed && element.identifier === undefined && !lacksTemplate(element))
    return fault(
      'glow/no-identifier',
      `the ${element.kind} is listed without an identifier, so a consumer can neither name it nor find it again`,
    );
  if (!element.hasAllFields) return undefined;
  if (element.kind === 'matrix') {
    const lacking = SIGNAL_SIDES.filter((side) => signalCount(element, side) === undefined);
    const names = listed(
      lacking.map((side) => `${side.slice(0, -1)}Count`),
      'or',
    );
    return names ? fault('glow/no-counts', `the matrix has no ${names}, so a consumer cannot lay it out`) : undefined;
  }
  if (element.kind !== 'parameter') return undefined;
  if (wasNull && !isNullable(element))
    return fault(
      'glow/unannounced-null',
      'the value is NULL, which the parameter does not announce with a type and a NULL default, so a consumer may reject it',
    );
  return parameterType(element) === undefined && (element.field(Key.value) ?? element.field(Key.type)) === undefined
    ? fault(
        'glow/no-type',
        'the parameter has no value, type or enumeration, so a consumer cannot tell how to show or set it',
      )
    : undefined;
}

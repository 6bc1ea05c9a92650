/** The requests that read a device. Those that change one are built in `model/write/` alone. */
import { UsageError } from '../../base/problem.js';
import { ELEMENT_TYPES, type ElementKind, Glow } from './dtd.js';
import { encodeRoot, GlowRecord } from './record.js';

export const CommandNumber = { Subscribe: 30, Unsubscribe: 31, GetDirectory: 32, Invoke: 33 } as const;
const ALL_FIELDS = -1;

function request(path: readonly number[], kind: ElementKind, number: number, dirFieldMask?: number): Uint8Array {
  if (!Object.hasOwn(ELEMENT_TYPES, kind) || kind === 'template') throw new UsageError(`a ${kind} takes no commands`);
  const command = GlowRecord.of(Glow.Command, { number, dirFieldMask });
  const children = GlowRecord.listing(Glow.ElementCollection, [command]);
  const item = path.length === 0 ? command : GlowRecord.of(ELEMENT_TYPES[kind][1], { path, children });
  return encodeRoot(GlowRecord.listing(Glow.RootElementCollection, [item]));
}

/** The EmBER of a GetDirectory on the element at `path`, or on the root. */
export function getDirectoryRequest(path: readonly number[] = [], kind: ElementKind = 'node'): Uint8Array {
  return request(path, kind, CommandNumber.GetDirectory, ALL_FIELDS);
}

export function subscribeRequest(path: readonly number[], kind: ElementKind = 'parameter'): Uint8Array {
  return request(path, kind, CommandNumber.Subscribe);
}

export function unsubscribeRequest(path: readonly number[], kind: ElementKind = 'parameter'): Uint8Array {
  return request(path, kind, CommandNumber.Unsubscribe);
}

/** Writes a merged device as one ordinary Root, with every element nested in its parent. */
import { ELEMENT_TYPES, Glow, type GlowType } from '../glow/dtd.js';
import { encodeRoot, GlowRecord, type GlowValue } from '../glow/record.js';
import type { Branch } from './branch.js';
import type { DeviceElement } from './element.js';
import { type Routing, SIGNAL_SIDES } from './routing.js';

function collection(type: GlowType, parent: DeviceElement, branches: readonly Branch[]): GlowRecord {
  return GlowRecord.listing(type, [...branches.map(recordOf), ...(parent.unknownChildren?.values() ?? [])]);
}

function addRouting(matrix: GlowRecord, routing: Routing): void {
  const add = (name: string, items: ReadonlyMap<number, GlowValue> | undefined): void => {
    const type = matrix.type.byName.get(name)?.containers[0];
    const inOrder = items && [...items].sort(([a], [b]) => a - b).map(([, item]) => item);
    if (type !== undefined && inOrder !== undefined) matrix.set(name, GlowRecord.listing(type, inOrder));
  };
  for (const side of SIGNAL_SIDES) add(side, routing[side]);
  const connections = new Map([...routing.pending, ...routing.connections]);
  if (connections.size > 0) add('connections', connections);
}

function recordOf({ element, children, isAncestor, omitted }: Branch): GlowRecord {
  const { number, contents, routing, template, ownKind } = element;
  const record = GlowRecord.of(ELEMENT_TYPES[ownKind ?? 'node'][0], { number, contents });
  if (element.children !== undefined && omitted === 0)
    record.set('children', collection(Glow.ElementCollection, element, children));
  if (routing !== undefined && !isAncestor) addRouting(record, routing);
  for (const [tag, raw] of element.unknownFields ?? []) {
    if (!tag.startsWith('C-') || record.values[Number(tag.slice(2))] === undefined) record.addUnknown(tag, raw);
  }
  if (template === undefined) return record;
  const wrapper = new GlowRecord(ELEMENT_TYPES.template[0]);
  wrapper.merge(template);
  wrapper.set('number', number);
  if (ownKind !== undefined || children.length > 0) wrapper.set('element', record);
  return wrapper;
}

export function encodeDevice(root: DeviceElement, branches: readonly Branch[]): Uint8Array {
  return encodeRoot(collection(Glow.RootElementCollection, root, branches));
}

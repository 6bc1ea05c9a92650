/** Writes a merged device as one ordinary Root, with every element nested in its parent. */
import { ELEMENT_TYPES, Glow, type GlowType } from '../../codec/glow/dtd.js';
import { encodeRoot, GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { type Branch, forEachBranch } from './branch.js';
import type { DeviceElement } from './element.js';
import { type Routing, SIGNAL_SIDES } from './routing.js';

/** The contents with all that they take from templates, and so without the reference. */
export function appliedContents(element: DeviceElement): GlowRecord | undefined {
  const layers = [element, ...element.bases()].flatMap(({ contents }) => contents ?? []).reverse();
  if (layers.length === 0) return undefined;
  const applied = new GlowRecord(layers[0].type);
  for (const layer of layers) applied.merge(layer);
  applied.set('templateReference', undefined);
  return applied;
}

function collection(type: GlowType, parent: DeviceElement, records: readonly GlowRecord[]): GlowRecord {
  return GlowRecord.listing(type, [...records, ...(parent.extras?.unknownChildren?.values() ?? [])]);
}

/** A template passes on its signals, and not its routes. */
function addRouting(matrix: GlowRecord, routing: Routing, isOwn: boolean): void {
  const add = (name: string, items: ReadonlyMap<number, GlowValue> | undefined): void => {
    const type = matrix.type.byName.get(name)?.containers[0];
    const inOrder = items && [...items].sort(([a], [b]) => a - b).map(([, item]) => item);
    if (type !== undefined && inOrder !== undefined) matrix.set(name, GlowRecord.listing(type, inOrder));
  };
  for (const side of SIGNAL_SIDES) add(side, routing[side]);
  const connections = new Map([...routing.pending, ...routing.connections]);
  if (isOwn && connections.size > 0) add('connections', connections);
}

function recordOf(
  { element, isAncestor, omitted }: Branch,
  children: readonly GlowRecord[],
  isApplied: boolean,
): GlowRecord {
  const { number, template } = element;
  const ownKind = element.ownKind ?? (isApplied ? element.bases()[0]?.ownKind : undefined);
  const contents = isApplied ? appliedContents(element) : element.contents;
  const record = GlowRecord.of(ELEMENT_TYPES[ownKind ?? 'node'][0], { number, contents });
  if ((element.children !== undefined || children.length > 0) && omitted === 0)
    record.set('children', collection(Glow.ElementCollection, element, children));
  for (const { routing } of isAncestor ? [] : [...(isApplied ? element.bases().toReversed() : []), element]) {
    if (routing !== undefined) addRouting(record, routing, routing === element.routing);
  }
  for (const [tag, raw] of element.extras?.unknownFields ?? []) {
    if (!tag.startsWith('C-') || record.values[Number(tag.slice(2))] === undefined) record.addUnknown(tag, raw);
  }
  if (template === undefined) return record;
  const wrapper = new GlowRecord(ELEMENT_TYPES.template[0]);
  wrapper.merge(template);
  wrapper.set('number', number);
  if (ownKind !== undefined || children.length > 0) wrapper.set('element', record);
  return wrapper;
}

/** With `isApplied`, the branches hold what templates add, and each element is written out in full. */
export function recordsOf(branches: readonly Branch[], isApplied: boolean): GlowRecord[] {
  const all: Branch[] = [];
  forEachBranch(branches, (branch) => all.push(branch));
  // Read backwards, each branch follows its children, whose records are then the last on the stack.
  const records: GlowRecord[] = [];
  for (const branch of all.reverse()) {
    const children = records.splice(records.length - branch.children.length).reverse();
    records.push(recordOf(branch, children, isApplied));
  }
  return records.reverse();
}

export const encodeDevice = (root: DeviceElement, branches: readonly Branch[], isApplied: boolean): Uint8Array =>
  encodeRoot(collection(Glow.RootElementCollection, root, recordsOf(branches, isApplied)));

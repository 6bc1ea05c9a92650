/** What a provider answers to GetDirectory (Ember+ 2.50, GetDirectory and Matrix Extensions). */
import { ELEMENT_TYPES } from '../../codec/glow/dtd.js';
import { asInteger, GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { hasDirectory } from '../behaviour/answers.js';
import { branchesOf, childrenOf } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import {
  childList,
  connectionList,
  contentsWith,
  enveloped,
  type Fields,
  type Form,
  listFor,
  plainKindOf,
} from '../device/envelope.js';
import { listedSignals, signalsOf } from '../device/matrix.js';
import { Disposition, SIGNAL_SIDES } from '../device/routing.js';
import { recordsOf } from '../device/save.js';
import { connectionOf, isLocked } from '../plan/change.js';
import type { Faults } from './faults.js';

/** By the number of a `dirFieldMask`: the one field that it asks for. Any other mask means all. */
const MASKS: Readonly<Record<number, string>> = { 1: 'identifier', 2: 'description', 4: 'value', 5: 'connections' };
const MASK_ALL = -1;
const MAX_TARGETS = 1_000_000;

export interface Inquiry {
  readonly mask: number | undefined;
  readonly faults: Faults;
  /** Counted from 1. */
  readonly connection: number;
}

/** The node with a matrix's inline parameters is in no directory, unless the source had it in one. */
const isInline = ({ parent, number, identifier }: DeviceElement): boolean =>
  identifier === undefined && parent?.kind === 'matrix' && asInteger(parent.field('parametersLocation')) === number;

const listedChildren = (element: DeviceElement): DeviceElement[] =>
  childrenOf(element, []).filter((child) => !isInline(child));

function contentsOf(element: DeviceElement, { mask = 0, faults, connection }: Inquiry): GlowRecord | undefined {
  const only: string | undefined = MASKS[mask];
  const contents = only === undefined ? element.contents : contentsWith(element, { [only]: element.ownField(only) });
  const isRenamed = connection > 1 && element.kind === 'parameter' && faults.breaks('provider/identifier', element);
  if (isRenamed && contents?.identifier !== undefined)
    contents.set('identifier', `${contents.identifier}_${connection}`);
  return contents;
}

/** Nobody asks for the directory of a template, a parameter or an offline node, so what is below one comes with it. */
function entryOf(element: DeviceElement, inquiry: Inquiry): GlowRecord {
  const isAsked = element.kind === undefined || (hasDirectory(element) && !element.isOffline);
  const isWhole = element.template !== undefined || (!isAsked && MASKS[inquiry.mask ?? 0] === undefined);
  const children = isWhole && element.children ? branchesOf(element, { ownOnly: true }) : [];
  const [entry] = recordsOf([{ element, children, isAncestor: !isWhole, omitted: isWhole ? 0 : 1 }], false);
  entry.set('contents', contentsOf(element, inquiry));
  return entry;
}

export const tallyOf = (matrix: DeviceElement, target: number): GlowRecord =>
  connectionOf(
    target,
    matrix.routing?.sourcesOf(target) ?? [],
    undefined,
    isLocked(matrix, target) ? Disposition.Locked : undefined,
  );

function routingOf(matrix: DeviceElement, { mask = 0, faults }: Inquiry): Fields {
  const { connections = [], pending } = matrix.routing ?? {};
  const only: string | undefined = MASKS[mask];
  const fields: Record<string, GlowRecord> = {};
  for (const side of only === undefined ? SIGNAL_SIDES : []) {
    const signals = listedSignals(matrix, side) as ReadonlyMap<number, GlowRecord> | undefined;
    if (signals !== undefined) fields[side] = listFor(ELEMENT_TYPES.matrix[0], side, signals.values());
  }
  if ((only ?? 'connections') !== 'connections' || faults.breaks('provider/matrix-directory', matrix)) return fields;
  const targets = new Set([...(signalsOf(matrix, 'targets', MAX_TARGETS) ?? []), ...connections.keys()]);
  return {
    ...fields,
    connections: connectionList([
      ...Array.from(targets, (target) => tallyOf(matrix, target)),
      ...(pending?.values() ?? []),
    ]),
  };
}

const qualified = (entry: GlowRecord, path: readonly number[]): GlowRecord => {
  const record = new GlowRecord(ELEMENT_TYPES[entry.type.kind ?? 'node'][1]);
  record.merge(entry);
  record.set('path', path);
  return record;
};

/**
 * The items of the answer. node-emberplus's client can expand a tree only if the children of a node are listed by their
 * paths, and Sofie's client cannot take that form twice. The first asks with the mask All, and the second with none.
 */
export function directoryOf(element: DeviceElement, inquiry: Inquiry, form: Form): readonly GlowValue[] {
  const answer = (fields: Fields): readonly GlowValue[] => enveloped(element, fields, form);
  if (element.isOffline) return answer({});
  const listed = listedChildren(element);
  const [entries, unknown] = [
    listed.map((child) => entryOf(child, inquiry)),
    [...(element.extras?.unknownChildren?.values() ?? [])],
  ];
  const children = entries.length + unknown.length > 0 ? childList([...entries, ...unknown]) : undefined;
  const contents = contentsOf(element, inquiry);
  if (element.kind === 'matrix') return answer({ contents, children, ...routingOf(element, inquiry) });
  if (plainKindOf(element) !== 'node' || element.lineage().some(isInline)) return answer({ contents, children });
  if (children === undefined) return answer(inquiry.faults.breaks('provider/empty-node', element) ? { contents } : {});
  return form < element.depth || inquiry.mask !== MASK_ALL || unknown.length > 0
    ? answer({ children })
    : entries.map((entry, index) => qualified(entry, listed[index].numbers));
}

/** A qualified element carries its path but not the names on it, which earlier messages gave. */
import { attempt } from '../../base/problem.js';
import { ELEMENT_TYPES } from '../../codec/glow/dtd.js';
import { GlowRecord } from '../../codec/glow/record.js';
import { type Payload, schemaOf } from '../../codec/payload.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { GlowWalk } from '../device/glow-walk.js';

/**
 * The ancestors of what `payload` describes, and with `namesUpdates` of what it only updates, as qualified elements.
 * Leaves out those in `written`, and adds to that.
 */
export function missingAncestors(
  payload: Payload,
  device: Device,
  written: Set<DeviceElement>,
  namesUpdates: boolean,
): GlowRecord[] {
  const qualified: DeviceElement[] = [];
  const element = (found: DeviceElement, { contents, type }: GlowRecord): void => {
    if (contents?.identifier === undefined && !namesUpdates) return;
    written.add(found);
    if (type.isQualified) qualified.push(found);
  };
  attempt(() => payload.read(new GlowWalk(schemaOf(payload), device, 'look', [{ element }])));
  const records: GlowRecord[] = [];
  for (const ancestor of qualified.flatMap((found) => found.lineage())) {
    const { contents, ownKind } = ancestor;
    if (written.has(ancestor) || contents === undefined || ownKind === undefined) continue;
    written.add(ancestor);
    records.push(GlowRecord.of(ELEMENT_TYPES[ownKind][1], { path: ancestor.numbers, contents }));
  }
  return records;
}

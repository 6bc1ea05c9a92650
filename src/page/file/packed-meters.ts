import { measureValue } from '../../codec/ber/extent.js';
import { InnerNumber } from '../../codec/ember/ember-id.js';
import { EmberReader } from '../../codec/ember/ember-reader.js';
import type { DeviceElement } from '../../model/device/element.js';

const INDEFINITE_LENGTH = 0x80;

/** `entry` starts with a StreamEntry. Where its octets pack several meters, all but those that are `kept` become zero. */
export function blankOthers(entry: Uint8Array, kept: readonly DeviceElement[]): void {
  const reader = new EmberReader(entry);
  reader.read();
  while (reader.read() && reader.innerNumber !== InnerNumber.EndContainer) {
    if (reader.innerNumber !== InnerNumber.Octetstring) continue;
    const [item, octets] = [entry.subarray(reader.offset), reader.readContentsAsByteArray()];
    const end = Number(measureValue(item)) - (item[1] === INDEFINITE_LENGTH ? 2 : 0);
    const contents = item.subarray(end - octets.length, end).fill(0);
    for (const meter of kept) {
      const { offset = 0, size = octets.length } = meter.traits.slot ?? {};
      if (offset < octets.length) contents.set(octets.subarray(offset, offset + size), offset);
    }
  }
}

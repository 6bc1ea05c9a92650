/** The names of well-known OIDs. */
import { hashOf } from '../../base/bytes.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import oidTable from './oid-table.part.js';

let names: Map<string, string> | undefined;
/** Most OIDs have no name, as in a walk of SNMP, and are told by their hash without being made a string. */
const isNamed = new Uint8Array(1 << 16);
/** OIDs differ most in their last arcs. */
const slotOf = (text: Uint8Array, start: number, end: number): number =>
  hashOf(text, Math.max(start, end - 7), end, end - start) >> 14;

function loadNames(): Map<string, string> {
  const table = oidTable();
  const [bytes, cells] = [encodeUtf8(table), table.split('\n')];
  const loaded = new Map<string, string>();
  for (let at = 0, start = 0; at < cells.length; at += 2) {
    const end = start + cells[at].length;
    loaded.set(cells[at], cells[at + 1]);
    isNamed[slotOf(bytes, start, end)] = 1;
    start = bytes.indexOf(0x0a, end + 1) + 1;
  }
  return loaded;
}

/** `text` has the OID with its dots, from `start` to `end`. */
export function oidName(text: Uint8Array, start: number, end: number): string | undefined {
  names ??= loadNames();
  return isNamed[slotOf(text, start, end)] ? names.get(decodeUtf8(text, start, end)) : undefined;
}

/** The names of well-known OIDs. */
import { hashOf } from '../../base/bytes.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import oidTable from './oid-table.part.js';

let names: Map<string, string> | undefined;
/** Most OIDs have no name, as in a walk of SNMP, and are told by their hash without being made a string. */
const hashes = new Set<number>();

function loadNames(): Map<string, string> {
  const table = oidTable();
  const [bytes, cells] = [encodeUtf8(table), table.split('\n')];
  const loaded = new Map<string, string>();
  for (let at = 0, start = 0; at < cells.length; at += 2) {
    const end = start + cells[at].length;
    loaded.set(cells[at], cells[at + 1]);
    hashes.add(hashOf(bytes, start, end));
    start = bytes.indexOf(0x0a, end + 1) + 1;
  }
  return loaded;
}

/** `text` has the OID with its dots, from `start` to `end`. */
export function oidName(text: Uint8Array, start: number, end: number): string | undefined {
  names ??= loadNames();
  return hashes.has(hashOf(text, start, end)) ? names.get(decodeUtf8(text, start, end)) : undefined;
}

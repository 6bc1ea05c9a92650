/** The names of well-known OIDs. */
import oidTable from './oid-table.part.js';

let names: Map<string, string> | undefined;

export function oidName(dotted: string): string | undefined {
  if (names === undefined) {
    names = new Map();
    const cells = oidTable().split('\n');
    for (let at = 0; at < cells.length; at += 2) names.set(cells[at], cells[at + 1]);
  }
  return names.get(dotted);
}

// Times 20 MB of log in several spellings, each beside a capture of the same traffic.
import { writeFileSync } from 'node:fs';
import { made } from './bench-inputs.js';
import { compare, ours } from './bench-rounds.js';
import { sessionFrames } from './bench-shapes.js';
import { Connection, pcapHeader } from './pcap.js';

const LOG_SIZE = 20e6;

const spaced = (bytes) => bytes.toString('hex').replace(/..(?!$)/g, '$& ');

function dumpRows(bytes) {
  let rows = '';
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16);
    const characters = row.toString('latin1').replace(/[^ -~]/g, '.');
    rows += `\n${at.toString(16).padStart(8, '0')}  ${spaced(row).padEnd(48)}  |${characters}|`;
  }
  return rows;
}

const SPELLINGS = {
  hex: (bytes, time, way) => `${time} DEBUG ember ${way} ${bytes.length} bytes: ${spaced(bytes)}`,
  'decimal arrays': (bytes, time, way) => `${time} DEBUG ember ${way} [${new Int8Array(bytes).join(', ')}]`,
  'dumps with offsets': (bytes, time, way) => `${time} ${way}:${dumpRows(bytes)}`,
  'JSON Lines': (bytes, time, direction) => JSON.stringify({ time, direction, data: bytes.toString('base64') }),
};

function traffic(spell) {
  const connection = new Connection();
  const lines = [];
  const records = [pcapHeader()];
  let size = 0;
  for (const { side, frame, time } of sessionFrames()) {
    if (size >= LOG_SIZE && side === 0) break;
    if (size === 0) records.push(connection.open(time));
    records.push(connection.send(side, frame, time));
    const line = `${spell(Buffer.from(frame), new Date(time / 1000).toISOString(), side === 0 ? 'tx' : 'rx')}\n`;
    lines.push(line);
    size += line.length;
  }
  return { log: lines.join(''), pcap: Buffer.concat(records) };
}

export function textRows() {
  return Object.entries(SPELLINGS).flatMap(([name, spell]) => {
    const [log, capture] = ['log', 'pcap'].map((kind) =>
      made(`${name.replaceAll(' ', '-')}.${kind}`, (path) => writeFileSync(path, traffic(spell)[kind])),
    );
    return compare(
      { [`\`dump\`, 20 MB of log in ${name}`]: ours(log) },
      { 'the same traffic as a capture': ours(capture) },
    );
  });
}

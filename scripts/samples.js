// Writes samples/, or the folder given. All of it is made up.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BerWriter, encodeS101, getDirectoryRequest, makeTag, TagClass, Universal } from 'ember-dump';
import { desk, invocation, meters, real, result, route, valueAt } from './lib/desk.js';
import { Connection, pcapHeader } from './lib/pcap.js';
import { CALLS_MODULE, calls } from './lib/sample-calls.js';

const folder = process.argv[2] ?? 'samples';
const ember = (payload) => encodeS101({ kind: 'ember', payload });
const [CONSUMER, PROVIDER] = [0, 1];

/** Milliseconds from the start, the side, and its bytes. */
/** @type {[number, number, Uint8Array][]} */
const SESSION = [
  [2, CONSUMER, ember(getDirectoryRequest())],
  [6.5, PROVIDER, ember(desk(2))],
  [850, CONSUMER, ember(valueAt([1, 2, 1, 2], real(-6.5)))],
  [851.2, PROVIDER, ember(valueAt([1, 2, 1, 2], real(-6.5)))],
  [900, PROVIDER, ember(meters([-18.5, -24]))],
  [1400, CONSUMER, ember(valueAt([1, 2, 2, 5], 3200))],
  [1401.4, PROVIDER, ember(valueAt([1, 2, 2, 5], 2240))],
  [2100, CONSUMER, ember(route(0, [1]))],
  [2103, PROVIDER, ember(route(0, [1], 1))],
  [2500, CONSUMER, encodeS101({ kind: 'keepAliveRequest' })],
  [2500.4, PROVIDER, encodeS101({ kind: 'keepAliveResponse' })],
  [3200, CONSUMER, ember(invocation(1, 12))],
  [3238, PROVIDER, ember(result(1, true))],
  [4000, CONSUMER, ember(valueAt([1, 2, 2, 3], true))],
];

function capture() {
  const start = Date.UTC(2026, 0, 15, 12, 14, 3) * 1000;
  const connection = new Connection();
  const records = [pcapHeader(), connection.open(start)];
  for (const [milliseconds, side, bytes] of SESSION)
    records.push(connection.send(side, bytes, start + Math.round(milliseconds * 1000)));
  return Buffer.concat([...records, connection.close(start + 5e6)]);
}

function record() {
  const writer = new BerWriter(undefined, { rules: 'der' });
  writer.startSequence();
  writer.writeInteger(4711);
  writer.writeObjectIdentifier('2.5.4.3');
  writer.writeString(Universal.Utf8String, 'Studio 3');
  writer.writeUtcTime(new Date(Date.UTC(2026, 0, 15, 12, 14, 3)));
  writer.writeNamedBitList([0, 5]);
  writer.writeString(Universal.Ia5String, 'desk.example', makeTag(TagClass.Context, 2));
  writer.endContainer();
  return writer.toBytes();
}

const fader = valueAt([1, 2, 1, 2], real(-6.5));
const files = {
  'console.ember': desk(2),
  'fader.ember': fader,
  'fader.hex': `${Buffer.from(ember(fader))
    .toString('hex')
    .replace(/..(?!$)/g, '$& ')}\n`,
  'session.pcap': capture(),
  'record.der': record(),
  'calls.asn': CALLS_MODULE,
  'calls.ber': calls(),
};
mkdirSync(folder, { recursive: true });
for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);

import { Connection, pcapHeader, pcapRecord } from '../../scripts/lib/pcap.js';
import { s101 } from './bytes.js';

export const START = Date.UTC(2026, 0, 15, 12) * 1000;
export const [CONSUMER, PROVIDER] = [0, 1];
export const SERVER = { host: '192.0.2.10', port: 9000 };
export const client = (index: number) => ({ host: `10.0.${index >> 8}.${index & 255}`, port: 50_000 });

/** A capture of ready frames, a microsecond apart. */
export const pcapOf = (frames) =>
  Buffer.concat([pcapHeader(), ...frames.map((bytes, index) => pcapRecord(bytes, START + index))]);

/** A capture of one connection. Each step is a side, a Glow payload or ready frames, and optionally its milliseconds. */
export function captureOf(steps, connection = new Connection(), header = pcapHeader()) {
  const records = [header, connection.open(START)];
  let time = START;
  for (const [side, bytes, milliseconds] of steps) {
    time = milliseconds === undefined ? time + 1000 : START + milliseconds * 1000;
    records.push(connection.send(side, bytes[0] === 0x60 ? s101(bytes) : bytes, time));
  }
  return Buffer.concat([...records, connection.close(time + 1000)]);
}

/** The same with the steps a second apart. Those marked `lost` are sent and not captured. */
export function lossyCaptureOf(steps) {
  const link = new Connection();
  const records = [pcapHeader(), link.open(START)];
  for (const [index, [side, payload, lost]] of steps.entries()) {
    const record = link.send(side, payload[0] === 0x60 ? s101(payload) : payload, START + (index + 1) * 1e6);
    if (!lost) records.push(record);
  }
  return Buffer.concat(records);
}

/**
 * A capture of several consumers of one provider, which ends without a close. Each step is the consumer's index, a side,
 * a payload, and optionally its milliseconds.
 */
export function sharedCaptureOf(steps) {
  const connections = [];
  let time = START;
  const records = steps.flatMap(([index, side, bytes, milliseconds]) => {
    time = milliseconds === undefined ? time + 1000 : START + milliseconds * 1000;
    const isNew = connections[index] === undefined;
    connections[index] ??= new Connection(client(index), SERVER);
    const opening = isNew ? [connections[index].open(time)] : [];
    return [...opening, connections[index].send(side, bytes[0] === 0x60 ? s101(bytes) : bytes, time)];
  });
  return Buffer.concat([pcapHeader(), ...records]);
}

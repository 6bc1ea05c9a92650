// The kinds of input that the benchmark times. Each function returns about as many bytes as it is asked for.
import { BerReader, encodeS101, getDirectoryRequest } from 'ember-dump';
import { desk, METERS_PER_STREAM, meters, plant, real, routeChange, valueAt } from './desk.js';
import { Connection, ethernetFrame, ipv4Packet, pcapHeader, pcapRecord } from './pcap.js';

const START = Date.UTC(2026, 0, 15) * 1000;

let state = 1;
/** The same numbers in every run. */
function random(below) {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return Math.floor((state / 2 ** 32) * below);
}
const noise = (size) => Buffer.from(Array.from({ length: size }, () => random(256)));

function unsigned(value) {
  const digits = value.toString(16);
  return Buffer.from(digits.length % 2 === 1 ? `0${digits}` : digits, 'hex');
}

export function tlv(tag, ...parts) {
  const contents = Buffer.concat(parts);
  const length = unsigned(contents.length);
  return Buffer.concat([Buffer.from(contents.length < 128 ? [tag] : [tag, 0x80 + length.length]), length, contents]);
}

function integer(tag, value) {
  const bytes = unsigned(value);
  return tlv(tag, Buffer.alloc(bytes[0] >> 7), bytes);
}

/** A block of `count` different parts, over and over. */
function repeated(size, count, part) {
  state = 1;
  const block = Buffer.concat(Array.from({ length: count }, (_, index) => part(index)));
  return Buffer.alloc(Math.round(size / block.length) * block.length, block);
}

/** The same values as Ember+ Viewer writes them: containers of indefinite length, and integers padded. */
function asViewerWrites(bytes) {
  const reader = new BerReader(bytes);
  const out = Buffer.alloc(bytes.length * 2);
  const isIndefinite = [];
  let at = 0;
  while (reader.read()) {
    if (reader.isEnd) {
      if (isIndefinite.pop()) at += 2;
      continue;
    }
    const [tag, length, innerTag] = bytes.subarray(reader.offset, reader.offset + 3);
    if (reader.constructed) {
      // An outer tag around a primitive keeps its definite length.
      isIndefinite.push(length >= 0x80 || length === 0 || (innerTag & 0x20) !== 0 || tag >> 6 !== 2);
      out.set([tag, isIndefinite.at(-1) ? 0x80 : length + Number(innerTag === 2)], at);
      at += 2;
    } else {
      const contents = bytes.subarray(reader.offset + 2, reader.offset + 2 + length);
      at += tlv(tag, Buffer.from(tag === 2 ? [-(contents[0] >> 7)] : []), contents).copy(out, at);
    }
  }
  return out.subarray(0, at);
}

function tree(size, write = (bytes) => bytes) {
  return write(plant(Math.round(size / write(plant(1)).length)));
}

function callRecord(number) {
  const volume = () => tlv(0x30, integer(0x80, random(1e7)), integer(0x81, random(1e4)), tlv(0x82, noise(9)));
  const fields = [integer(0x80, 0), tlv(0x81, noise(8)), tlv(0x82, noise(7)), tlv(0xa3, volume(), volume(), volume())];
  return tlv(0xa0, ...fields, integer(0x84, number), tlv(0x85, Buffer.from(`gw-${number % 100}`)));
}

function revokedCertificate(number) {
  const time = new Date(START / 1000 + number * 4321e3).toISOString().replace(/^..|[-:T]|\.000/g, '');
  const reason = tlv(0x30, tlv(6, Buffer.from([0x55, 29, 21])), tlv(4, integer(10, 1 + (number % 5))));
  return tlv(0x30, tlv(2, Buffer.from([1 + random(127)]), noise(15)), tlv(23, Buffer.from(time)), tlv(0x30, reason));
}

/** The answers to a walk of an interface table. */
function snmpResponse(number) {
  const column = (index) => {
    const name = tlv(6, Buffer.from([43, 6, 1, 2, 1, 31, 1, 1, 1, 1 + index, 0x80 + (number >> 7) + 1, number & 127]));
    return tlv(0x30, name, integer([0x41, 0x43, 0x46][index % 3], random(2 ** 32) * (index % 3 === 2 ? 1000 : 1)));
  };
  const bindings = tlv(0x30, ...Array.from({ length: 10 }, (_, index) => column(index)));
  return tlv(
    0x30,
    integer(2, 1),
    tlv(4, Buffer.from('public')),
    tlv(0xa2, integer(2, number), integer(2, 0), integer(2, 0), bindings),
  );
}

/** The tree of 64 channels, then a fader move, its echo and 256 bytes of meters, over and over. */
export function* sessionFrames() {
  let time = START;
  const sent = (side, payload) => {
    time += 700;
    return { side, frame: encodeS101({ kind: 'ember', payload }), time };
  };
  yield sent(0, getDirectoryRequest());
  yield sent(1, desk(METERS_PER_STREAM));
  for (let round = 0; ; round++) {
    const move = valueAt([1, 2, 1 + (round % METERS_PER_STREAM), 2], real(-((round * 37) % 6000) / 100));
    const levels = Array.from({ length: METERS_PER_STREAM }, (_, index) => -((round * 7 + index * 13) % 600) / 10);
    yield* [sent(0, move), sent(1, move), sent(1, meters(levels))];
  }
}

/** @param {(time: number) => Buffer<ArrayBuffer>[]} between */
function session(size, between = () => []) {
  const connection = new Connection();
  const records = [pcapHeader(), connection.open(START)];
  let written = 0;
  for (const { side, frame, time } of sessionFrames()) {
    // It does not end on a request, which would be left without its reply.
    if (written >= size && side === 0) break;
    for (const record of [connection.send(side, frame, time), ...between(time)]) {
      records.push(record);
      written += record.length;
    }
  }
  return Buffer.concat(records);
}

/** A mirror port: 29 packets of RTP audio for each one of Ember+. */
function mediaCapture(size) {
  const header = Buffer.from('138c138c013400008061', 'hex');
  const audio = Array.from({ length: 997 }, (_, index) => {
    const ends = { from: { host: '192.0.2.30' }, to: { host: `239.1.1.${index % 16}` } };
    return ethernetFrame(ipv4Packet(ends, Buffer.concat([header, noise(298)]), 17));
  });
  return session(size, (time) => Array.from({ length: 29 }, () => pcapRecord(audio[random(audio.length)], time)));
}

/** Consumers that each ask once, and stay connected. */
function manyConnections(size) {
  const request = encodeS101({ kind: 'ember', payload: getDirectoryRequest() });
  const visit = (number) => {
    const connection = new Connection({ host: `10.0.${number % 200}.1`, port: 20_000 + Math.floor(number / 200) });
    const time = START + number * 500;
    return Buffer.concat([connection.open(time), connection.send(0, request, time + 400)]);
  };
  return Buffer.concat([pcapHeader(), ...Array.from({ length: size / visit(0).length }, (_, number) => visit(number))]);
}

export const SHAPES = {
  big_tree: (size) => tree(size),
  viewer_tree: (size) => tree(size, asViewerWrites),
  wide_tree: (size) => desk(Math.round(size / 392)),
  route_changes: (size) =>
    repeated(size, 4000, (target) =>
      routeChange(
        target,
        [0, 1, 2].map((third) => third * 1333 + random(1333)),
      ),
    ),
  call_records: (size) => repeated(size, 2000, callRecord),
  revocation_list: (size) => tlv(0x30, tlv(0x30, repeated(size, 2000, revokedCertificate))),
  snmp_walk: (size) => repeated(size, 2000, snmpResponse),
  long_strings: (size) =>
    repeated(size, 2000, (index) => valueAt([1, index], `Gr\u00fc\u00dfe ${noise(random(150)).toString('hex')}`)),
  busy_capture: (size) => session(size),
  media_capture: mediaCapture,
  many_connections: manyConnections,
};

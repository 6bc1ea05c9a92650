/** BER, Glow and S101 written from the specifications, with none of the code under test. */

export const hex = (text: string) => Buffer.from(text.replace(/\s+/g, ''), 'hex');
export const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
export const cat = (...parts) => Buffer.concat(parts.map((part) => (typeof part === 'string' ? hex(part) : part)));
export const many = (count: number, make) => Array.from({ length: count }, (_, index) => make(index));

export function tlv(first: number, ...parts) {
  const contents = cat(...parts);
  const size = [];
  for (let rest = contents.length; rest > 0; rest >>= 8) size.unshift(rest & 0xff);
  const header = contents.length < 128 ? [first, contents.length] : [first, 0x80 + size.length, ...size];
  const bytes = Buffer.allocUnsafe(header.length + contents.length);
  bytes.set(header);
  bytes.set(contents, header.length);
  return bytes;
}

export const indefinite = (first: number, ...parts) => cat(Buffer.of(first, 0x80), ...parts, '0000');

export function int(value: number | bigint) {
  let size = 1;
  while (BigInt.asIntN(size * 8, BigInt(value)) !== BigInt(value)) size++;
  return tlv(
    0x02,
    BigInt.asUintN(size * 8, BigInt(value))
      .toString(16)
      .padStart(size * 2, '0'),
  );
}

/** The Ember+ way, with all 53 bits, as node-emberplus writes it. */
export function real(value: number) {
  if (value === 0) return hex('0900');
  const bits = Buffer.alloc(8);
  bits.writeDoubleBE(Math.abs(value));
  const exponent = (bits.readUInt16BE(0) >> 4) - 1023;
  return tlv(0x09, Buffer.of(value < 0 ? 0xc0 : 0x80, exponent & 0xff, 0x10 | (bits[1] & 15)), bits.subarray(2));
}

export const octets = (bytes) => tlv(0x04, bytes);

export function path(text: string | number[]) {
  const arcs = typeof text === 'string' ? text.split('.').filter(Boolean).map(Number) : text;
  const groups = (arc: number, last = true) => [
    ...(arc >= 128 ? groups(Math.floor(arc / 128), false) : []),
    (arc % 128) + (last ? 0 : 128),
  ];
  return tlv(0x0d, Buffer.from(arcs.flatMap((arc) => groups(arc))));
}

function inner(value) {
  if (typeof value === 'string') return tlv(0x0c, Buffer.from(value));
  if (typeof value === 'boolean') return tlv(0x01, value ? 'ff' : '00');
  if (value === null) return hex('0500');
  return Buffer.isBuffer(value) ? value : int(value);
}

export const field = (tag: number, value) => tlv(0xa0 + tag, inner(value));
const fields = (values) =>
  Object.entries(values).flatMap(([tag, value]) => (value === undefined ? [] : field(Number(tag), value)));
export const app = (number: number, values) => tlv(0x60 + number, ...fields(values));
export const set = (values) => tlv(0x31, ...fields(values));
export const list = (first: number, items) => tlv(first, cat(Buffer.concat(items.map((item) => field(0, item)))));
export const sequence = (...items) => list(0x30, items);
export const root = (...elements) => tlv(0x60, list(0x6b, elements));

const NODE = 'identifier description isRoot isOnline schemaIdentifiers templateReference';
const PARAMETER =
  'identifier description value minimum maximum access format enumeration factor isOnline formula step default type ' +
  'streamIdentifier enumMap streamDescriptor schemaIdentifiers templateReference';
const MATRIX =
  'identifier description type addressingMode targetCount sourceCount maximumTotalConnects maximumConnectsPerTarget ' +
  'parametersLocation gainParameterNumber labels';

/** A number makes the plain type, and a dotted string the qualified one. Contents may be just an identifier. */
const element =
  (plain: number, qualified: number, names: string) =>
  (id: number | string, contents?, children?, more = {}) => {
    const named = Object.entries(typeof contents === 'string' ? { identifier: contents } : (contents ?? {}));
    const byTag = Object.fromEntries(
      named.map(([name, value]) => [/^\d/.test(name) ? name : names.split(' ').indexOf(name), value]),
    );
    const identity = typeof id === 'string' ? path(id) : id;
    return app(typeof id === 'string' ? qualified : plain, {
      0: identity,
      1: contents === undefined ? undefined : set(byTag),
      2: children && list(0x64, children),
      ...more,
    });
  };

export const node = element(3, 10, NODE);
export const parameter = element(1, 9, PARAMETER);
export const matrix = element(13, 17, MATRIX);
export const func = element(19, 20, 'identifier description arguments result');
export const template = (number: number, content, description?: string) =>
  app(24, { 0: number, 1: content, 2: description });
export const connection = (target: number, sources?: number[], operation?: number, disposition?: number) =>
  app(16, { 0: target, 1: sources && path(sources), 2: operation, 3: disposition });
export const routes = (id: number | string, ...connections) =>
  matrix(id, undefined, undefined, { 5: sequence(...connections) });
export const labels = (base: string) => sequence(app(18, { 0: path(base), 1: 'Names' }));
export const signature = (...items: [number, string?][]) =>
  sequence(...items.map(([type, name]) => app(21, { 0: type, 1: name })));
export const command = (number: number) => app(2, { 0: number });
export const getDirectory = (at = '') => root(at === '' ? command(32) : node(at, undefined, [command(32)]));
export const invoke = (at: string, id: number, ...args) =>
  root(func(at, undefined, [app(2, { 0: 33, 2: app(22, { 0: id, 1: sequence(...args) }) })]));
export const result = (id: number, success?: boolean, ...values) =>
  tlv(0x60, app(23, { 0: id, 1: success, 2: values.length ? sequence(...values) : undefined }));
export const streams = (...entries: [number, unknown][]) =>
  tlv(
    0x60,
    list(
      0x66,
      entries.map(([id, value]) => app(5, { 0: id, 1: value })),
    ),
  );
export const descriptor = (format: number, offset: number) => app(12, { 0: format, 1: offset });
export const valueAt = (at: string, value) => root(parameter(at, { value }));

export function frame(...parts) {
  const body = cat(...parts);
  let crc = 0xffff;
  for (const byte of body) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  const escaped = [0xfe];
  for (const part of [body, [~crc & 0xff, (~crc >> 8) & 0xff]])
    for (const byte of part)
      if (byte >= 0xf8) escaped.push(0xfd, byte ^ 0x20);
      else escaped.push(byte);
  escaped.push(0xff);
  return Buffer.from(escaped);
}

export function countedFrame(...parts) {
  const body = cat(...parts);
  return cat('f804', body.length.toString(16).padStart(8, '0'), body);
}

export const packet = (flags: number, payload, slot = 0) =>
  cat(Buffer.of(slot, 0x0e, 0, 1, flags), '01021f02', payload);

/** A whole Ember message, in packets of 1,024 bytes. */
export function s101(payload: Buffer, slot = 0, framer = frame) {
  const frames = [];
  for (let at = 0; at < payload.length; at += 1024) {
    const flags = (at === 0 ? 0x80 : 0) | (at + 1024 >= payload.length ? 0x40 : 0);
    frames.push(framer(packet(flags, payload.subarray(at, at + 1024), slot)));
  }
  return Buffer.concat(frames);
}

export const KEEP_ALIVE_REQUEST = hex('fe 00 0e 01 01 94 e4 ff');
export const KEEP_ALIVE_RESPONSE = hex('fe 00 0e 02 01 fd dc ce ff');

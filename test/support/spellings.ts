/** Bytes as languages and loggers write them, and what they write around them. */
import { hexOf } from './bytes.js';

export const pairs = (bytes): string[] => hexOf(bytes).match(/../g) ?? [];
export const spaced = (bytes) => pairs(bytes).join(' ');
export const ascii = (bytes) => bytes.toString('latin1').replace(/[^ -~]/g, '.');
export const chunksOf = (bytes: Buffer, size: number) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, row) => bytes.subarray(row * size, (row + 1) * size));
const padded = (offset: number, width: number) => offset.toString(16).padStart(width, '0');
const signed = (bytes) => [...new Int8Array(bytes)];

/** Printable bytes stand for themselves, as in the `repr` of Python and the `%q` of Go. */
function literal(bytes: Buffer, quote: string, escaped = (byte: number) => `\\x${padded(byte, 2)}`) {
  const named = { 9: '\\t', 10: '\\n', 13: '\\r', 92: '\\\\', [quote.charCodeAt(0)]: `\\${quote}` };
  const spell = (byte) => named[byte] ?? (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : escaped(byte));
  return quote + [...bytes].map(spell).join('') + quote;
}

/** Those that fit on the line of their label. */
export const INLINE: Record<string, (bytes: Buffer) => string> = {
  spaced,
  upper: (bytes) => spaced(bytes).toUpperCase(),
  unbroken: hexOf,
  'unbroken behind 0x': (bytes) => `0x${hexOf(bytes).toUpperCase()}`,
  '0x': (bytes) => `0x${pairs(bytes).join(' 0x')}`,
  dashes: (bytes) => pairs(bytes).join('-').toUpperCase(),
  colons: (bytes) => pairs(bytes).join(':'),
  escapes: (bytes) => `\\x${pairs(bytes).join('\\x')}`,
  C: (bytes) => `{ 0x${pairs(bytes).join(', 0x')} }`,
  Python: (bytes) => `b${literal(bytes, "'")}`,
  'a Python bytearray': (bytes) => `bytearray(b${literal(bytes, "'")})`,
  'a Python list': (bytes) => `[${[...bytes].join(', ')}]`,
  Java: (bytes) => `[${signed(bytes).join(', ')}]`,
  'Java source': (bytes) => `new byte[] {(byte) 0x${pairs(bytes).join(', (byte) 0x')}}`,
  Go: (bytes) => `[${[...bytes].join(' ')}]`,
  'Go source': (bytes) => `[]byte{${[...bytes].map((byte) => `0x${byte.toString(16)}`).join(', ')}}`,
  Rust: (bytes) => `[${pairs(bytes).join(', ')}]`,
  Node: (bytes) => `<Buffer ${spaced(bytes)}>`,
  'Node source': (bytes) => `Buffer.from("${hexOf(bytes)}", "hex")`,
  'Node as JSON': (bytes) => JSON.stringify(bytes),
  'a typed array': (bytes) => `Uint8Array(${bytes.length}) [ ${[...bytes].join(', ')} ]`,
  Erlang: (bytes) => `<<${[...bytes].join(',')}>>`,
  strace: (bytes) => literal(bytes, '"', (byte) => `\\${byte.toString(8).padStart(3, '0')}`),
  base64: (bytes) => bytes.toString('base64'),
};

const rows = (spell: (row: Buffer, offset: number) => string) => (bytes: Buffer) =>
  chunksOf(bytes, 16)
    .map((row, index) => spell(row, index * 16))
    .join('\n');

/** Those that take the lines below it. */
export const BELOW: Record<string, (bytes: Buffer) => string> = {
  rows: rows((row) => `    ${spaced(row)}`),
  'rows with characters': rows((row) => `  ${spaced(row).padEnd(48)}  ${ascii(row)}`),
  'wrapped hex': rows(hexOf),
  'rows of C': rows((row) => `  0x${pairs(row).join(', 0x')},`),
  xxd: rows(
    (row, at) =>
      `${padded(at, 8)}: ${hexOf(row)
        .replace(/.{4}(?!$)/g, '$& ')
        .padEnd(39)}  ${ascii(row)}`,
  ),
  'hexdump -C': rows(
    (row, at) =>
      `${padded(at, 8)}  ${spaced(row)
        .replace(/^.{24}/, '$& ')
        .padEnd(48)}  |${ascii(row)}|`,
  ),
  Wireshark: rows((row, at) => `${padded(at, 4)}   ${spaced(row).padEnd(47)}   ${ascii(row)}`),
  Netty: rows((row, at) => `|${padded(at, 8)}| ${spaced(row).padEnd(47)} |${ascii(row).padEnd(16)}|`),
  fenced: (bytes) => `\`\`\`text\n${spaced(bytes)}\n\`\`\``,
};

/** Each writes 12:01 and `second`, which may have a fraction. */
export const STAMPS: Record<string, (second: string) => string> = {
  clock: (second) => `12:01:${second}`,
  milliseconds: (second) => `[12:01:${second}.000]`,
  ISO: (second) => `2026-03-02T12:01:${second}.000Z`,
  zoned: (second) => `2026-03-02T13:01:${second}+01:00`,
  Python: (second) => `2026-03-02 12:01:${second},000 -`,
  Go: (second) => `2026/03/02 12:01:${second}`,
  syslog: (second) => `Mar  2 12:01:${second} gw1 ember[4711]:`,
  glog: (second) => `I0302 12:01:${second}.000000 1234 link.go:42]`,
  American: (second) => `3/2/2026 12:01:${second} PM`,
  epoch: (second) => `${Date.UTC(2026, 2, 2, 12, 1, Number(second)) / 1000}.000`,
};

/** What a consumer's log calls what it sent, and what it received. */
export const MARKS: readonly (readonly [string, string])[] = [
  ['tx', 'rx'],
  ['TX:', 'RX:'],
  ['[tx]', '[rx]'],
  ['sent', 'received'],
  ['Sending data', 'Received data'],
  ['socket.write:', 'socket.read:'],
  ['>', '<'],
  ['->', '<-'],
  ['>>>', '<<<'],
  ['=>', '<='],
  ['OUT', 'IN'],
  ['consumer:', 'provider:'],
  ['C->S', 'S->C'],
  ['10.0.0.20:50123 -> 10.0.0.5:9000', '10.0.0.5:9000 -> 10.0.0.20:50123'],
];

/** Words and numbers of a logger that are not bytes, though some look so. */
export const CHATTER = [
  '',
  'DEBUG',
  '[ember.s101]',
  'link A1',
  'conn=12 fd=20',
  '(thread 0x7f3a)',
  'face',
  '#42',
  'v1.2.10',
];

// biome-ignore-all lint/suspicious/noControlCharactersInRegex: magic numbers are made of them
/** Files that hold what we read in a form that we do not: each is named, with the command that converts it. */
import { latin1Text, toHex } from '../../base/bytes.js';
import { type DataError, dataError } from '../../base/problem.js';
import { grouped } from '../../base/words.js';

/** What the file is, its first bytes in hex, and the cure. */
type Foreign = readonly [what: string, start: RegExp, cure: string];

const piped = (command: string): string => `unpack it first: \`${command} | ember-dump\``;
const packed = (name: string, start: RegExp, command = `${name} -dc FILE`): Foreign => [
  `packed with ${name}, and only gzip is read`,
  start,
  piped(command),
];
const EDITCAP = "convert it with Wireshark's `editcap -F pcapng FILE out.pcapng`";
const captured = (name: string, start: RegExp): Foreign => [`a capture of ${name}`, start, EDITCAP];

const FOREIGN: readonly Foreign[] = [
  packed('lz4', /^(04224d18|02214c18)/),
  packed('zstd', /^(28b52ffd|5.2a4d18)/),
  packed('xz', /^fd377a585a00/),
  packed('bzip2', /^425a683.314159265359/),
  packed('lzip', /^4c5a495001/),
  packed('compress', /^1f9d[89]./, 'gzip -dc FILE'),
  packed('zip', /^504b(0304..00|0708504b)/, 'unzip -p FILE'),
  packed('7-Zip', /^377abcaf271c/, '7z e -so FILE'),
  packed('RAR', /^526172211a07/, 'unrar p -inul FILE'),
  ['a Windows cabinet', /^4d53434600000000/, 'unpack it first: `expand -F:* FILE .`'],
  ['a tar archive', /^.{514}7573746172(00|2020)/, piped('tar -xOf FILE')],
  captured('Microsoft Network Monitor (NetMon)', /^(474d4255|52545353)..0[12]/),
  captured('Sniffer', /^(5452534e494646|58435000)/),
  captured('Peek', /^7f766572/),
  captured('Observer', /^4f62736572766572506b74/),
  [
    'a Windows event trace (ETL)',
    // The size of a buffer, and behind the buffer's header that of the event which describes the log.
    /^00..(..)00.{140}0[12]c0....0000/,
    'convert it with `etl2pcapng FILE out.pcapng` if netsh made it, or else with `pktmon etl2pcap FILE`',
  ],
];
const LONGEST_START = 264;

/** The start of a pcap in either byte order, with its version; of a pcapng; of snoop; and of gzip. */
const CAPTURE_START =
  /(?:\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1\x02\0\x04\0|\xa1\xb2(?:\xc3\xd4|\x3c\x4d|\xcd\x34)\0\x02\0\x04|\n\r\r\n.{4}(?:\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)|snoop\0\0\0|\x1f\x8b\x08/s;
/** The type and the header of IPv4, that of TCP or UDP, and the start of a frame. */
const PACKET = /\x08\0E.{8}[\x06\x11].{18,70}?\xfe.\x0e[\0-\x03]\x01/gs;
const NOT_IN_TEXT = /[\0-\x06\x0e-\x1a\x1c-\x1f]/;
/** A terminal puts CR in front of each LF, also in the magic number of a pcapng. */
const THROUGH_TERMINAL = '\r\n\r\r\r\n';

/** The refusal of a file that starts with `head`, if its format is known and not read. */
export function foreignFormat(head: Uint8Array): DataError | undefined {
  const start = toHex(head, 0, Math.min(head.length, LONGEST_START));
  const [what, , cure] = FOREIGN.find(([, pattern]) => pattern.test(start)) ?? [];
  return what === undefined ? undefined : dataError('input/format', `this is ${what}; ${cure}`);
}

/** How many bytes of text, such as the banner of an ssh server, stand in front of a capture or of gzip. */
export function bannerSize(head: Uint8Array): number {
  // Most inputs are binary from their first bytes on, and are spared the search.
  if (NOT_IN_TEXT.test(latin1Text(head, 0, 4))) return 0;
  const text = latin1Text(head);
  const binary = text.search(NOT_IN_TEXT);
  const size = binary < 0 ? -1 : text.slice(0, binary + 16).search(CAPTURE_START);
  const banner = text.slice(0, size);
  return size > 0 && size <= binary && /^[\x07-~]*$|\n[ -~]*$/.test(banner) && !/[\xf8-\xff]/.test(banner) ? size : 0;
}

/** The refusal of what seems to be raw S101, if its frames are those of a capture inside something else. */
export function wrappedCapture(head: Uint8Array): DataError | undefined {
  const text = latin1Text(head);
  const beforeFrames = text.slice(0, Math.max(0, text.search(/\xfe.\x0e[\0-\x03]\x01|\xf8.{3,6}\x0e[\0-\x03]\x01/s)));
  if (beforeFrames.includes(THROUGH_TERMINAL))
    return dataError('input/format', 'this capture went through a terminal, which damaged it; run ssh without -t');
  const found = CAPTURE_START.exec(beforeFrames);
  if (found === null || found[0].length < 8) {
    // One packet alone is what Wireshark exports, and its frames are whole.
    const isCapture = (text.match(PACKET)?.length ?? 0) > 1;
    return isCapture ? dataError('input/format', `this is a capture in an unknown format; ${EDITCAP}`) : undefined;
  }
  const what = `a capture starts behind ${grouped(found.index)} bytes of something unknown`;
  return dataError('input/format', `${what}; cut them off: \`tail -c +${found.index + 1} FILE | ember-dump\``);
}

/** Whether the first text of a pipe is prose, which a capture may yet follow, and not the start of data. */
export function mayBeBanner(head: Uint8Array): boolean {
  const data =
    /^\W{0,4}(<[?!A-Za-z]|[{[]\s*["{\d])|([0-9a-f]{2}[ ,:\\x-]{0,3}){8}|[0-9a-z+/]{32}|\S > \S+: |-----BEGIN/im;
  return !data.test(latin1Text(head).replaceAll('\0', ''));
}

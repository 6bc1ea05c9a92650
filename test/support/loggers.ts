/** How loggers, tools and people write down a message and its direction. */
import { hexOf } from './bytes.js';
import { ascii, BELOW, chunksOf, INLINE, pairs, spaced } from './spellings.js';

export const prefixed = (prefix: string, text: string) => text.replace(/^/gm, prefix);
const json = JSON.stringify;

/** Each is given the bytes, a choice between words for sent and received, and the clock. */
export const LOGS = {
  'the debug package of Node': (b, way, t) =>
    `2026-03-02T${t}.000Z emberplus:${way('send', 'recv')} <Buffer ${spaced(b)}> +12ms`,
  'a length behind the bytes': (b, way, t) =>
    `[${t}][D][uart:158]: ${way('>>>', '<<<')} ${pairs(b).join('.').toUpperCase()} (${b.length})`,
  'a length in front of the bytes': (b, way) => `${way('TX', 'RX')} ${b.length} ${spaced(b)}`,
  'a length in brackets': (b, way) => `${way('TX', 'RX')}[${b.length}]: ${spaced(b)}`,
  'bytes in brackets of their own': (b, way) => `${way('Sent', 'Received')} [${pairs(b).join('][')}]`,
  'bytes in angle brackets of their own': (b, way) =>
    `${way('Sent', 'Received')} <${pairs(b).join('><').toUpperCase()}>`,
  'hex without leading zeros': (b, way) => `${way('tx', 'rx')}: ${[...b].map((byte) => byte.toString(16)).join(' ')}`,
  'sign-extended chars': (b, way) =>
    `${way('tx', 'rx')}: ${pairs(b)
      .map((pair) => (pair >= '80' ? `ffffff${pair}` : pair))
      .join(' ')}`,
  'decimals without brackets': (b, way) => `${way('tx', 'rx')}: ${[...b].join(',')}`,
  'decimals with spaces': (b, way) => `${way('tx', 'rx')}: ${[...b].join(' ')}`,
  'a Python list of hex strings': (b, way) =>
    `${way('tx', 'rx')}: [${[...b].map((byte) => `'0x${byte.toString(16)}'`).join(', ')}]`,
  'hexlify of Python': (b, way, t) => `2026-03-02 ${t},123 ember DEBUG ${way('SEND', 'RECV')}: b'${hexOf(b)}'`,
  'pymodbus, with bare 0x': (b, way) =>
    `DEBUG:ember:${way('SEND', 'RECV')}: ${[...b].map((byte) => `0x${byte.toString(16)}`).join(' ')}`,
  'words of four digits': (b, way) => `${way('tx', 'rx')} ${hexOf(b).replace(/.{4}(?!$)/g, '$& ')}`,
  NSData: (b, way) => `${way('didWrite', 'didRead')} <${hexOf(b).replace(/.{8}(?!$)/g, '$& ')}>`,
  colours: (b, way, t) => `\x1b[90m${t}\x1b[0m \x1b[32m${way('TX', 'RX')}\x1b[0m ${spaced(b)}`,
  logfmt: (b, way, t) =>
    `time="2026-03-02T${t}Z" level=debug msg="frame" data=${hexOf(b)} dir=${way('out', 'in')} len=${b.length}`,
  CSV: (b, way, t) => `2026-03-02 ${t}.120,${way('TX', 'RX')},${b.length},${hexOf(b)}`,
  'CSV with semicolons': (b, way, t) => `02.03.2026 ${t};${way('Send', 'Receive')};"${spaced(b)}";ok`,
  'a table of markdown': (b, way, t) => `| ${t} | ${way('tx', 'rx')} | \`${spaced(b)}\` |`,
  'a list of markdown': (b, way) => `- **${way('Sent', 'Received')}**: \`${hexOf(b)}\``,
  'a numbered list': (b, way, t) => `${t.at(-1)}. ${way('Request', 'Response')}: ${spaced(b)}`,
  'a direction behind the bytes': (b, way) => `${spaced(b)}  (${way('sent', 'received')})`,
  'a direction in a comment above': (b, way) => `# ${way('sent', 'received')}\n${spaced(b)}`,
  'a direction in a comment behind': (b, way) => `${spaced(b)} // ${way('tx', 'rx')}`,
  'arrows without a space': (b, way) => `${way('>', '<')}${spaced(b)}`,
  'arrows, quoted in a mail': (b, way) => `> ${way('>', '<')} ${spaced(b)}`,
  'words, quoted in a mail': (b, way, t) => `> > ${t} ${way('tx', 'rx')} ${spaced(b)}`,
  'arrows of Unicode': (b, way) => `${way('→', '←')} ${spaced(b)}`,
  'arrows escaped for HTML': (b, way) => `${way('--&gt;', '&lt;--')} ${spaced(b)}<br>`,
  strace: (b, way, t) =>
    `[pid  4711] ${t}.000123 ${way('sendto', 'recvfrom')}(12, ${INLINE.strace(b)}, ${b.length}, 0, NULL, 0) = ${b.length}`,
  'strace -xx': (b, way) => `${way('write', 'read')}(3, "${INLINE.escapes(b)}", 4096) = ${b.length}`,
  'socat -x': (b, way, t) =>
    `${way('>', '<')} 2026/03/02 ${t}.123456  length=${b.length} from=0 to=${b.length - 1}\n ${spaced(b)}`,
  'socat -x -v': (b, way, t) =>
    `${way('>', '<')} 2026/03/02 ${t}.123456  length=${b.length} from=0 to=25\n${BELOW['rows with characters'](b)}\n--`,
  'nc -o': (b, way) =>
    chunksOf(b, 16)
      .map((row, at) => `${way('>', '<')} 000000${at}0 ${spaced(row).padEnd(47)} # ${ascii(row)}`)
      .join('\n'),
  'curl --trace': (b, way, t) =>
    `${t}.100000 ${way('=> Send', '<= Recv')} data, ${b.length} bytes (0x${b.length.toString(16)})\n${chunksOf(b, 16)
      .map((row, at) => `00${at}0: ${spaced(row).padEnd(47)} ${ascii(row)}`)
      .join('\n')}`,
  Netty: (b, way, t) => {
    const rule = '+--------+-------------------------------------------------+----------------+';
    const head = `         +${'-'.repeat(49)}+\n         |  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f |`;
    return `${t}.100 [nioEventLoopGroup-2-1] DEBUG LoggingHandler - [id: 0x5f1c2a3b, L:/10.0.0.20:50123 - R:/10.0.0.5:9000] ${way('WRITE', 'READ')}: ${b.length}B\n${head}\n${rule}\n${BELOW.Netty(b)}\n${rule}`;
  },
  'a prefix on each row of a dump': (b, way, t) =>
    `${t} D link: ${way('Sending', 'Received')} ${b.length} bytes:\n${prefixed(`${t} D link: `, BELOW['hexdump -C'](b))}`,
  'a prefix on each row of bytes': (b, way, t) =>
    `${t} D link: ${way('Sending', 'Received')} ${b.length} bytes:\n${prefixed(`${t} D link:`, BELOW.rows(b))}`,
  'a mark on each row': (b, way, t) => prefixed(`${t} ${way('TX', 'RX')}`, BELOW.rows(b)),
  'ESP-IDF': (b, way) => prefixed(`I (12345) ${way('EMBER_TX', 'EMBER_RX')}:`, BELOW.rows(b)),
  'the prefix of docker compose': (b, way, t) =>
    `gateway-1  | ${t} ${way('tx', 'rx')}:\n${prefixed('gateway-1  | ', BELOW.rows(b))}`,
  'a typed array of Node, in columns': (b, way) =>
    `${way('sent', 'received')} Uint8Array(${b.length}) [\n${chunksOf(b, 7)
      .map((row) => [...row].map((byte) => String(byte).padStart(4)).join(','))
      .join(',\n')}\n]`,
  'a Buffer as pretty JSON': (b, way) => `${way('sent', 'received')} ${json(b, undefined, 2)}`,
  'an object of Node': (b, way) => `{\n  direction: '${way('out', 'in')}',\n  data: <Buffer ${spaced(b)}>\n}`,
  "Wireshark's C arrays": (b, way, t) =>
    `char peer${way(0, 1)}_${t.at(-1)}[] = { /* Packet 14 */\n${BELOW['rows of C'](b).slice(0, -1)} };`,
  'the fields of tshark': (b, way) =>
    `${way('10.0.0.20:50123 → 10.0.0.5:9000', '10.0.0.5:9000 → 10.0.0.20:50123')}\t${hexOf(b)}`,
  "a proxy's log": (b, way, t) => `${t} Received ${b.length} bytes from ${way('consumer', 'provider')}: ${spaced(b)}`,
  "a provider's log": (b, way, t) => `${t} ${way('rx', 'tx')} ${spaced(b)}`,
  'source code': (b, way) => `const ${way('request', 'response')} = Buffer.from([\n${BELOW['rows of C'](b)}\n]);`,
  'strings joined in source code': (b, way) =>
    `${way('sent', 'received')} = bytes.fromhex(\n${chunksOf(b, 12)
      .map((row) => `    "${hexOf(row)}"`)
      .join('\n')}\n)`,
  'literals joined in source code': (b, way) =>
    `${way('sent', 'received')} = (\n${chunksOf(b, 12)
      .map((row) => `    ${INLINE.Python(row)}`)
      .join('\n')}\n)`,
  'JSON Lines with base64': (b, way, t) =>
    json({ time: `2026-03-02T${t}Z`, direction: way('out', 'in'), data: b.toString('base64') }),
  'JSON Lines with the direction last': (b, way, t) =>
    json({ payload: spaced(b), len: b.length, t, dir: way('>', '<') }),
  'JSON Lines with a type': (b, way, t) => json({ type: way('send', 'receive'), at: t, bytes: [...b] }),
  'JSON Lines with a sender': (b, way) => json({ ts: 1772452865123, from: way('client', 'server'), hex: hexOf(b) }),
  'JSON Lines of a logger': (b, way, t) =>
    json({ level: 20, time: t, pid: 4711, hostname: 'gw1', buf: b, msg: way('frame sent', 'frame received') }),
  'JSON Lines of Docker': (b, way, t) =>
    json({ log: `${way('tx', 'rx')} ${INLINE.Python(b)}\n`, stream: 'stdout', time: `2026-03-02T${t}.1Z` }),
  'pretty JSON with the direction last': (b, way, t) =>
    json({ hex: hexOf(b), time: t, direction: way('tx', 'rx') }, undefined, 2),
  'pretty JSON with the direction first': (b, way, t) =>
    json({ direction: way('tx', 'rx'), time: t, size: b.length, data: [...b] }, undefined, 2),
  YAML: (b, way, t) => `- time: ${t}\n  direction: ${way('out', 'in')}\n  data: ${hexOf(b)}`,
  'XML of another logger': (b, way, t) => `<packet time="${t}" dir="${way('tx', 'rx')}">${hexOf(b)}</packet>`,
  'the console of Python': (b, way) =>
    way(`>>> s.send(${INLINE.Python(b)})\n${b.length}`, `>>> s.recv(1024)\n${INLINE.Python(b)}`),
  IPython: (b, way) =>
    way(`In [3]: s.sendall(${INLINE.Python(b)})`, `In [4]: s.recv(1024)\nOut[4]: ${INLINE.Python(b)}`),
  'java.util.logging': (b, way, t) => `Mar 02, 2026 ${t} PM acme.Link ${way('send', 'receive')}\nFINE: ${spaced(b)}`,
  'the socket trace of .NET': (b, way) =>
    `Verbose: 0 : [4711] Data from Socket#3367::${way('Send', 'Receive')}\n${chunksOf(b, 16)
      .map(
        (row, at) =>
          `Verbose: 0 : [4711] 000000${at}0 : ${spaced(row)
            .replace(/^(.{23}) /, '$1-')
            .padEnd(47)} : ${ascii(row)}`,
      )
      .join('\n')}`,
  'Visual Basic': (b, way) => `Dim ${way('request', 'response')} As Byte() = {&H${pairs(b).join(', &H')}}`,
  'a PLC': (b, way) => `${way('aSend', 'aReceive')} := [16#${pairs(b).join(', 16#')}];`,
  'a mark that is joined to the bytes': (b, way) => `${way('tx', 'rx')}${hexOf(b)}`,
  'a date alone': (b, way) => `2026-03-02 ${way('tx', 'rx')} 02-03-26 ${spaced(b)}`,
  'JSON Lines with a key of a dump': (b, way) => json({ dir: way('tx', 'rx'), framing: 'escaping', hex: hexOf(b) }),
  'single letters': (b, way, t) => `${t} ${way('S', 'R')}: ${spaced(b)}`,
  'names around an arrow': (b, way) => `${way('gateway -> desk', 'desk -> gateway')}: ${spaced(b)}`,
  'columns of tshark': (b, way, t) =>
    `1${t.at(-1)}\t0.000125000\t${way('10.0.0.20\t10.0.0.5', '10.0.0.5\t10.0.0.20')}\t${hexOf(b)}`,
  'JSON Lines with roles': (b, way) => json({ hex: hexOf(b), direction: way('consumer_to_provider', 'fromProvider') }),
  'JSON Lines with a flag': (b, way) => json({ hex: hexOf(b), outgoing: way(true, false) }),
  'JSON Lines with addresses': (b, way) => {
    const [src, dst] = way(['10.0.0.20:50123', '10.0.0.5:9000'], ['10.0.0.5:9000', '10.0.0.20:50123']);
    return json({ src, dst, payload: b.toString('base64') });
  },
  'JSON Lines with a typed array': (b, way) => json({ dir: way('tx', 'rx'), data: new Uint8Array(b) }),
  'headings above prose': (b, way) => `### ${way('Request', 'Response')}\n\nHere it is:\n\n${BELOW.fenced(b)}\n`,
  'lines that a terminal has broken': (b, way, t) =>
    `${t} DEBUG ember ${way('tx', 'rx')} ${spaced(b)}`.replace(/.{40}(?!$)/g, '$&\n'),
  'other lines between': (b, way, t) =>
    `${t} INFO connected to 10.0.0.5:9000 (aa:bb:cc:00:11:22), 3 of 12 nodes, id 123e4567-e89b-12d3-a456-426614174000\n${t} ${way('tx', 'rx')} ${spaced(b)}\n    at Socket.emit (node:events:517:28)\n${t} read 26 bytes, code 0x1f, took 15 ms`,
};

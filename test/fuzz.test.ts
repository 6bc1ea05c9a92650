/** Mutates valid inputs, and feeds them to every command. `npm run fuzz` runs this for longer, with other seeds. */

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { compileFormula } from '../src/model/display/formula.js';
import { compileFormat } from '../src/model/display/printf.js';
import {
  app,
  cat,
  connection,
  countedFrame,
  descriptor,
  field,
  getDirectory,
  hex,
  hexOf,
  indefinite,
  invoke,
  KEEP_ALIVE_REQUEST,
  labels,
  list,
  matrix,
  node,
  octets,
  parameter,
  path,
  real,
  result,
  root,
  s101,
  sequence,
  streams,
  template,
  valueAt,
} from './support/bytes.js';
import { folder, run } from './support/cli.js';
import { anyBer } from './support/generated.js';
import { needsProgram } from './support/needs.js';
import { fileOf, fragmentsOf, recordsOf, TUNNELS } from './support/packets.js';
import { BELOW, INLINE } from './support/spellings.js';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const budget = (numRuns: number, share: number) =>
  SECONDS > 0 ? { seed: SEED, numRuns: 1e9, interruptAfterTimeLimit: SECONDS * 1000 * share } : { seed: SEED, numRuns };
const TIMEOUT = 120_000 + SECONDS * 1000;

const RICH = root(
  template(
    1,
    node(1, 'T', [
      parameter(1, {
        identifier: 'g',
        formula: '(20*log($,10))',
        format: '%.1f°dB',
        enumMap: list(0x68, [app(7, { 0: 'a', 1: 1 })]),
      }),
    ]),
  ),
  node(2, { identifier: 'n', templateReference: path('1'), schemaIdentifiers: 'com.lawo.emberplus.aes3in.v1.0' }, [
    parameter(1, { value: real(2.5), streamIdentifier: 1, streamDescriptor: descriptor(21, 0) }),
    matrix(2, { identifier: 'm', targetCount: 2, sourceCount: 2, labels: labels('2') }, [node(1)], {
      3: sequence(app(14, { 0: 1 })),
      5: sequence(connection(1, [0], 1, 2)),
    }),
  ]),
);
const LOOSE = indefinite(
  0x60,
  indefinite(
    0x6b,
    indefinite(0xa0, indefinite(0x63, field(0, 1), indefinite(0xa2, indefinite(0x64, field(0, parameter(1, 'p')))))),
  ),
);
const BER = cat(RICH, LOOSE, streams([1, octets('0000803f')]), invoke('2.3', 1, 'x'), result(1, true, 1));
const S101 = cat(
  s101(getDirectory()),
  s101(RICH, 0, countedFrame),
  KEEP_ALIVE_REQUEST,
  s101(valueAt('2.1', 'x'.repeat(1100))),
);
const PCAP = readFileSync('samples/session.pcap');
const caseOf = (name: string) => readFileSync(`test/cases/captures/${name}`);

function asPcapng(pcap: Buffer) {
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer);
  const blocks = [
    hex('0a0d0d0a1c0000004d3c2b1a01000000ffffffffffffffff1c000000 010000001400000001000000000004001400 0000'),
  ];
  for (const [at, [frame]] of recordsOf(pcap).entries()) {
    const size = frame.length;
    const total = word(32 + size + (-size & 3));
    blocks.push(
      cat(word(6), total, word(0), word(0), word(at), word(size), word(size), frame, Buffer.alloc(-size & 3), total),
    );
  }
  return Buffer.concat(blocks);
}

const dumped = async (format, input) => (await run(`--format ${format}`, input)).bytes;
const SEEDS = {
  Glow: [BER, RICH, LOOSE, readFileSync('samples/console.ember')],
  BER: [readFileSync('samples/record.der'), ...fc.sample(anyBer, { seed: SEED, numRuns: 30 })],
  S101: [S101],
  pcap: [PCAP, PCAP, gzipSync(PCAP), caseOf('snoop.bin'), caseOf('banner.bin')],
  pcapng: [asPcapng(PCAP)],
  hex: [
    readFileSync('samples/fader.hex'),
    Buffer.from(
      hexOf(LOOSE).replace(
        /.{1,32}/g,
        (row, at) => `${(at / 2).toString(16).padStart(8, '0')}: ${row.replace(/.{4}/g, '$& ')}\n`,
      ),
    ),
    Buffer.from(`-----BEGIN X-----\n${RICH.toString('base64')}\n-----END X-----\n`),
  ],
  logs: readdirSync('test/cases/pasted').map((name) => readFileSync(`test/cases/pasted/${name}`)),
  spellings: Object.values({ ...INLINE, ...BELOW }).map((spell) =>
    Buffer.from(`12:01:05 tx\n${spell(s101(getDirectory()))}\n12:01:06 rx\n${spell(s101(LOOSE))}\n`),
  ),
  XML: [await dumped('xml', RICH), await dumped('xml', S101), await dumped('xml', readFileSync('samples/record.der'))],
  JSON: [
    await dumped('json', BER),
    await dumped('json', PCAP),
    await dumped('json', readFileSync('samples/record.der')),
  ],
};

const byte = fc.oneof(
  fc.nat(255),
  fc.constantFrom(0, 1, 2, 0x30, 0x31, 0x39, 0x2d, 0x22, 0x7f, 0x80, 0x81, 0x84, 0xa0, 0xa1, 0xf8, 0xfd, 0xfe, 0xff),
);
const place = fc.noBias(fc.nat(1e6));
const edit = fc.record({
  kind: fc.constantFrom('set', 'set', 'set', 'add', 'insert', 'delete', 'repeat', 'cut'),
  at: place,
  byte,
  size: fc.integer({ min: 1, max: 40 }),
});

function mutate(original: Buffer, edits) {
  return edits.reduce((bytes, { kind, at: anywhere, byte, size }) => {
    const at = anywhere % (bytes.length + 1);
    if (kind === 'cut') return bytes.subarray(0, at);
    const middle = {
      set: [byte],
      add: [bytes[at] + (byte & 1 ? 1 : -1)],
      insert: [byte],
      delete: [],
      repeat: bytes.subarray(at, at + size),
    }[kind];
    return Buffer.concat([
      bytes.subarray(0, at),
      Buffer.from(middle),
      bytes.subarray(at + { set: 1, add: 1, insert: 0, delete: size, repeat: 0 }[kind]),
    ]);
  }, original);
}

const COMMANDS = [
  'dump',
  'dump --hex --tlv --frames',
  'dump --format json',
  'dump --format xml',
  'dump --skip tag:**/C-1 --format json',
  'dump --copy 2.* --copy tag:**/U-2',
  'tree',
  'tree --format json',
  'tree --format ber --keep-going',
  'log --streams --keep-alives',
  'log --format json --copy tag:**/value',
  'stats',
  'check --format json',
  'check --rules der',
  'extract --keep-going --lengths indefinite',
  'extract --skip **/g --keep-going',
  'extract --copy *.1 --bare --s101',
  'diff - samples/console.ember',
  'diff - samples/record.der',
];
let turn = 0;
/** A short run gives each input to the two commands that are compared, and to the next two in turn. */
const nextCommands = () => [
  ...new Set(['dump', 'check --format json', ...[turn++, turn++].map((at) => COMMANDS[at % COMMANDS.length])]),
];
const FOREIGN_ERROR = /internal error|for Node itself|Node's stack|cannot go on after/;

async function examine(input: Buffer, sizes: number[], commands = COMMANDS) {
  const statuses = {};
  for (const command of commands) {
    const { status, stdout, stderr, bytes } = await run(command, input);
    const context = `${command} on ${hexOf(input)}`;
    statuses[command] = status;
    expect(stderr, context).not.toMatch(FOREIGN_ERROR);
    if (status === 2 && !command.startsWith('diff')) expect(stderr, context).toContain('a Root holds one device');
    // A status that is not 0 has its reason, and a reason its status. Only a report and a diff have theirs on stdout.
    const isReport = /^(check|diff)/.test(command);
    if (!isReport) expect(/\berror\b/.test(stderr), `${context}\n${stderr}`).toBe(status !== 0);
    else if (status !== 0) expect(stdout + stderr, context).not.toBe('');
    const chunked = await run(command, input, { sizes });
    expect([chunked.status, chunked.stderr, chunked.stdout], context).toEqual([status, stderr, stdout]);
    if (command.includes('json')) for (const line of stdout.split('\n').filter(Boolean)) JSON.parse(line);
    else if (command.includes('xml')) new SaxesParser().write(stdout).close();
    if (!/extract|ber/.test(command))
      expect(stdout + stderr, context).not.toMatch(/[^\t\n -~\u00a0-\u2027\u202f-\uffff]/);
    else if (command.includes('--keep-going') && bytes.length > 0 && !command.includes('--skip')) {
      expect((await run('extract --input ber', bytes)).stderr, context).not.toContain('error');
    }
  }
  if (statuses.dump === 1) expect(statuses['check --format json'], hexOf(input)).toBe(1);
  if (statuses.dump === 0) {
    // What is shown as sound is what the input holds: its dump gives back the bytes that are copied from it.
    const encoded = await run('encode', await dumped('json', input));
    const [copied, again] = [await run('extract', input), await run('extract', encoded.bytes)];
    expect(hexOf(again.bytes), hexOf(input)).toBe(hexOf(copied.bytes));
  }
}

test.each(Object.entries(SEEDS))(
  'every seed of %s is read, so that mutations get past its first bytes',
  async (name, seeds) => {
    for (const seed of seeds) {
      const { status, json } = await run('--format json', seed);
      // Generated BER has contents that need not suit their type, and some logs are cut short.
      expect([status === 0 || ['BER', 'logs'].includes(name), json.length > 0], hexOf(seed)).toEqual([true, true]);
    }
  },
);

test.each(Object.entries(SEEDS))(
  'mutated %s',
  async (_, seeds) => {
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 3000 })), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.asyncProperty(
      fc.nat(seeds.length - 1),
      fc.array(edit, { maxLength: 3 }),
      sizes,
      (index, edits, each) => examine(mutate(seeds[index], edits), each, SECONDS > 0 ? COMMANDS : nextCommands()),
    );
    await fc.assert(property, { ...budget(20, 0.08), endOnFailure: true });
  },
  TIMEOUT,
);

/** A capture whose file is sound, and whose packets are tunnelled, in fragments, lost, repeated, moved or damaged. */
const troubled = fc.record({
  seed: fc.constantFrom(
    [PCAP, ''],
    [PCAP, ''],
    [caseOf('fragments.pcap'), ''],
    [caseOf('ldap.pcap'), '--as ber --port 389'],
    [caseOf('snmp.pcap'), '--as ber --port 161'],
  ),
  wrap: fc.constantFrom((frame) => frame, ...Object.values(TUNNELS)),
  fragmentSize: fc.constantFrom(65_528, 48, 400),
  mishaps: fc.array(fc.tuple(fc.constantFrom('lose', 'repeat', 'move'), place, place), { maxLength: 4 }),
  damage: fc.array(fc.tuple(place, edit), { maxLength: 3 }),
  cut: place,
});

test(
  'troubled packets',
  async () => {
    const at = folder();
    const property = fc.asyncProperty(troubled, async ({ seed: [pcap, flags], wrap, fragmentSize, ...trouble }) => {
      const records = recordsOf(pcap).flatMap(([frame, time], id) => {
        const wrapped = wrap(frame);
        const isWholeIpv4 = wrapped[13] === 0 && (wrapped.readUInt16BE(20) & 0x3fff) === 0;
        return (isWholeIpv4 ? fragmentsOf(wrapped, fragmentSize, id) : [wrapped]).map((part) => [part, time]);
      });
      for (const [mishap, from, to] of trouble.mishaps) {
        const record = records[from % records.length];
        if (mishap !== 'repeat' && records.length > 1) records.splice(from % records.length, 1);
        if (mishap !== 'lose') records.splice(to % records.length, 0, record);
      }
      const valuesIn = async (input) =>
        (await run(`--format json ${flags}`, input)).stdout.replace(/,"element":".*?"/g, '').match(/"values":.*/g) ??
        [];
      // While no byte has been changed, no message may be shown that was not sent.
      expect(await valuesIn(pcap)).toEqual(expect.arrayContaining(await valuesIn(fileOf(records))));

      for (const [index, change] of trouble.damage) {
        const [frame, time] = records[index % records.length];
        records[index % records.length] = [mutate(frame, [{ ...change, at: change.at % 140 }]), time];
      }
      writeFileSync(at('b'), fileOf(records.splice(trouble.cut % records.length)));
      writeFileSync(at('a'), fileOf(records));
      for (const command of ['stats', 'check']) {
        const { status, stderr } = await run([command, at('b'), at('a'), ...flags.split(' ').filter(Boolean)]);
        expect([status < 2, stderr]).toEqual([true, expect.not.stringMatching(FOREIGN_ERROR)]);
      }
    });
    await fc.assert(property, budget(60, 0.12));
  },
  TIMEOUT,
);

const soup = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(''));

test(
  'selectors',
  async () => {
    const selector = fc
      .tuple(
        fc.constantFrom('', '', 'tag:', 'tag:**/', '@'),
        soup('1', '2', '.', '/', '/', '*', '**', 'n', 'C-0', 'C-1', 'U-16', 'Node', 'contents', '[0]', '[', '0x'),
      )
      .map((parts) => parts.join(''));
    const property = fc.asyncProperty(
      fc.constantFrom('dump', 'tree', 'log', 'extract', 'extract --bare'),
      selector,
      selector,
      fc.constantFrom(BER, PCAP),
      async (command, copy, skip, input) => {
        for (const args of [
          ['--copy', copy],
          ['--skip', skip],
          ['--copy', copy, '--skip', skip],
        ]) {
          const { stderr, status, bytes } = await run([...command.split(' '), ...args], input);
          expect(stderr).toMatch(
            status === 0
              ? /^(.*(hidden|was read as|--skip .* may have missed).*\n)*$/
              : /^(ember-dump: .*(is not a selector|matches nothing|nothing is left|hidden|was read as|may have missed).*\n|.*has no usable (number|path).*\n)+$/,
          );
          if (status === 0 && command.startsWith('extract'))
            expect((await run('check --rules ember --input ber', bytes)).status).toBe(0);
        }
      },
    );
    await fc.assert(property, budget(200, 0.06));
  },
  TIMEOUT,
);

const OPERATORS = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '^': Math.pow,
};
const RANKS = { '+': 1, '-': 1, '*': 2, '/': 2, '^': 3 };
/** A formula with no more parentheses than it needs, and its value at 3. Every operator groups from the left. */
const { term } = fc.letrec((tie) => ({
  term: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(['$', 3], ['2', 2], ['.5', 0.5], ['7', 7], ['pi', Math.PI]).map((leaf) => [...leaf, 4]),
    fc
      .tuple(fc.constantFrom('abs', 'sqrt', 'ceil', 'atan'), tie('term'))
      .map(([name, [text, value]]) => [`${name}(${text})`, Math[name](value), 4]),
    fc.tuple(tie('term'), fc.constantFrom(...Object.keys(RANKS)), tie('term')).map(([left, sign, right]) => {
      const spelt = ([text, , rank], least) => (rank < least ? `(${text})` : text);
      const text = `${spelt(left, RANKS[sign])} ${sign} ${spelt(right, RANKS[sign] + 1)}`;
      return [text, OPERATORS[sign](left[1], right[1]), RANKS[sign]];
    }),
  ),
}));

test(
  'formulas',
  () => {
    const noise = soup(...'( ) $ 1 .5 e + - * / \\ % ^ , log atan pi __proto__'.split(' '), ' ');
    const property = fc.property(term, noise, ([text, value], other) => {
      expect(compileFormula(`(${text})`)(3), text).toBe(value);
      // Whatever comes before it, a formula does not end in an open parenthesis.
      expect(compileFormula(`${other}(`), other).toBeUndefined();
      for (const each of [other, `(${other})`]) expect(compileFormula(each)?.(3) ?? 0, each).toBeTypeOf('number');
    });
    fc.assert(property, budget(1000, 0.01));
  },
  TIMEOUT,
);

test(
  'formats',
  () => {
    const noise = soup(...'% % . 0 9 64 - + # l d f e g x s c °'.split(' '));
    const property = fc.property(noise, fc.oneof(fc.double(), fc.integer(), fc.bigInt()), (format, value) => {
      expect(compileFormat(format)?.(value)?.text ?? '', format).not.toMatch(/undefined|null/);
    });
    fc.assert(property, budget(1000, 0.01));
  },
  TIMEOUT,
);

test('formats give what printf gives', needsProgram('printf'), () => {
  const format = fc
    .tuple(
      fc.constantFrom('', '+', '012', '+09'),
      fc.constantFrom('', '.0', '.1', '.3', '.12'),
      fc.constantFrom(...'feEgG'),
    )
    .map((parts) => `%${parts.join('')}`);
  // These are exact in binary, and so the same to printf's long double. Many are ties.
  const value = fc
    .tuple(fc.integer({ min: -99_999, max: 99_999 }), fc.nat(12))
    .map(([whole, bits]) => whole / 2 ** bits);
  const cases = fc.sample(fc.tuple(format, value), { seed: SEED, numRuns: 1000 });
  const args = [cases.map(([text]) => `${text}\\n`).join(''), ...cases.map(([, number]) => number.toFixed(12))];
  const printed = execFileSync('printf', args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } }).split('\n');
  expect(cases.map(([text, number]) => [text, number, compileFormat(text)(number).text])).toEqual(
    cases.map((each, index) => [...each, printed[index]]),
  );
});

/** Inputs that the fuzzer has failed on, cut down. */
const FOUND = {
  'a child with the tag of an end-of-contents marker, padded': root(node(1, 'a', [hex('3f0000')])),
  'a second value behind a damaged container': hex('3003 020500 0500'),
  'damage right behind an element': root(node(1, 'a', [node(1, 'b'), hex(`6388${'ff'.repeat(8)}`)])),
  'a template that has a name and no number': root(app(24, { 1: node(1, 'T', [parameter(1, 'g')]) })),
  'a row of a hex dump that starts with no group': Buffer.from('00000000: 608/ 6b80\n00000010: 80a0 1061\n'),
};

test.each(Object.entries(FOUND))('%s', (_, input) => examine(input, [1, 2]));

/** Logs and bug reports. Most hold one exchange: a GetDirectory, its answer with a gain of -20, and a request for 99. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  cat,
  getDirectory,
  hexOf,
  KEEP_ALIVE_REQUEST,
  node,
  parameter,
  root,
  s101,
  valueAt,
} from '../../support/bytes.js';
import { itemsOf, run, treeOf } from '../../support/cli.js';
import { LOGS, prefixed } from '../../support/loggers.js';
import { BELOW, INLINE, pairs, spaced } from '../../support/spellings.js';

const PAYLOADS = [
  getDirectory(),
  root(node(1, 'Amp', [parameter(1, { identifier: 'Gain', value: -20, access: 3 })])),
  valueAt('1.1', 99),
];
const FRAMES = PAYLOADS.map((payload) => s101(payload));
const [ASK, ANSWER, SET] = FRAMES;
const SENDERS = ['consumer', 'provider', 'consumer'];
const TIMES = ['12:01:05', '12:01:06', '12:01:07'];

const caseOf = (name: string) => readFileSync(`test/cases/pasted/${name}.txt`);
const dumped = (text) => run('--format json', text);

const logOf = (line, messages = FRAMES) =>
  messages
    .map((bytes, index) => line(bytes, (sent, received) => (index === 1 ? received : sent), TIMES[index]))
    .join('\n');

async function expectExchange(text, stderr = '') {
  const result = await dumped(text);
  expect(result.stderr).toBe(stderr);
  expect(result.json.map(({ sender }) => sender)).toEqual(SENDERS);
  expect(hexOf((await run('extract', text)).bytes)).toBe(hexOf(cat(...PAYLOADS)));
  expect((await treeOf(text))['1.1'].value).toBe(-20);
  const isTimed = TIMES.every((time) => text.includes(time));
  if (isTimed) expect(result.json.map(({ time }) => /:01:0\d/.exec(time)?.[0])).toEqual([':01:05', ':01:06', ':01:07']);
}

test.each(['marks', 'clock', 'dashes', 'label-above', 'interleaved', 'mixed', 'report', 'recording'])(
  'the case %s',
  (name) => expectExchange(caseOf(name).toString()),
);

test.each(['label', 'lone-event'])('the case %s', async (name) => {
  expect(await run('', caseOf(name))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('"Amp"'),
    stderr: '',
  });
});

test.each(['  (ca 12)', ' (ca 12)', ' [be ef]', '   ad 10'])(
  '%j behind a whole message is no part of it',
  async (remark) => {
    for (const spelled of [hexOf(PAYLOADS[1]), spaced(PAYLOADS[1]), hexOf(ANSWER)]) {
      if (remark[2] === ' ' && spelled.includes(' ')) continue;
      const { status, bytes } = await run('extract', `Slot A: ${spelled}${remark}`);
      expect([status, hexOf(bytes)]).toEqual([0, hexOf(PAYLOADS[1])]);
    }
  },
);

describe.each([
  ['frames', FRAMES],
  ['payloads without frames', PAYLOADS],
])('%s', (_, messages) => {
  test.each(Object.entries(LOGS))('%s', (_name, line) => expectExchange(logOf(line, messages)));
});

test('frames with a byte a line', () =>
  expectExchange(logOf((b, way) => prefixed(`${way('tx', 'rx')} 0x`, pairs(b).join('\n')))));

test('a JSON array on one line', () =>
  expectExchange(
    `[${logOf((b, way, t) => JSON.stringify({ t, dir: way('tx', 'rx'), hex: hexOf(b) })).replaceAll('\n', ',')}]`,
  ));

test.each([
  '60 0b      Root\n  6b 09    collection\n    a0 07  [0]\n62 05  Command\na0 03  number\n02 01 20  GetDirectory (32)',
  `FE - begin\n00 - slot\n0E - type\n00 01 C0 01 - Ember+\n${spaced(ASK.subarray(7, 10))} - version\n${spaced(ASK.subarray(10, -1))} - payload\nFF - end`,
])('a listing with a remark on each line', async (text) => {
  const { bytes, stderr } = await run('extract', text);
  expect([stderr, hexOf(bytes)]).toEqual(['', hexOf(PAYLOADS[0])]);
});

test('three messages in one sentence', () =>
  expectExchange(
    `We send ${hexOf(ASK)} and the desk answers ${spaced(ANSWER)}, so we send ${hexOf(SET)}. Nothing happens.`,
  ));

test('a log that PowerShell has turned into UTF-16', async () => {
  const text = logOf(LOGS.colours).replaceAll('\n', '\r\n');
  const { json, stderr } = await run('--format json', Buffer.from(`\ufeff${text}\r\n`, 'utf16le'), { sizes: [5] });
  expect([stderr, json.map(({ sender }) => sender)]).toEqual(['', SENDERS]);
});

test('a log that prints a buffer as a string now and then is still text', () =>
  expectExchange(`${logOf(LOGS.CSV)}\nunexpected reply \x01\x02\n`));

describe('times', () => {
  const timesOf = async (...stamps) =>
    (await dumped(stamps.map((stamp) => `${stamp} tx ${spaced(ASK)}`).join('\n'))).json.map(({ time }) => time);

  test.each([
    ['12:01:05', '12:01:05.000000'],
    ['[9:01:05.25]', '09:01:05.250000'],
    ['1:01:05 PM', '13:01:05.000000'],
    ['2026-03-02T12:01:05.123456789Z', '2026-03-02T12:01:05.123456Z'],
    ['2026-03-02 12:01:05,120 +0100', '2026-03-02T11:01:05.120000Z'],
    ['1772452865.5', '2026-03-02T12:01:05.500000Z'],
    ['1772452865123', '2026-03-02T12:01:05.123000Z'],
    ['[   65.000120]', '00:01:05.000120'],
    ['01:05.120', '00:01:05.120000'],
    ['20260302T120105Z', '2026-03-02T12:01:05.000000Z'],
  ])('%s', async (stamp, time) => expect(await timesOf(stamp)).toEqual([time]));

  test('a clock runs on over midnight', async () => {
    const { json } = await run('log --format json', `23:59:59.9 tx ${spaced(ASK)}\n00:00:00.1 rx ${spaced(ANSWER)}`);
    expect(JSON.stringify(json)).toMatch(/"answerMs":200\b/);
  });
});

describe('roles that no message shows', () => {
  const note = /note: no message shows which side is the provider, so the sender of line \d is taken for the/;

  test('a request alone is not state', async () => {
    const { json, stderr } = await dumped(`tx ${spaced(SET)}`);
    expect([json[0].sender, stderr]).toEqual(['consumer', expect.stringMatching(note)]);
    expect(await treeOf(`tx ${spaced(SET)}`)).not.toHaveProperty(['1.1', 'value']);
  });

  test('nor is a request behind a report', async () => {
    const text = `rx ${spaced(s101(valueAt('1.1', -20)))}\ntx ${spaced(SET)}`;
    expect((await treeOf(text))['1.1'].value).toBe(-20);
  });

  test('a value behind a request, where no line has a mark, is said to be a guess', async () => {
    expect((await dumped(FRAMES.map(spaced).join('\n'))).stderr).toMatch(/^[^\n]*line 3 has no direction[^\n]*\n$/);
    expect((await dumped([ANSWER, SET].map(spaced).join('\n'))).stderr).toBe('');
  });

  test.each([
    ['frame', FRAMES],
    ['payload', PAYLOADS],
  ])('one %s without a mark among marked ones is not state', async (_, [ask, answer, set]) => {
    const text = `tx ${spaced(ask)}\nrx ${spaced(answer)}\nThen I tried ${spaced(set)}`;
    expect((await dumped(text)).stderr).toContain('line 3 has no direction');
    expect((await treeOf(text))['1.1'].value).toBe(-20);
  });

  test('their names settle it', async () => {
    const { json, stderr } = await dumped(`provider: ${spaced(SET)}\nconsumer: ${spaced(SET)}`);
    expect([json.map(({ sender }) => sender), stderr]).toEqual([['provider', 'consumer'], '']);
  });

  test('an arrow that always points one way is no direction', async () => {
    const { json } = await dumped(`frame -> ${spaced(ASK)}\nframe -> ${spaced(ANSWER)}`);
    expect(json.map(({ sender }) => sender)).toEqual(['consumer', 'provider']);
  });
});

test('the connections of a log are kept apart by their addresses', async () => {
  const [head, tail] = [ANSWER.subarray(0, 30), ANSWER.subarray(30)].map(spaced);
  const text = [head, tail].flatMap((part) =>
    ['10.0.0.5:9000', '10.0.0.6:9000'].map((from) => `rx from ${from}: ${part}`),
  );
  const { bytes, stderr } = await run('extract', text.join('\n'));
  expect([stderr, hexOf(bytes)]).toEqual(['', hexOf(cat(PAYLOADS[1], PAYLOADS[1]))]);
});

describe('damage', () => {
  const wrongCrc = cat(ANSWER.subarray(0, -3), '0000ff');
  const DAMAGED = {
    'cut-frame': [caseOf('cut-frame'), /line 1: the message is cut short/],
    elided: [caseOf('elided'), /line 1: Node left out 22 more bytes/],
    'wrong-crc': [caseOf('wrong-crc'), /line 1: bad CRC/],
    'three dots': [`rx ${spaced(ANSWER.subarray(0, 60))} ...`, /line 1: the text leaves out the rest/],
    'three dots on a line of their own': [
      `${BELOW.rows(ANSWER.subarray(0, 60))}\n    ...`,
      /line 4: the text leaves out/,
    ],
    'the string of strace': [
      `read(3, ${INLINE.strace(ANSWER.subarray(0, 60))}..., 4096) = 72`,
      /line 1: the text leaves out/,
    ],
    'a frame without its start': [
      `Log:\nrx ${spaced(ANSWER.subarray(13))}`,
      /line 2: the start of the frame is missing/,
    ],
    'a frame without its first byte': [spaced(ANSWER.subarray(1)), /line 1: the start of the frame is missing/],
    'a frame without either end': [
      `rx ${spaced(ANSWER.subarray(17, -3))}`,
      /line 1: the start of the message is missing/,
    ],
    'a typo': [`rx ${spaced(ANSWER).replace('47 61', '47 6l')}`, /line 1: "6l" is not hex/],
    'a payload that is cut short': [`rx ${spaced(PAYLOADS[1].subarray(0, 50))}`, /line 1: the value is cut short/],
    'a payload that Node cut short': [
      `<Buffer ${spaced(PAYLOADS[1].subarray(0, 50))} ... 9 more bytes>`,
      /9 more bytes/,
    ],
    'a raw event': [`<Event type="RawData" direction="Receive">${hexOf(wrongCrc)}</Event>`, /line 1: bad CRC/],
  };

  test.each(Object.entries(DAMAGED))('%s is shown, and is not state', async (_, [text, cause]) => {
    const { status, stdout, stderr } = await run('', text);
    expect([status, stderr]).toEqual([1, expect.stringMatching(cause)]);
    expect(stdout).toMatch(/damaged[\s\S]*"Amp"/);
    expect((await dumped(text)).json[0].error).toBeDefined();
    expect(await treeOf(text)).toEqual({});
    expect((await run('check', text)).status).toBe(1);
  });

  test.each([
    ['frames', FRAMES],
    ['payloads', PAYLOADS],
  ])('whole %s around a cut one are kept, and each has its own time', async (_, [ask, answer]) => {
    const lines = [
      `tx ${spaced(ask)}`,
      `rx ${spaced(answer.subarray(0, 40))}`,
      `tx ${spaced(ask)}`,
      `rx ${spaced(answer)}`,
    ];
    const { json, stderr } = await dumped(lines.map((line, index) => `12:00:0${index} ${line}`).join('\n'));
    expect(stderr).toMatch(/^[^\n]*line 2: the \w+ is cut short\n$/);
    expect(json.map(({ time, error }) => `${time[7]}${error ? '!' : ''}`).sort()).toEqual(['0', '1!', '2', '3']);
  });

  test('a damaged message gives no names to those behind it', async () => {
    const { stdout } = await run('', `rx ${spaced(wrongCrc)}\ntx ${spaced(SET)}`);
    expect(stdout.slice(stdout.indexOf('#2'))).not.toContain('Gain');
  });

  test('the two sides of what Node left out are not joined', async () => {
    const text = `rx <Buffer ${spaced(ANSWER.subarray(0, 20))} ... 10 more bytes>\nrx <Buffer ${spaced(ANSWER.subarray(30))}>`;
    const { json } = await dumped(text);
    expect(json.map(({ error }) => error !== undefined)).toEqual([true, true]);
    expect(itemsOf(json).map(({ value }) => value)).toContain('Gain');
  });
});

describe('bytes that are no message', () => {
  test('are reported with their lines', () => {
    const text = `commit 9fceb02d0ae598e95dc970b74767f19372d61af8\n${logOf(LOGS.CSV)}\nkey: de ad be ef 00 11`;
    return expectExchange(text, 'stdin: note: lines 1 and 5: 26 bytes passed over as no part of a message\n');
  });

  test('are reported in a comment too', () =>
    expectExchange(
      `${logOf(LOGS.CSV)}\nconst old = [/* ${spaced(PAYLOADS[0])} */];\nsources: [1, 2, 3, 4]`,
      'stdin: note: lines 4 and 5: 17 bytes passed over as no part of a message\n',
    ));

  test('are reported in front of a frame too', async () =>
    expect((await dumped(`rx 8c 90 ${spaced(ANSWER)}`)).stderr).toMatch(/line 1: 2 bytes/));

  test('do not enter a frame that is open', () => {
    const [head, tail] = [ANSWER.subarray(0, 30), ANSWER.subarray(30)].map(spaced);
    const text = `tx ${spaced(ASK)}\nrx ${head}\nrx 42 bytes pending\nrx timeout 30\nread returned 12\nsession 0a1b2c3d4e5f6071\nrx ${tail}\ntx ${spaced(SET)}`;
    return expectExchange(text, 'stdin: note: line 6: 8 bytes passed over as no part of a message\n');
  });

  test.each([
    '12:01:05',
    '2026-03-02 12:01:05 connected to 10.0.0.5:9000',
    'Firmware 4.2, since 10:30 a dead fader. Cable A1 is 25 m.',
    'be a decaf face',
    'We tried 10, 20, 30 and 40 dB on port 3000.',
    'at Object.decodeRootElementCollection (/app/node_modules/emberplus/dist/encodings/ber/decoder/Tree.js:120:15)',
    'eth0 has 00:1a:2b:3c:4d:5e and fe80::21a:2bff:fe3c:4d5e',
  ])('there are none in %j', async (text) => {
    expect(await run('', text)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('no line of it holds bytes'),
    });
  });
});

describe("events cut from Lawo's log", () => {
  const raw = (bytes, direction) =>
    `<Event type="RawData" timeUtc="12:01:05.10" direction="${direction}">${hexOf(bytes)}</Event>`;
  const events = logOf((b, way) => raw(b, way('Send', 'Receive')));

  test('several', () => expectExchange(events));
  test('in a report', () => expectExchange(`The log has:\n\n\`\`\`xml\n${events}\n\`\`\`\nAny idea?`));
  test('from the middle of one to the end of the log', () =>
    expectExchange(`  </Payload>\n</Event>\n${events}\n</S101Log>`));
  test('payloads alone', () =>
    expectExchange(logOf((b, way) => raw(b, way('Send', 'Receive')).replace('RawData', 'DecodedPayload'), PAYLOADS)));
});

test('a keep-alive between two rows of a dump is not lost', async () => {
  const { json } = await dumped(
    `rx:\n${BELOW.xxd(ANSWER)}\ntx ${spaced(KEEP_ALIVE_REQUEST)}\nrx:\n${BELOW.xxd(ANSWER)}`,
  );
  expect(json.map(({ kind }) => kind)).toEqual(['ember', 'keepAliveRequest', 'ember']);
});

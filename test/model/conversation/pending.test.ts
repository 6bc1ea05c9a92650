import { expect, test } from 'vitest';
import { connection, getDirectory, node, parameter, root, routes, s101, valueAt } from '../../support/bytes.js';
import { CONSUMER, captureOf, lossyCaptureOf, PROVIDER } from '../../support/capture.js';
import { run } from '../../support/cli.js';

const DESK = root(node(1, 'Desk', [parameter(1, { identifier: 'Gain', value: 0, access: 3 })]));
const statsOf = async (input, file = '') => (await run(`stats --format json ${file}`, input)).json[0];
const verdictOf = async (input, file?) => {
  const { unanswered, uncertain } = await statsOf(input, file);
  return [unanswered.map(({ event }) => event), uncertain.map(({ event }) => event)];
};

const withLosses = (...steps) => lossyCaptureOf([[PROVIDER, DESK], ...steps]);

test.each([
  ['late-report', ['set'], []],
  ['missed-answer', [], ['set']],
  ['one-way', [], ['getDirectory', 'set']],
])('%s', async (name, unanswered, uncertain) => {
  const file = `test/cases/meaning/${name}.pcap`;
  expect(await verdictOf('', file)).toEqual([unanswered, uncertain]);
  const { json } = await run(`log --format json ${file}`);
  expect(json.filter(({ event }) => event === 'unanswered')).toHaveLength(unanswered.length);
  for (const { reason } of (await statsOf('', file)).uncertain) expect(reason).toMatch(/answer/);
});

test.each([
  ['another value at once', valueAt('1.1', 7), valueAt('1.1', 3), 2000, []],
  ['another value seconds later', valueAt('1.1', 7), valueAt('1.1', 3), 5000, ['set']],
  ['another value minutes later', valueAt('1.1', 7), valueAt('1.1', 3), 120_000, ['set']],
  ['the value minutes later', valueAt('1.1', 7), valueAt('1.1', 7), 120_000, []],
  [
    'another route minutes later',
    root(routes('2', connection(0, [1]))),
    root(routes('2', connection(0, [2]))),
    120_000,
    ['connect'],
  ],
])('%s', async (_, request, report, delay, unanswered) => {
  const input = captureOf([
    [PROVIDER, DESK],
    [CONSUMER, request, 10],
    [PROVIDER, report, delay],
  ]);
  expect(await verdictOf(input)).toEqual([unanswered, []]);
});

test('a refusal goes to the recent set, past one that was never answered', async () => {
  const steps = [
    [PROVIDER, DESK],
    [CONSUMER, valueAt('1.1', 7), 10],
    [CONSUMER, valueAt('1.1', 8), 300_000],
    [PROVIDER, valueAt('1.1', 3)],
  ];
  expect((await run('log --format json', captureOf(steps))).json.slice(4, -1)).toMatchObject([
    { event: 'unanswered', message: 2 },
    { event: 'value', requested: 8, answerMs: 1 },
  ]);
});

const SET = [CONSUMER, valueAt('1.1', 7)];
const OTHER = [PROVIDER, valueAt('1.2', 1)];
const ECHO = s101(valueAt('1.1', 7));

test.each([
  ['a gap after it', [SET, [PROVIDER, ECHO, 'lost'], OTHER], [], ['set']],
  ['a gap and then another value', [SET, [PROVIDER, ECHO, 'lost'], [PROVIDER, valueAt('1.1', 3)]], [], ['set']],
  ['a gap and then its answer', [SET, [...OTHER, 'lost'], [PROVIDER, ECHO]], [], []],
  ['a gap before it', [[...OTHER, 'lost'], OTHER, SET, OTHER], ['set'], []],
  ['a gap in its own direction', [SET, [CONSUMER, getDirectory(), 'lost'], OTHER], ['set'], []],
  ['a damaged frame after it', [SET, [PROVIDER, Buffer.from(ECHO).fill(0, 12, 13)]], [], ['set']],
  ['half a message after it', [SET, [PROVIDER, ECHO.subarray(0, 15)]], [], ['set']],
  ['a lost answer, and an answered repeat', [SET, [PROVIDER, ECHO, 'lost'], OTHER, SET, [PROVIDER, ECHO]], [], ['set']],
  ['silence after it', [SET], ['set'], []],
])('a set with %s', async (_, steps, unanswered, uncertain) => {
  expect(await verdictOf(withLosses(...steps))).toEqual([unanswered, uncertain]);
});

test('a file that breaks off, or a raw stream of one party, may lack the answer', async () => {
  expect(await verdictOf(withLosses(SET, [PROVIDER, ECHO]).subarray(0, -90))).toEqual([[], ['set']]);
  expect(await verdictOf(s101(getDirectory()))).toEqual([[], ['getDirectory']]);
});

test('an event has the offset of its element', async () => {
  const [first, second] = [1, 2].map((number) => parameter(`1.${number}`, { value: 5 }));
  const message = root(first, second);
  const { json } = await run(
    'log --format json',
    captureOf([
      [PROVIDER, DESK],
      [PROVIDER, message],
    ]),
  );
  // The outer tag and its length come first.
  expect(json.slice(2, -1).map(({ offset }) => offset)).toEqual(
    [first, second].map((part) => message.indexOf(part) - 2),
  );
});

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { DUTIES } from '../../../src/model/behaviour/duties.js';
import {
  app,
  command,
  connection,
  func,
  getDirectory,
  invoke,
  KEEP_ALIVE_REQUEST,
  KEEP_ALIVE_RESPONSE,
  matrix,
  node,
  parameter,
  real,
  root,
  routes,
  s101,
  sequence,
  streams,
  valueAt,
} from '../../support/bytes.js';
import { CONSUMER, captureOf, lossyCaptureOf, PROVIDER, sharedCaptureOf } from '../../support/capture.js';
import { run } from '../../support/cli.js';

const findingsOf = async (input, file = '') => (await run(`check --format json ${file}`, input)).json;
const rulesOf = async (input) =>
  (await findingsOf(input)).map(({ rule }) => rule).filter((rule) => /^(provider|consumer|glow\/no-)/.test(rule));
const eventsOf = async (input) => (await run('log --format json', input)).json;

test.each([
  ['value-with-command', ['consumer/value-with-command']],
  ['wrong-kind', ['consumer/wrong-kind']],
  ['silent-provider', ['provider/no-answer']],
  ['set-then-directory', ['provider/no-answer']],
  ['set-then-front-panel', ['provider/no-answer']],
  ['silent-consumer', ['consumer/no-answer']],
  ['empty-node', ['provider/empty-node']],
  ['bare-matrix', ['provider/matrix-directory']],
  ['relative-tally', ['provider/operation']],
  ['source-twice', ['glow/matrix-signal']],
  ['read-only-taken', ['glow/not-writable', 'provider/invalid-accepted']],
  ['stream-unasked', ['provider/stream']],
  ['provider-command', ['provider/command']],
  ['no-type', ['glow/no-type']],
  ['not-notified', ['provider/not-notified']],
  ['notified', []],
  ['all-duties-met', []],
  ['late-start', []],
  ['matrix-in-parts', []],
])('%s', async (name, rules) => {
  const file = `test/cases/behaviour/${name}.pcap`;
  const { json, status } = await run(`check --strict --format json ${file}`);
  expect([json.map(({ rule }) => rule), status]).toEqual([rules, Math.min(rules.length, 1)]);
  expect((await run(`check ${file}`)).status).toBe(0);
});

test('a finding names the side, the element, the request, the answer, the clause and the harm', async () => {
  expect(await findingsOf('', 'test/cases/behaviour/empty-node.pcap')).toMatchObject([
    {
      sender: 'provider',
      name: 'Desk/Spare',
      requestMessage: 5,
      answerMessage: 6,
      clause: 'Ember+ 2.50, GetDirectory',
      message: expect.stringMatching(/#5 .* #6 .* wait for its children for ever$/),
    },
  ]);
});

const GAIN = { identifier: 'Gain', value: 0, minimum: 0, maximum: 9, access: 3 };
const CHILDREN = [
  parameter(1, GAIN),
  node(2, 'Spare'),
  matrix(3, { identifier: 'Grid', targetCount: 2, sourceCount: 2 }),
  parameter(4, { identifier: 'Peak', value: 0, streamIdentifier: 7 }),
  func(5, 'Go'),
];
const LISTING = root(node('1', undefined, CHILDREN));
const BROWSE = [
  [CONSUMER, getDirectory()],
  [PROVIDER, root(node(1, 'Desk'))],
  [CONSUMER, getDirectory('1')],
  [PROVIDER, LISTING],
];
const alive = (milliseconds?) => [
  [CONSUMER, KEEP_ALIVE_REQUEST, milliseconds],
  [PROVIDER, KEEP_ALIVE_RESPONSE],
];
const after = (...steps) => captureOf([...BROWSE, ...steps, ...alive(60_000)]);
const on = (element, at, number, contents?, mask?) => root(element(at, contents, [app(2, { 0: number, 1: mask })]));
const SET = [CONSUMER, valueAt('1.1', 5)];
const ASK_GRID = [CONSUMER, on(matrix, '1.3', 32)];
const targets = (tag, type) => ({ [tag]: sequence(app(type, { 0: 0 }), app(type, { 0: 1 })) });

test.each([
  ['a set', [SET], ['provider/no-answer']],
  ['a call', [[CONSUMER, invoke('1.5', 1)]], ['provider/no-answer']],
  ['a set that only a directory follows', [SET, ...BROWSE.slice(2)], ['provider/no-answer']],
  [
    'a set that only the directory of its parameter follows',
    [SET, [CONSUMER, on(parameter, '1.1', 32)], [PROVIDER, root(parameter('1.1', GAIN))]],
    ['provider/no-answer'],
  ],
  [
    'a set that is answered with a description, beside a directory',
    [SET, BROWSE[2], [PROVIDER, root(parameter('1.1', GAIN))], BROWSE[3]],
    [],
  ],
  [
    'a route that only a directory follows',
    [
      [CONSUMER, root(routes('1.3', connection(0, [1])))],
      ASK_GRID,
      [PROVIDER, root(routes('1.3', connection(0), connection(1)))],
    ],
    ['provider/no-answer'],
  ],
  ['a route past the limits', [[CONSUMER, root(routes('1.3', connection(0, [0, 1])))]], []],
  ['an element that was not listed', [[CONSUMER, valueAt('1.9', 1)]], []],
  [
    'an offline node',
    [
      [PROVIDER, root(node('1.2', { isOnline: false }))],
      [CONSUMER, getDirectory('1.2')],
    ],
    [],
  ],
  ['two requests with one answer', [BROWSE[2], ...BROWSE.slice(2)], []],
  [
    'a node whose children follow its properties',
    [
      [CONSUMER, getDirectory('1.2')],
      [PROVIDER, root(node('1.2', 'Spare'))],
      [PROVIDER, root(node('1.2.1', 'Late')), 900],
    ],
    [],
  ],
  [
    'a matrix with one connection of two',
    [ASK_GRID, [PROVIDER, root(routes('1.3', connection(0)))]],
    ['provider/matrix-directory'],
  ],
  [
    'a non-linear matrix without its sources',
    [
      ASK_GRID,
      [
        PROVIDER,
        root(
          matrix('1.3', { addressingMode: 1 }, undefined, {
            ...targets(3, 14),
            5: sequence(connection(0), connection(1)),
          }),
        ),
      ],
    ],
    ['provider/matrix-directory'],
  ],
  [
    'a matrix that is asked for its identifier',
    [
      [CONSUMER, on(matrix, '1.3', 32, undefined, 1)],
      [PROVIDER, root(matrix('1.3', 'Grid'))],
    ],
    [],
  ],
  [
    'a value above the maximum',
    [
      [CONSUMER, valueAt('1.1', 10)],
      [PROVIDER, valueAt('1.1', 10)],
    ],
    ['provider/invalid-accepted'],
  ],
  [
    'a value of another type',
    [
      [CONSUMER, valueAt('1.1', 'a')],
      [PROVIDER, valueAt('1.1', 'a')],
    ],
    ['provider/invalid-accepted'],
  ],
  [
    'a REAL that becomes an INTEGER',
    [
      [CONSUMER, valueAt('1.1', real(2))],
      [PROVIDER, valueAt('1.1', 2)],
    ],
    [],
  ],
  ['meters without Subscribe', [[PROVIDER, streams([7, 1])]], ['provider/stream']],
  [
    'meters after Subscribe on their node',
    [
      [CONSUMER, on(node, '1', 30)],
      [PROVIDER, streams([7, 1])],
    ],
    [],
  ],
  [
    'meters after Unsubscribe on their node',
    [
      [CONSUMER, on(parameter, '1.4', 30)],
      [CONSUMER, on(node, '1', 31)],
      [PROVIDER, streams([7, 1]), 5000],
    ],
    ['provider/stream'],
  ],
  [
    'a child without an identifier',
    [
      [CONSUMER, getDirectory('1.2')],
      [PROVIDER, root(parameter('1.2.1', { value: 1, access: 3 }))],
    ],
    ['glow/no-identifier'],
  ],
])('%s', async (_, steps, rules) => {
  expect(await rulesOf(after(...steps))).toEqual(rules);
});

test('no default is assumed for a field that a mask left out', async () => {
  const masked = [parameter(1, 'Gain'), matrix(2, 'Grid'), func(3, 'Go')];
  const input = after(
    [CONSUMER, on(node, '1.2', 32, undefined, 1)],
    [PROVIDER, root(node('1.2', undefined, masked))],
    [CONSUMER, valueAt('1.2.1', 1)],
    [PROVIDER, valueAt('1.2.1', 1)],
    [PROVIDER, root(routes('1.2.2', connection(0, [0, 1])))],
    [CONSUMER, root(func('1.2.3', undefined, [app(2, { 0: 33, 2: app(22, { 1: sequence(1) }) })]))],
  );
  expect(await findingsOf(input)).toEqual([]);
});

describe('what the input could not have shown is said, and is no finding', () => {
  test.each([
    ['the last moments', captureOf([...BROWSE, SET]), 'closed before the answer was due'],
    ['a gap', lossyCaptureOf([...BROWSE, SET, [PROVIDER, valueAt('1.1', 5), 'lost'], ...alive()]), 'missed bytes'],
    [
      'a slow device that answers keep-alives at once',
      captureOf([...BROWSE, SET, [PROVIDER, valueAt('1.1', 5), 500], SET, ...alive()]),
      'before the answer was due',
    ],
    [
      'a device that may be static',
      captureOf([[PROVIDER, root(node(1, 'Box', [parameter(1, GAIN)]))], BROWSE[2], ...alive(9000)]),
      'may ignore GetDirectory',
    ],
  ])('%s', async (_, input, reason) => {
    expect(await rulesOf(input)).toEqual([]);
    expect((await run('check', input)).stderr).toMatch(new RegExp(`1 case not judged: .*${reason}`));
  });
});

describe('two consumers', () => {
  const of = (index, steps) => steps.map((step) => [index, ...step]);
  const both = (...steps) => sharedCaptureOf([...of(0, BROWSE), ...of(1, BROWSE), ...steps, ...of(0, alive(60_000))]);
  const told = (index, ...values) => values.map((value) => [index, PROVIDER, valueAt('1.1', value)]);
  const GRID = [ASK_GRID, [PROVIDER, root(routes('1.3', connection(0), connection(1)))]];
  const ROUTED = [0, PROVIDER, root(routes('1.3', connection(0, [1], 0, 1)))];
  const renamed = (...children) => of(1, [BROWSE[2], [PROVIDER, root(node('1', undefined, children))]]);

  test.each([
    ['one is not told of a move by hand', told(0, 1), ['provider/not-notified']],
    ['one lags behind the other', [...told(0, 1, 2, 3), ...told(1, 1, 2, 3)], []],
    ['one is told only of the last value', [...told(0, 1, 2, 3), ...told(1, 3)], []],
    ['one is not told of the last value', [...told(0, 1, 2, 3), ...told(1, 1)], ['provider/not-notified']],
    ['one has unsubscribed', [[1, CONSUMER, root(node('1', undefined, [command(31)]))], ...told(0, 1)], []],
    ['one has not asked the matrix', [...of(0, GRID), ROUTED], []],
    ['one is not told of a route', [...of(0, GRID), ...of(1, GRID), ROUTED], ['provider/not-notified']],
    ['one gets another identifier', renamed(node(2, 'Other')), ['provider/identifier']],
    ['one gets other numbers', renamed(node(2, 'Other'), node(8, 'Spare')), []],
  ])('%s', async (_, steps, rules) => {
    expect(await rulesOf(both(...steps))).toEqual(rules);
  });
});

test('a stream is judged anew when a command comes, or a parameter joins it', async () => {
  const entry = [PROVIDER, streams([7, 1])];
  const joins = [PROVIDER, root(parameter('1.2.1', { identifier: 'Twin', value: 0, streamIdentifier: 7 }))];
  const breachesIn = async (...steps) =>
    (await findingsOf(after(entry, entry, ...steps, entry))).find(({ rule }) => rule === 'provider/stream').count;
  expect(await breachesIn()).toBe(3);
  expect(await breachesIn([CONSUMER, on(parameter, '1.4', 30)])).toBe(2);
  expect(await breachesIn([CONSUMER, on(node, '1.2', 30)], entry, joins)).toBe(3);
});

test('a subscription holds for its own slot', async () => {
  const meter = (identifier) => root(parameter(1, { identifier, value: 0, streamIdentifier: 7 }));
  const steps = [
    [PROVIDER, s101(meter('Unwanted'), 0)],
    [PROVIDER, s101(meter('Wanted'), 1)],
    [CONSUMER, s101(on(parameter, '1', 30), 1)],
    ...[0, 1, 1, 0].map((slot) => [PROVIDER, s101(streams([7, 1]), slot)]),
  ];
  const [{ places }] = await findingsOf(captureOf(steps));
  expect(places.map(({ name, messageNumber }) => [name, messageNumber])).toEqual([
    ['Unwanted', 4],
    ['Unwanted', 7],
  ]);
});

test('a cached value beside a command is one event', async () => {
  const events = await eventsOf(after([CONSUMER, on(parameter, '1.1', 30, { value: 0 })]));
  expect(events.filter(({ path }) => path === '1.1')).toMatchObject([{ event: 'subscribe', value: 0 }]);
});

test('an unanswered request carries what was asked for', async () => {
  const events = await eventsOf(after(SET, [CONSUMER, root(routes('1.3', connection(1, [0])))]));
  expect(events.filter(({ event }) => event === 'unanswered')).toMatchObject([
    { request: 'set', value: 5 },
    { request: 'connect', target: 1, sources: [0] },
  ]);
});

test('stats does not call requests answered that it has not paired', async () => {
  const args = 'stats test/cases/captures/snmp.pcap --as ber --port 161';
  expect((await run(args)).stdout).toMatch(/unanswered +not checked/);
  expect((await run(`${args} --format json`)).json).toMatchObject([{ paired: false }]);
});

test('the manual lists each duty', () => {
  const docs = readFileSync('docs/behaviour.md', 'utf8');
  for (const [name, { calledFor, metBy, rule, clause }] of Object.entries(DUTIES))
    expect(docs).toContain(`| \`${name}\` | ${calledFor} | ${metBy} | \`${rule}\` | ${clause.slice(13)} |`);
});

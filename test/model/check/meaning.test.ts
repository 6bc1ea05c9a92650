import { describe, expect, test } from 'vitest';
import { ChildIndex, NumberList } from '../../../src/model/check/siblings.js';
import {
  app,
  cat,
  command,
  descriptor,
  func,
  getDirectory,
  invoke,
  matrix,
  node,
  parameter,
  path,
  real,
  result,
  root,
  sequence,
  signature,
  template,
  valueAt,
} from '../../support/bytes.js';
import { CONSUMER, captureOf, lossyCaptureOf, PROVIDER } from '../../support/capture.js';
import { run } from '../../support/cli.js';

const rulesOf = async (input) => (await run('check --format json', input)).json.map(({ rule }) => rule);
const asked = (at, ...answers) => [[CONSUMER, getDirectory(at)], ...answers.map((answer) => [PROVIDER, answer])];
const refers = (identifier, reference) => ({ identifier, templateReference: path(reference) });
const one = (contents) => root(parameter(1, { identifier: 'p', ...contents }));

test.each([
  ['dangling-template.ember', 'glow/template'],
  ['cyclic-template.ember', 'glow/template'],
  ['wrong-kind-template.ember', 'glow/template'],
  ['bad-formula.ember', 'glow/formula'],
  ['crossed-range.ember', 'glow/crossed-range'],
  ['signal-count.ember', 'glow/signal-count'],
  ['set-read-only.pcap', 'glow/not-writable'],
])('%s is a warning', async (name, rule) => {
  const { json, status } = await run(`check test/cases/meaning/${name} --format json`);
  expect([status, json.find((finding) => finding.rule === rule)?.severity]).toEqual([0, 'warning']);
});

const USER = node(1, refers('User', '2.1'));
const LIBRARY = node(2, 'Library');

test.each([
  ['into a node that lists no such child', root(USER, node(2, 'Library', [node(5, 'Other')])), true],
  ['into a node whose children the file lacks', root(USER, LIBRARY), false],
  ['from a lone qualified element', root(node('1.4', refers('User', '2.1'))), false],
  [
    'to a template that comes later',
    cat(root(USER, LIBRARY), root(node(2, undefined, [template(1, node(1, 'T'))]))),
    false,
  ],
  ['into a node that was never asked', captureOf(asked('', root(USER, LIBRARY))), false],
  ['into a node that did not answer', captureOf([...asked('', root(USER, LIBRARY)), ...asked('2')]), false],
  [
    'into a node that answered as empty',
    captureOf([...asked('', root(USER, LIBRARY)), ...asked('2', root(node('2')))]),
    true,
  ],
  ['past the answer of the root', captureOf(asked('', root(USER))), true],
  ['in a capture that began later', captureOf([[PROVIDER, root(USER)]]), false],
  ['to itself', root(template(1, node(1, refers('T', '1')))), true],
  ['to the template around it', root(template(1, node(1, 'T', [node(1, refers('Part', '1'))]))), true],
  [
    'along a chain',
    root(template(1, node(1, 'A')), template(2, node(1, refers('B', '1'))), node(3, refers('C', '2'))),
    false,
  ],
  [
    'outside its root',
    root(template(9, node(1, 'T')), node(1, { identifier: 'D', isRoot: true }, [node(1, refers('U', '9'))])),
    true,
  ],
])('a template reference %s', async (_, input, isFound) => {
  expect(await rulesOf(input)).toEqual(isFound ? ['glow/template'] : []);
});

describe('a directory that is sent in parts', () => {
  const input = node(2, { identifier: 'In', schemaIdentifiers: 'com.lawo.emberplus.aes3in.v1.0' });
  const part = (number, identifier, access = 3) => [
    PROVIDER,
    root(parameter(`2.${number}`, { identifier, value: true, access })),
  ];
  const other = [PROVIDER, valueAt('3', 1)];
  const start = [...asked('', root(node(1, refers('User', '2.3')), input)), [CONSUMER, getDirectory('2')]];
  const listing = [part(1, 'Locked', 1), part(2, 'Mute')];

  test.each([
    ['lacks what it does not list', [...listing, other], ['glow/template', 'schema/missing']],
    ['may have listed it in a part that was lost', [...listing, [...part(3, 'Src'), 'lost'], other], ['tcp/gap']],
    [
      'is whole in spite of a loss long after it',
      [...listing, other, other, other, [...other, 'lost'], other],
      ['tcp/gap', 'glow/template', 'schema/missing'],
    ],
  ])('%s', async (_, steps, rules) => {
    expect(await rulesOf(lossyCaptureOf([...start, ...steps]))).toEqual(rules);
  });
});

const targets = (...numbers) => ({ 3: sequence(...numbers.map((number) => app(14, { 0: number }))) });
const router = (addressingMode, more?) =>
  root(matrix(1, { identifier: 'm', addressingMode, targetCount: 3, sourceCount: 0 }, undefined, more));
const ASK_ROUTER = [CONSUMER, root(matrix('1', undefined, [command(32)]))];
const listing = (...numbers) => root(matrix('1', undefined, undefined, targets(...numbers)));

test.each([
  ['too few of a linear matrix', router(0, targets(0, 1)), false],
  ['one past the end of a linear matrix', router(0, targets(0, 3)), true],
  ['none', router(1), false],
  ['one a message', cat(router(1), listing(10), listing(20), listing(30)), false],
  ['too many, one a message', cat(router(1), listing(10), listing(20), listing(30), listing(40)), true],
  ['more than a later count', cat(router(1, targets(1, 2, 3)), root(matrix('1', { targetCount: 2 }))), false],
  ['too few, where the capture ends', captureOf([[PROVIDER, router(1)], ASK_ROUTER, [PROVIDER, listing(10)]]), false],
  [
    'too few, and the provider goes on',
    captureOf([[PROVIDER, router(1)], ASK_ROUTER, [PROVIDER, listing(10)], [PROVIDER, valueAt('2', 1)]]),
    true,
  ],
])('listed signals: %s', async (_, input, isFound) => {
  expect(await rulesOf(input)).toEqual(isFound ? ['glow/signal-count'] : []);
});

test.each([
  [{ value: 1 }, 21, true],
  [{ enumeration: 'a\nb' }, 20, true],
  [{ type: 3 }, 0, true],
  [{ value: real(1) }, 10, true],
  [{ value: real(1) }, 23, false],
  [{ type: 4 }, 0, false],
  [{ type: 0 }, 21, false],
])('a parameter %j streamed in format %d', async (contents, format, isFound) => {
  const input = one({ ...contents, streamDescriptor: descriptor(format, 0) });
  expect(await rulesOf(input)).toEqual(isFound ? ['glow/stream-format'] : []);
});

test('a range may be crossed while its bounds move', async () => {
  const moves = [one({ type: 1, minimum: 0, maximum: 5 }), root(parameter('1', { minimum: 10 }))];
  expect(await rulesOf(cat(...moves))).toEqual(['glow/crossed-range']);
  expect(await rulesOf(cat(...moves, root(parameter('1', { maximum: 15 }))))).toEqual([]);
});

test.each([
  ['without access', one({ value: 0, access: 0 }), true],
  ['that is read-only by default', one({ value: 0 }), true],
  ['that is write-only', one({ value: 0, access: 2 }), false],
  ['of which only the name is known', one({}), false],
  ['that was never described', root(node(2, 'Other')), false],
  ['whose template was not seen', one({ value: 0, ...refers('p', '9') }), false],
  [
    'whose template is writable',
    cat(root(template(9, parameter(1, { access: 3 }))), one({ value: 0, ...refers('p', '9') })),
    false,
  ],
])('a set on a parameter %s', async (_, tree, isFound) => {
  const findings = await rulesOf(
    captureOf([
      [PROVIDER, tree],
      [CONSUMER, valueAt('1', 1)],
    ]),
  );
  expect(findings.includes('glow/not-writable')).toBe(isFound);
});

test('a parameter is not read-only by default if only its identifier was asked for', async () => {
  const input = captureOf([
    [CONSUMER, root(app(2, { 0: 32, 1: 1 }))],
    [PROVIDER, one({})],
    [PROVIDER, valueAt('1', 0)],
    [CONSUMER, valueAt('1', 1)],
  ]);
  expect(await rulesOf(input)).toEqual([]);
});

test('results go to calls with one id in the order in which log matches them', async () => {
  const callee = (number, type) => func(number, { identifier: `f${number}`, result: signature([type]) });
  const input = captureOf([
    [PROVIDER, root(callee(1, 1), callee(2, 3))],
    [CONSUMER, invoke('1', 5)],
    [CONSUMER, invoke('2', 5)],
    [PROVIDER, result(5, true, 1)],
    [PROVIDER, result(5, true, 'text')],
  ]);
  expect(await rulesOf(input)).toEqual([]);
});

describe('among very many siblings', () => {
  test('identifiers that count up are still found when repeated', () => {
    const siblings = new ChildIndex();
    const repeats = Array.from({ length: 9000 }, (_, index) => siblings.add(`In ${index} L`, index + 1));
    expect(repeats.filter((owner) => owner !== undefined)).toEqual([]);
    const later = ['In 5 L', 'In 8000 L', 'In 8000 L', 'In 08000 L', 'In 8000', 'In 9500 L', 'In 9500 L'];
    expect(later.map((identifier, index) => siblings.add(identifier, 10_000 + index))).toEqual([
      6,
      8001,
      10_001,
      undefined,
      undefined,
      undefined,
      10_005,
    ]);
  });

  test('numbers are found when repeated, in or out of order', () => {
    const siblings = new NumberList(undefined);
    expect([1, 2, 3, 2, 9, 4, 9, 4, 0].filter((number) => siblings.add(number))).toEqual([2, 9, 4]);
  });

  test('a template at the end still serves those before it', async () => {
    const leaves = Array.from({ length: 21_000 }, (_, index) => node(index + 2, `n${index}`));
    const tree = root(
      node(1, 'Desk', [parameter(1, { ...refers('First', '2'), value: 0 }), ...leaves]),
      template(2, node(1, 'T')),
    );
    expect(await rulesOf(tree)).toEqual(['glow/template']);
  });
});

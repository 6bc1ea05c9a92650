import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  cat,
  connection,
  matrix,
  node,
  parameter,
  path,
  real,
  root,
  routes,
  sequence,
  streams,
  template,
  valueAt,
} from '../../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../../support/capture.js';
import { run, treeOf } from '../../support/cli.js';

const caseOf = (name) => readFileSync(`test/cases/meaning/${name}`);
const reports = (...messages) => captureOf(messages.map((message) => [PROVIDER, message]));
const eventsOf = async (input) => (await run('log --format json', input)).json.slice(2, -1);

describe('a number that comes back under another identifier', () => {
  const GAIN = root(node(1, 'Card', [parameter(1, { identifier: 'Gain', value: 5, factor: 10, streamIdentifier: 7 })]));
  const DELAY = root(parameter('1.1', { identifier: 'Delay', value: 2 }));

  test('keeps no description and no child', async () => {
    expect((await treeOf(caseOf('swapped-parameter.pcap')))['1.1']).toMatchObject({ name: 'Card/Delay', display: '2' });
    const names = Object.values(await treeOf(caseOf('swapped-card.pcap'))).map(({ name }) => name);
    expect(names).toEqual(['Frame', 'Frame/Madi']);
  });

  test('keeps no stream, route, child of another kind or template', async () => {
    expect((await treeOf(reports(GAIN, DELAY, streams([7, 9]))))['1.1'].value).toBe(2);
    const router = root(matrix(1, 'A', undefined, { 5: sequence(connection(0, [1])) }));
    expect((await treeOf(reports(router, root(matrix(1, 'B')))))[1].connections).toEqual({});
    expect(Object.keys(await treeOf(reports(GAIN, root(parameter(1, 'Other')))))).toEqual(['1']);
    const described = (name) => root(template(1, node(1, name)));
    expect((await treeOf(reports(described('A'), root(node(1, 'B')))))[1].kind).toBe('node');
    expect((await treeOf(reports(described('A'), described('B'))))[1].kind).toBe('template');
  });

  test('is not one that comes back under the same, an empty or no identifier', async () => {
    for (const identifier of ['Gain', '', undefined]) {
      const tree = await treeOf(reports(GAIN, root(parameter('1.1', { identifier, value: 2 }))));
      expect(tree['1.1'].display).toBe('0.2');
    }
  });

  test('has no earlier value in the log, and does not answer a set on the old one', async () => {
    const input = captureOf([
      [PROVIDER, GAIN],
      [CONSUMER, valueAt('1.1', 7)],
      [PROVIDER, DELAY],
    ]);
    const events = await eventsOf(input);
    expect(events).toMatchObject([
      { event: 'set' },
      { event: 'unanswered', name: 'Card/Gain' },
      { event: 'update', fields: { identifier: 'Delay' } },
      { event: 'value', display: '2' },
    ]);
    expect(events[3]).not.toHaveProperty('previous');
  });

  test('does not lend its description to, or take it from, messages that are left out', async () => {
    const input = reports(GAIN, valueAt('1.1', 6), DELAY, valueAt('1.1', 3));
    expect((await treeOf(input, ['--message', '2']))['1.1']).toMatchObject({ name: 'Card/Gain', display: '0.6' });
    expect((await treeOf(input, ['--message', '4']))['1.1']).toMatchObject({ name: 'Card/Delay', display: '3' });
  });

  test('leaves its name and unit to the requests and findings of before', async () => {
    const card = (name, contents) => root(node(1, name, [parameter(1, { access: 3, ...contents })]));
    const input = captureOf([
      [PROVIDER, card('Mic', { identifier: 'Gain', value: 5, maximum: 2, factor: 10, 25: 1 })],
      [PROVIDER, valueAt('1.1', 1)],
      [CONSUMER, valueAt('1.1', 2)],
      [PROVIDER, card('Line', { identifier: 'Gain', value: 0 })],
      [PROVIDER, valueAt('1.1', 3)],
    ]);
    const [{ unanswered, busiest }] = (await run('stats --format json', input)).json;
    expect(unanswered).toMatchObject([{ name: 'Mic/Gain', display: '0.2' }]);
    expect(busiest).toMatchObject([
      { name: 'Line/Gain', count: 2 },
      { name: 'Mic/Gain', count: 2 },
    ]);
    expect((await run('check --format json --ignore provider/no-answer', input)).json).toMatchObject([
      { rule: 'glow/unknown-field', name: 'Mic/Gain' },
      { rule: 'glow/value-range', name: 'Mic/Gain' },
    ]);
  });

  test('does not answer a request for a route of the old one', async () => {
    const router = (name, source) => root(matrix(1, name, undefined, { 5: sequence(connection(0, [source])) }));
    const input = captureOf([
      [PROVIDER, router('Audio', 1)],
      [CONSUMER, root(routes('1', connection(0, [2])))],
      [PROVIDER, router('Video', 3)],
    ]);
    expect((await run('stats --format json', input)).json[0].unanswered).toMatchObject([{ name: 'Audio' }]);
  });

  test('frees the identifiers of its old children', async () => {
    const card = (name, number) => root(node(1, name, [parameter(number, { identifier: 'Mute', value: true })]));
    expect((await run('check --format json', reports(card('A', 1), card('B', 2)))).json).toEqual([]);
  });
});

describe('an offline element', () => {
  const level = parameter(1, { identifier: 'Level', value: 1 });
  const FRAME = root(
    node(1, { identifier: 'Frame', isOnline: false }, [node(2, { identifier: 'Card', isOnline: false }, [level])]),
  );
  const offlineAfter = async (...steps) =>
    Object.values(await treeOf(captureOf([[PROVIDER, FRAME], ...steps]))).flatMap(({ path, isOnline }) =>
      isOnline === false ? path : [],
    );

  test('is online once a value below it is reported', async () => {
    expect(Object.values(await treeOf(caseOf('online-again.pcap'))).filter((e) => e.isOnline === false)).toEqual([]);
    const events = await eventsOf(reports(FRAME, valueAt('1.2.1', 2)));
    expect(events.slice(-3).map(({ event, path }) => `${event} ${path}`)).toEqual([
      'online 1',
      'online 1.2',
      'value 1.2.1',
    ]);
  });

  test.each([
    ['it is reported online', PROVIDER, root(node('1.2', { isOnline: true })), []],
    ['it is described again', PROVIDER, root(node('1.2', 'Card')), []],
    ['its parent is reported online', PROVIDER, root(node('1', { isOnline: true })), ['1.2', '1.2.1']],
    ['a consumer sets a value', CONSUMER, valueAt('1.2.1', 2), ['1', '1.2', '1.2.1']],
    [
      'it only stands in a path',
      PROVIDER,
      root(node(1, undefined, [node(2, { isOnline: false })])),
      ['1', '1.2', '1.2.1'],
    ],
    ['it is listed offline with its values again', PROVIDER, FRAME, ['1', '1.2', '1.2.1']],
  ])('when %s', async (_, side, message, offline) => {
    expect(await offlineAfter([side, message])).toEqual(offline);
  });
});

describe('a template reference', () => {
  const scale = (factor) => template(9, parameter(1, { identifier: 'T', factor }));
  const gain = (reference) => parameter(1, { identifier: 'Gain', value: 100, templateReference: path(reference) });
  const desk = (number, ...children) => node(number, { identifier: `Desk${number}`, isRoot: true }, children);

  test('counts from the nearest root', async () => {
    expect((await treeOf(caseOf('gateway-template.ember')))['1.4.1'].display).toBe('5.5');
    const nested = root(desk(1, scale(2), desk(2, scale(4), node(3, 'Strip', [gain('9')]))));
    expect((await treeOf(nested))['1.2.3.1'].display).toBe('25');
  });

  test('never takes the template of another device', async () => {
    expect((await treeOf(root(scale(2), desk(1, gain('9')))))['1.1'].display).toBe('100');
  });

  test('may name its own root first', async () => {
    expect((await treeOf(root(desk(1, scale(2), gain('1.9')))))['1.1'].display).toBe('50');
  });

  test('follows a root that is marked later', async () => {
    const input = cat(root(scale(2), node(1, 'Desk', [scale(4), gain('9')])), root(node('1', { isRoot: true })));
    expect((await treeOf(input))['1.1'].display).toBe('25');
  });
});

test('elements that are described alike change on their own', async () => {
  const strip = (number, minimum) =>
    node(number, `Ch${number}`, [parameter(1, { identifier: 'G', value: number, minimum })]);
  const tree = await treeOf(
    cat(root(strip(1, 1), strip(2, 1), strip(3, real(1))), root(parameter('1.1', { factor: 2 }))),
  );
  expect(['1.1', '2.1', '3.1'].map((at) => tree[at].display)).toEqual(['0.5', '2', '3']);
});

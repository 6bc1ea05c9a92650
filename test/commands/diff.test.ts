import { expect, test } from 'vitest';
import {
  app,
  cat,
  command,
  connection,
  field,
  getDirectory,
  hex,
  indefinite,
  invoke,
  matrix,
  node,
  parameter,
  real,
  root,
  sequence,
  tlv,
} from '../support/bytes.js';
import { folder, run } from '../support/cli.js';

async function diff(a, b, ...args) {
  const at = folder({ a: cat(a), b: cat(b) });
  return run(['diff', at('a'), at('b'), '--format', 'json', ...args]);
}

const gain = (contents = {}, number: number | string = 1) =>
  parameter(number, { identifier: 'Gain', value: real(-6.5), ...contents });
const desk = (...children) => root(node(1, 'Desk', children));
const grid = (...connections) => matrix(2, 'M', undefined, { 5: sequence(...connections) });

test('encoding does not count: length forms, padding, field order, nested against qualified, defaults', async () => {
  const reordered = app(9, {
    0: hex('0d020101'),
    1: tlv(0x31, field(5, hex('02020001')), field(2, hex('0903c0020d')), field(0, 'Gain')),
  });
  const other = indefinite(
    0x60,
    indefinite(0x6b, field(0, reordered), field(0, node('1', 'Desk', [grid(connection(1), connection(0, [2, 1]))]))),
  );
  expect(await diff(desk(gain(), grid(connection(0, [1, 2]))), other)).toMatchObject({ status: 0, stdout: '' });
});

test('elements and fields are added, removed and changed, by name', async () => {
  const { json, status } = await diff(
    desk(gain({ maximum: 9 }), grid(connection(0, [1])), node(3, 'Old')),
    desk(gain({ value: real(0.5), factor: 2 }), grid(connection(0, [2])), node(4, 'New', [gain()])),
  );
  expect(status).toBe(1);
  expect(json).toMatchObject([
    { change: 'changed', path: '1.1', name: 'Desk/Gain', field: 'value', before: -6.5, after: 0.5 },
    { change: 'removed', field: 'maximum', before: 9 },
    { change: 'added', field: 'factor', after: 2 },
    { change: 'changed', name: 'Desk/M', field: 'connections', target: 0, before: [1], after: [2] },
    { change: 'removed', name: 'Desk/Old' },
    { change: 'added', name: 'Desk/New' },
    { change: 'added', name: 'Desk/New/Gain' },
  ]);
});

test('elements match by identifier, and then by number', async () => {
  expect((await diff(desk(gain(), node(5, 'A')), desk(gain({}, 2), node(5, 'B')))).json).toMatchObject([
    { field: 'number', before: 1, after: 2 },
    { field: 'identifier', before: 'A', after: 'B' },
  ]);
});

test.each(['**/Gain', '1.1', 'tag:**/value'])('--skip %s leaves out what always changes', async (selector) => {
  expect((await diff(desk(gain()), desk(gain({ value: 1 })), '--skip', selector)).status).toBe(0);
});

test('plain BER is compared by tag path', async () => {
  expect(
    (
      await diff(
        '3010 020101 3106 0101ff 020102 0403 0a0b0c',
        '3080 02020001 3106 020102 010101 2480 04010a 04020b0c 0000 0000',
      )
    ).status,
  ).toBe(0);
  expect((await diff('3008 020101 020102 0500', '3009 020101 020103 0101ff')).json).toEqual([
    { change: 'changed', path: 'U-16/U-2[1]', kind: 'INTEGER', field: 'value', before: 2, after: 3 },
    { change: 'removed', path: 'U-16/U-5', kind: 'NULL', before: null },
    { change: 'added', path: 'U-16/U-1', kind: 'BOOLEAN', after: true },
  ]);
  expect((await diff('3005 020101 0500', '3005 0500 020101')).json).toMatchObject([{ field: 'order' }]);
});

test('inputs with no device are never the same merely for that', async () => {
  expect((await diff(getDirectory('1'), getDirectory('2'))).status).toBe(1);
  expect((await diff(getDirectory('1'), getDirectory('1'))).status).toBe(0);
  expect((await diff(desk(), '0500')).status).toBe(1);
});

test('a side that cannot be read is status 2', async () => {
  expect(await diff(desk(gain()), desk(gain()).subarray(0, -1))).toMatchObject({ status: 2, stdout: '' });
  expect((await diff('', desk())).status).toBe(2);
  expect((await run('diff samples/console.ember missing.ember')).status).toBe(2);
  expect((await run('diff samples/console.ember')).status).toBe(2);
});

test.each([
  ['the arguments of a call', invoke('1.2', 1, 5), invoke('1.2', 1, 6)],
  ['a child of an unknown type', desk(), desk(app(28, { 0: 1 }))],
  ['a lock', desk(grid(connection(0, [1]))), desk(grid(connection(0, [1], undefined, 3)))],
])('%s is a difference', async (_, a, b) => {
  expect((await diff(a, b)).status).toBe(1);
});

test('requests are the same nested and qualified, and differ in what they ask for', async () => {
  const nested = root(node(1, undefined, [node(2, undefined, [command(32)])]));
  const disconnect = (source) => root(matrix('1', undefined, undefined, { 5: sequence(connection(0, [source], 2)) }));
  expect((await diff(nested, getDirectory('1.2'))).status).toBe(0);
  expect((await diff(nested, getDirectory('1.3'))).status).toBe(1);
  expect((await diff(disconnect(1), disconnect(7))).json).toMatchObject([{ before: '1', after: '7' }]);
});

test('a request is never the same as a report on the same element', async () => {
  const route = (operation) => root(matrix('1', undefined, undefined, { 5: sequence(connection(0, [1], operation)) }));
  for (const [request, report] of [
    [getDirectory('1.2'), root(node('1.2'))],
    [route(1), route(undefined)],
  ]) {
    const [forth, back] = [await diff(request, report), await diff(report, request)];
    expect([forth.status, back.status]).toEqual([1, 1]);
    expect(forth.json.filter(({ change }) => change === 'removed')).toHaveLength(1);
    expect(back.json.filter(({ change }) => change === 'added')).toHaveLength(1);
  }
});

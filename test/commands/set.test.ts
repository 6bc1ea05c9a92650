import { describe, expect, test } from 'vitest';
import { call, set } from '../../src/node/node-entry.js';
import { DESK, on, oneToOne, played, strip, writesTo } from '../support/bench.js';
import { hex, hexOf, node, parameter, real, root, valueAt } from '../support/bytes.js';
import { folder, run } from '../support/cli.js';
import { asking, peer, scripted } from '../support/provider.js';

const CH = 'Desk/Channels/Ch 1';
const outcomesOf = ({ json }) => json.map(({ outcome }) => outcome);

test.each([
  [`${CH}/Fader=-6`, -6],
  [`${CH}/Fader=-6.5dB`, -6.5],
  [`${CH}/Fader=-20.7 dB (-20.72)`, -20.72],
  [`${CH}/Gain=3 dB`, 96],
  [`${CH}/Mode=stereo`, 1],
  [`${CH}/Mute=on`, true],
  ['1.1.1.1=a=b, c', 'a=b, c'],
  ['Desk/Misc/Key=de ad', 'dead'],
  ['Desk/Misc/Freq=100 Hz', 20],
  ['Desk/Misc/Mask=10', 16],
  ['Desk/Misc/Reset=', 0],
  ['Desk.Channels.Ch 2.Gain=1', 32],
  ['Desk/Router/Air=Twin (2)', [2]],
  ['Desk/Router/Rec/Stream=Studio', [0]],
  ['1.2/Air=', []],
  ['Desk/Sum/10+=22', [20, 22]],
  ['Desk/Sum/10-=20', []],
])('%s puts %o on the wire', async (assignment, value) => {
  const device = await played();
  expect(await on(device, 'set', assignment)).toMatchObject({
    status: 0,
    json: [{ outcome: 'done', requested: value, value }],
  });
  expect(writesTo(device)).toHaveLength(1);
});

test.each([
  [`${CH}/Mode=Sterio`, 2, '"Mono", "Stereo", "Surround"'],
  [`${CH}/Mode=1`, 2, '--raw takes the number'],
  [`${CH}/Fader=99`, 2, 'from -128.0 dB up to 15.0 dB'],
  [`${CH}/Fader=3 Hz`, 2, 'not a number in dB'],
  [`${CH}/Fadder=1`, 1, `the nearest are "${CH}/Fader"`],
  [`${CH}=1`, 2, 'is a node'],
  ['Desk/Misc/Serial=1', 2, 'read-only'],
  ['Desk/Misc/Card=2', 2, 'offline'],
  ['Desk/Misc/OneWay=4', 2, 'no second line'],
  ['Desk/Router/Air=Twin', 2, 'the label of 1 and of 2'],
  ['Desk/Router/Safe=Studio', 2, 'locked'],
  ['Desk/Router/Air=0,1', 2, 'allows 1 source'],
  ['**/Fader=0', 2, 'needs --yes'],
])('%s stops the whole plan', async (assignment, status, text) => {
  const device = await played();
  expect(await on(device, 'set', `${CH}/Mute=true`, assignment)).toMatchObject({
    status,
    stderr: expect.stringContaining(text),
  });
  expect(writesTo(device)).toEqual([]);
});

test('another reading of a name is taken only if it is the only one', async () => {
  const twin = (number) => parameter(number, { identifier: `_${number}`, description: 'Gain', value: 0, access: 3 });
  const { status, stderr } = await on(await played(root(node(1, 'A', [twin(1), twin(2)]))), 'set', 'A/Gain=1');
  expect([status, stderr]).toEqual([2, expect.stringContaining('could mean 1.1 (A/_1) or 1.2 (A/_2)')]);
});

test('what is not sent: a dry run, and a value that is there', async () => {
  const device = await played();
  expect(outcomesOf(await on(device, 'set', '--dry-run', '**/Fader=0'))).toEqual(['planned', 'planned']);
  expect(await on(device, 'set', `${CH}/Fader=-20`)).toMatchObject({ status: 0, json: [{ outcome: 'unchanged' }] });
  expect(writesTo(device)).toEqual([]);
});

test('only the way to the name is walked, and a rounding is said', async () => {
  const device = await played();
  const { json } = await on(device, 'set', `${CH}/Gain=3.01`);
  expect(json).toMatchObject([{ requested: 96, remark: expect.stringContaining('96 on the wire means 3') }]);
  expect(device.events.filter(({ event }) => event === 'getDirectory').map(({ path }) => path)).toEqual([
    '',
    '1',
    '1.1',
    '1.1.1',
  ]);
});

test.each([
  [[], ['--force', `${CH}/Fader=99`], 'refused'],
  [[], ['--raw', `${CH}/Mode=2`], 'done'],
  [['provider/invalid-accepted'], ['--force', 'Desk/Misc/Serial=1'], 'done'],
  [['provider/no-answer=**/Mute'], ['--timeout', '0.3', `${CH}/Mute=true`], 'unanswered'],
  [['provider/operation'], ['Desk/Router/Air=1'], 'done'],
  ...['empty-node', 'matrix-directory', 'not-notified', 'stream', 'command', 'identifier'].map((name) => [
    [`provider/${name}`],
    [`${CH}/Mute=true`],
    'done',
  ]),
])('with the faults %j, %j is %s, and is sent once', async (fault, args, outcome) => {
  const device = await played(DESK, { fault });
  expect(await on(device, 'set', ...args)).toMatchObject({ status: outcome === 'done' ? 0 : 1, json: [{ outcome }] });
  expect(writesTo(device)).toHaveLength(1);
});

describe('against a scripted device', () => {
  const level = (number) => parameter(number, { identifier: `P${number}`, value: real(0), access: 3 });
  const deviceWith = async (answers) => {
    const device = await scripted({ [asking('')]: root(level(1), level(2), level(3)), ...answers });
    return { ...device, url: device.address };
  };
  // REALs in their shortest form: 9 is 9 × 2^0 read as 1.001 × 2^3, and 1 is 1 × 2^0.
  const REALS = { 9: '0903800309', 1: '0903800001', 0.1: '090980fc0ccccccccccccd' };
  const setting = (at, value) => hexOf(valueAt(at, hex(REALS[value])));

  test('another value is adjusted, but not one that 32 bits have rounded', async () => {
    const device = await deviceWith({
      [setting('1', 9)]: valueAt('1', real(5)),
      [setting('2', 0.1)]: valueAt('2', real(Math.fround(0.1))),
    });
    expect(outcomesOf(await on(device, 'set', 'P1=9', 'P2=0.1'))).toEqual(['adjusted', 'done']);
  });

  test('a broken connection leaves what was written, what is unknown and what was not sent', async () => {
    const device = await deviceWith({
      [setting('1', 1)]: valueAt('1', real(1)),
      [setting('2', 1)]: (socket) => socket.end(),
    });
    const { status, json } = await on(device, 'set', 'P1=1', 'P2=1', 'P3=1');
    expect([status, ...json]).toMatchObject([
      1,
      { outcome: 'done' },
      { outcome: 'unanswered', reason: expect.stringContaining('unknown') },
      { outcome: 'planned', reason: expect.stringContaining('not sent') },
    ]);
    expect(device.received).not.toContain(setting('3', 1));
  });
});

describe('--from', () => {
  const restore = async (saved, ...args) => {
    const device = await played();
    const at = folder({ 'saved.ember': root(node(1, 'Desk', saved)) });
    return { device, ...(await on(device, 'set', '--from', at('saved.ember'), ...args)) };
  };
  const sent = ({ device }) =>
    writesTo(device).map(({ path, value, target, sources }) => [path, ...(sources ? [target, sources] : [value])]);

  test('pairs by identifier, maps an enumeration by its text, and writes only what differs', async () => {
    const saved = [node(9, 'Channels', [strip(1, { name: 'Ch 2', fader: -3, mode: 0, modes: 'Surround\nMono' })])];
    expect(sent(await restore(saved, '--yes'))).toEqual([
      ['1.1.2.2', -3],
      ['1.1.2.4', 2],
    ]);
    expect(await restore(saved).then((result) => [result.status, sent(result)])).toEqual([2, []]);
  });

  test('fires no trigger, and lists what it leaves out', async () => {
    const misc = [
      parameter(1, { identifier: 'Serial', value: 1 }),
      parameter(2, { identifier: 'Reset', value: 1, type: 5, access: 3 }),
      parameter(3, { identifier: 'Gone', value: 1, access: 3 }),
    ];
    const result = await restore([node(8, 'Misc', misc)], '--yes');
    expect([result.status, sent(result)]).toEqual([1, []]);
    expect(result.stderr).toMatch(
      /read-only: Desk.Misc.Serial\n.*trigger: Desk.Misc.Reset\n.*no longer has it: Desk.Misc.Gone/,
    );
  });

  test('swaps two routes of a 1:1 matrix by clearing one target', async () => {
    const result = await restore([oneToOne(1, 0)], '--yes', '--window', '4');
    expect([result.status, sent(result)]).toEqual([
      0,
      [
        ['1.7', 0, []],
        ['1.7', 1, [0]],
        ['1.7', 0, [1]],
      ],
    ]);
  });
});

describe('call', () => {
  test.each([[['12', '0.5']], [['fade=0.5', '12']]])('takes the arguments %j', async (args) => {
    const device = await played();
    expect(await on(device, 'call', 'Desk/Recall', ...args)).toMatchObject({
      status: 0,
      json: [{ event: 'result', success: true, result: [false, ''] }],
    });
    expect(writesTo(device)).toMatchObject([{ arguments: [12, 0.5] }]);
  });

  test.each([
    [['twelve', '1'], 'the argument snapshot'],
    [['12'], 'fade is missing'],
    [['1', '2', '3'], 'was given 3'],
  ])('sends nothing for %j', async (args, text) => {
    const device = await played();
    expect(await on(device, 'call', 'Desk/Recall', ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(text),
    });
    expect(writesTo(device)).toEqual([]);
  });

  test('is not repeated when no result comes', async () => {
    const device = await played(DESK, { fault: ['provider/no-answer=Desk/Recall'] });
    expect(await on(device, 'call', 'Desk/Recall', '1', '1', '--timeout', '0.3')).toMatchObject({
      status: 1,
      json: [{ event: 'unanswered' }],
    });
    expect(writesTo(device)).toHaveLength(1);
  });
});

test("node-emberplus's server takes a value and a route", async () => {
  const device = { url: await peer('samples/console.ember') };
  const written = await on(
    device,
    'set',
    '--settle',
    '0.2',
    'Console/Channels/Ch 1/Gain=6 dB',
    'Console/Router/Matrix/Air=Studio B',
  );
  expect(written.json).toMatchObject([
    { outcome: 'done', value: 192 },
    { outcome: 'done', value: [1] },
  ]);
});

test('in the library, a wildcard needs yes', async () => {
  const device = await played();
  await expect(set(device.url, { '**/Mute': true }, { settle: 0 })).rejects.toThrow('the option yes');
  expect(await set(device.url, { '**/Mute': true }, { settle: 0, yes: true })).toMatchObject([
    { outcome: 'done' },
    { outcome: 'done' },
  ]);
  expect(await call(device.url, 'Desk/Recall', { snapshot: 1, fade: 2 }, { settle: 0 })).toMatchObject({
    success: true,
  });
});

test('every other command only reads', async () => {
  const device = await played();
  for (const args of [
    ['dump'],
    ['tree'],
    ['log', '--follow', '--streams', '--duration', '0.2'],
    ['stats'],
    ['check'],
    ['diff', device.url],
  ])
    expect((await on(device, ...args)).status).toBe(0);
  for (const args of [['extract'], ['serve', '--listen', '0', '--duration', '0.1']])
    expect((await run([...args, device.url, '--settle', '0'])).status).toBe(0);
  const asked = device.events.filter(({ sender }) => sender === 'consumer').map(({ event }) => event);
  expect(new Set(asked)).toEqual(new Set(['getDirectory', 'subscribe', 'unsubscribe']));
});

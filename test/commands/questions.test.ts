/** Time, problems and tables, on the sample session. Its times and events are listed in docs/commands.md. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import { DESK, on, played } from '../support/bench.js';
import { many, node, parameter, real, root, s101, valueAt } from '../support/bytes.js';
import { folder, run } from '../support/cli.js';
import { asking, onFakeTimers, pause, scripted } from '../support/provider.js';

const SESSION = 'samples/session.pcap';
const eventsOf = async (args: string) =>
  (await run(`log ${SESSION} --format json ${args}`)).json.map(({ event }) => event);
/** A pasted log of one conversation: each line is a time, an arrow and a payload. */
const logOf = (...lines) =>
  lines
    .map(
      ([time, arrow, payload]) =>
        `${time} ${arrow === '>' ? 'consumer' : 'provider'}: ${s101(payload).toString('hex')}\n`,
    )
    .join('');
const LEVEL = root(parameter(1, { identifier: 'Level', value: 0, access: 3 }));

test.each([
  ['--since 12:14:05 --until 12:14:06', ['connect', 'connection']],
  ['--since +2s --until +3s', ['connect', 'connection']],
  ['--since 2026-01-15T13:14:07+01:00', ['set', 'unanswered', 'close']],
  ['--problems', ['note', 'value', 'unanswered']],
  ['--problems --slow 30', ['note', 'value', 'result', 'unanswered']],
])('log %s', async (args, events) => expect(await eventsOf(args)).toEqual(events));

test('tree --until is the device at that moment', async () => {
  const gainAt = async (time) =>
    (await run(`tree ${SESSION} --format json --copy 1.2.2.5 --until ${time}`)).json.at(-1).value;
  expect([await gainAt('12:14:04'), await gainAt('12:14:05')]).toEqual([192, 2240]);
});

test('over several days, the date is shown and a time of day is called ambiguous', async () => {
  const text = logOf(['2026-01-15 14:00:00', '<', LEVEL], ['2026-01-16 14:05:00', '<', valueAt('1', 1)]);
  const { stdout, stderr } = await run('log --since 13:00', text);
  expect([stdout, stderr]).toEqual([
    expect.stringContaining('\n-- 2026-01-16 --\n14:05'),
    expect.stringContaining('is ambiguous'),
  ]);
});

test('a request in a loop is folded by log and named by stats', async () => {
  const text = logOf(['10:00:00', '<', LEVEL], ...many(6, (second) => [`10:00:0${second + 1}`, '>', valueAt('1', 5)]));
  expect((await run('log', text)).stdout).toMatch(/10:00:01.000 +consumer +set .* × 6, until 10:00:06.000\n/);
  expect((await run('stats --format json', text)).json[0].repeated).toMatchObject([
    { event: 'set', count: 6, everyMs: 1000 },
  ]);
});

test('on a live input, a request is unanswered once it is overdue, and its answer is late', async () => {
  const device = await scripted({ [asking('')]: LEVEL }, (answer) => pause(4000).then(answer));
  const { status, json } = await onFakeTimers(() =>
    run(`log ${device.address} --follow --duration 4.5 --problems --format json`),
  );
  expect([status, ...json.filter(({ request }) => request !== 'keepAliveRequest')]).toMatchObject([
    0,
    { event: 'unanswered' },
    { event: 'directory', late: true },
  ]);
});

test('log --follow --copy begins with the values, and says at once what matches nothing', async () => {
  const { json, stderr } = await on(
    await played(),
    'log',
    '--follow',
    '--duration',
    '0.3',
    '--copy',
    '**/Ch 1/Fader',
    '--copy',
    'Desk/None',
  );
  expect(json.filter(({ event }) => event === 'value')).toMatchObject([{ path: '1.1.1.2', value: -20 }]);
  expect(stderr).toContain('so far, --copy "Desk/None" matches nothing');
});

test('a live selector deeper than --depth still matches', async () =>
  expect((await on(await played(), 'tree', '--copy', '1.1.1.5', '--depth', '1')).status).toBe(0));

test('in a table, text stays text and numbers stay numbers', async () => {
  const values = ['=1+1', '@x', 'a, "b"\nü', -3, '0012', real(-6.5)];
  const input = root(
    node(1, 'A', [
      ...values.map((value, number) => parameter(number, { identifier: 'P', value, access: 3 })),
      parameter(9, { identifier: 'Ro', value: 1 }),
    ]),
  );
  const table =
    '\ufeffpath,value\r\n' + `'1.0,'=1+1\r\n1.1,'@x\r\n1.2,"a, ""b""\nü"\r\n1.3,-3\r\n1.4,'0012\r\n1.5,-6.5\r\n`;
  expect((await run('tree --writable --format csv --fields path,value', input)).stdout).toBe(table);
  expect(
    Buffer.from(await library.tree(input, { writable: true, format: 'csv', fields: ['path', 'value'] })).toString(),
  ).toBe(table);
  expect(await run('tree --format csv --fields vaule', input)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('the nearest are value'),
  });
});

test('tree gives the type, the access and the displayed range in words', async () => {
  const { json } = await run(['tree', '--format', 'json', '--copy', '**/Ch 1/Gain'], DESK);
  expect(json.at(-1)).toMatchObject({
    typeName: 'integer',
    accessName: 'readWrite',
    displayMinimum: -20,
    displayMaximum: 70,
    unit: 'dB',
  });
});

test('diff --only separates structure from values', async () => {
  const at = folder({
    a: root(parameter(1, { identifier: 'P', value: 1, maximum: 9 })),
    b: root(parameter(1, { identifier: 'P', value: 2, maximum: 8 })),
  });
  const fields = async (what) =>
    (await run(['diff', at('a'), at('b'), '--format', 'json', '--only', what])).json.map(({ field }) => field);
  expect([await fields('structure'), await fields('values')]).toEqual([['maximum'], ['value']]);
});

const LAWO = root(
  node(1, 'Desk', [
    node(2, { identifier: '_2', description: 'Mic' }, [
      parameter(3, { identifier: '_3', description: 'Gain', value: 1 }),
    ]),
    parameter(4, { identifier: 'Other', value: 2 }),
  ]),
);

test.each(['Desk._2._3', '1/2/3', 'Gain [1.2.3]', 'Desk/Mic/Gain', 'Desk.Mic.Gain'])(
  '%s is read as other tools mean it, and that is said',
  async (selector) => {
    const cut = await run(['extract', '--copy', selector], LAWO);
    const shown = await run(['tree', '--format', 'json', '--copy', selector], LAWO);
    for (const { json } of [shown, await run('tree --format json', cut.bytes)])
      expect(json.map(({ path }) => path)).toEqual(['1', '1.2', '1.2.3']);
    for (const { stderr } of [cut, shown]) expect(stderr).toContain('was read as');
  },
);

test('a name that matches as it is written is read in no other way', async () => {
  const input = root(
    node(1, 'A', [
      parameter(1, { identifier: '_1', description: 'Gain', value: 1 }),
      parameter(2, { identifier: 'Gain', value: 2 }),
    ]),
  );
  expect(await run('tree --format json --copy A/Gain', input)).toMatchObject({
    stderr: '',
    json: [{ path: '1' }, { path: '1.2' }],
  });
});

test('the library gives JER and the saved tree, takes a Blob, and says which option has no effect', async () => {
  const bytes = readFileSync('samples/calls.ber');
  const [lines, hints] = [[], []];
  const options = {
    asn1: [readFileSync('samples/calls.asn', 'utf8')],
    type: 'Record',
    format: 'jer',
    keepAlives: true,
    onHint: (text) => hints.push(text),
  };
  for await (const line of library.dump(new Blob([bytes]), options)) lines.push(line);
  expect([lines.at(-1), hints]).toEqual([
    '{"restart":"20260115121403Z"}',
    ['the option keepAlives is for log() and serve(), and not for dump()'],
  ]);
  expect(Buffer.from(await library.tree(Uint8Array.from(LEVEL).buffer, { format: 'ber' }))).toEqual(LEVEL);
});

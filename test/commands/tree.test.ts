import { EmberLib } from 'node-emberplus';
import { describe, expect, test } from 'vitest';
import { Connection } from '../../scripts/lib/pcap.js';
import { compileFormula } from '../../src/model/display/formula.js';
import { compileFormat } from '../../src/model/display/printf.js';
import {
  app,
  cat,
  connection,
  descriptor,
  field,
  func,
  hexOf,
  labels,
  list,
  matrix,
  node,
  octets,
  parameter,
  path,
  real,
  root,
  routes,
  s101,
  sequence,
  signature,
  streams,
  template,
  tlv,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { folder, run, treeOf } from '../support/cli.js';

test.each([
  ['($/4)', 10, 2.5],
  ['(1+2*$)', 3, 7],
  ['((1+2)*$)', 3, 9],
  ['(-$^2)', 3, -9],
  ['(2^3^2)', 0, 64],
  ['(2^-$)', 1, 0.5],
  ['(10-$-1)', 3, 6],
  ['($\\2)', -7, -3],
  ['($%4)', 7.9, 3],
  ['(20*log($,10))', 100, 40],
  ['(log(E))', 0, 1],
  ['(atan($,1)*4/pi)', 1, 1],
  ['(round($)+sgn($)+abs($))', -2.5, -1.5],
  ['(int($)+ceil($))', 1.5, 3],
  ['(1e2+.5)', 0, 100.5],
  ['5*', 3, 15],
  ['2/ 1 -', 8, 3],
  ['sqrt', 16, 4],
  ['($*2)\n($/2)', 4, 8],
])('the formula %j of %d is %d', (text, value, expected) => {
  expect(compileFormula(text)(value)).toBeCloseTo(expected, 12);
});

test.each(['', '($+)', '(process.exit(1))', '(constructor($))', '(sin($,1))', '*', '(1))', `${'('.repeat(9999)}$`])(
  '%j is no formula',
  (text) => {
    expect(compileFormula(text)).toBeUndefined();
  },
);

// The numbers are those of C's printf.
test.each([
  ['%d', -5, '-5'],
  ['%+d dB', 3, '+3 dB'],
  ['%04d', -42, '-042'],
  ['%#x', 255, '0xff'],
  ['%02X', 10, '0A'],
  ['%ld', 2n ** 60n, '1152921504606846976'],
  ['%f', 1.5, '1.500000'],
  ['%.0f', 2.5, '2'],
  ['%.0f', 3.5, '4'],
  ['%.2f', 0.125, '0.12'],
  ['%.1f', 0.15, '0.1'],
  ['%.1f', -0.04, '-0.0'],
  ['%.2e', 12345, '1.23e+04'],
  ['%g', 0.00001, '1e-05'],
  ['%g', 100, '100'],
  ['%d %%', 50, '50 %'],
  ['%.1f°dB', -6.5, '-6.5 dB'],
  ['%.2f°\ndB', 1, '1.00 dB'],
  ['%2.1f °C', 21, '21.0 °C'],
  ['%d°', 90, '90°'],
])('the format %j of %d is %s', (text, value, expected) => {
  expect(compileFormat(text)(value).text).toBe(expected);
});

const enumMap = list(0x68, [app(7, { 0: 'Off', 1: -1 }), app(7, { 0: 'On', 1: 10 })]);

test.each([
  [{ value: 1, enumeration: 'Mono\nStereo' }, 'Stereo', 'Stereo (1)'],
  [{ value: 1, enumeration: 'a\n~hidden\nc' }, 'hidden', 'hidden (1)'],
  [{ value: 10, enumMap }, 'On', 'On (10)'],
  [{ value: 7, enumeration: 'a\nb' }, '7', '7'],
  [{ value: 320, factor: 32, format: '%.2f°dB' }, '10.00 dB', '10.00 dB (320)'],
  [{ value: 5, factor: 0 }, '5', '5'],
  [{ value: 3, formula: '($*0.1)\n($*10)' }, '0.3', '0.3 (3)'],
  [{ value: 3, formula: '(nonsense)', format: '%d°dB' }, '3', '3'],
  [{ value: 0, formula: '(1/$)' }, '0', '0'],
  [{ value: real(-20.72), format: '%.1f°dB' }, '-20.7 dB', '-20.7 dB (-20.72)'],
  [{ value: 3, format: '%999999999d' }, '3', '3'],
  [{ value: 3, format: '%n%s' }, '3', '3'],
])('%o is displayed as %s', async (contents, display, text) => {
  const input = root(parameter(1, { identifier: 'P', ...contents }));
  expect((await treeOf(input))[1].display).toBe(display);
  expect((await run('tree', input)).stdout.replace(/ {2}\{.*\}/, '')).toBe(`1  P = ${text}  ro\n`);
});

test('text lists the entries of an enumeration that are not hidden', async () => {
  const input = root(parameter(1, { identifier: 'P', value: 0, enumeration: 'a\n~hidden\nc' }));
  expect((await run('tree', input)).stdout).toBe('1  P = a (0)  ro  {a | c}\n');
});

const ROUTER = root(
  node(1, { identifier: '_4', description: 'Desk' }, [
    matrix(1, { identifier: 'M', type: 2, targetCount: 2, sourceCount: 2, labels: labels('1.2') }, undefined, {
      5: sequence(connection(0, [0, 1]), connection(1)),
    }),
    node(2, { identifier: 'L', isOnline: false }, [
      node(1, 't', [parameter(0, { identifier: 't0', value: 'Air', access: 3, minimum: 1 })]),
      node(2, 's'),
    ]),
    func(3, { identifier: 'Add', arguments: signature([1, 'a'], [2]), result: signature([1, 'sum']) }),
  ]),
);

test('prints nodes, parameters, a grid and signatures', async () => {
  expect((await run('tree', cat(ROUTER, valueAt('7.8', 1)))).stdout).toBe(`1        _4  "Desk"
1.1      ├─ M  N:N matrix  2 targets × 2 sources
         │              0  1
         │     Air (0)  ●  ●
         │     1        ·  ·
         │     Air (0) ← 0, 1
         │     1 target with no source
1.2      ├─ L  offline
1.2.1    │  ├─ t  offline
1.2.1.0  │  │  └─ t0 = "Air"  rw  1 …  offline
1.2.2    │  └─ s  offline
1.3      └─ Add(a: integer, real) → (sum: integer)
7        7
7.8      └─ 8 = 1
`);
  expect((await run('tree --flat', ROUTER)).stdout).toContain('1.2.1.0  _4/L/t/t0 = "Air"');
  expect(Object.keys(await treeOf(ROUTER, ['--depth', '2']))).toEqual(['1', '1.1', '1.2', '1.3']);
});

describe('merging', () => {
  const DESK = root(node(1, 'Desk', [parameter(1, { identifier: 'Gain', value: 1, maximum: 9 })]));

  test('later fields replace earlier ones, and a request changes nothing', async () => {
    const input = captureOf([
      [PROVIDER, DESK],
      [PROVIDER, valueAt('1.1', 2)],
      [CONSUMER, valueAt('1.1', 3)],
      [CONSUMER, valueAt('1.9', 3)],
    ]);
    expect(Object.values(await treeOf(input))).toMatchObject([
      { kind: 'node' },
      { name: 'Desk/Gain', kind: 'parameter', value: 2, maximum: 9 },
    ]);
  });

  test('there is one device for each provider address and slot', async () => {
    const more = (consumerPort, host, bytes) =>
      captureOf(
        [[PROVIDER, bytes]],
        new Connection({ host: '192.0.2.20', port: consumerPort }, { host, port: 9000 }),
        Buffer.alloc(0),
      );
    const input = cat(
      captureOf([[PROVIDER, DESK]]),
      more(2, '192.0.2.10', valueAt('1.1', 2)),
      more(3, '192.0.2.11', valueAt('1.1', 3)),
      more(4, '192.0.2.10', s101(valueAt('1.1', 4), 1)),
    );
    const { json } = await run('tree --format json', input);
    expect(json.filter(({ path }) => path === '1.1').map(({ name, value }) => [name, value])).toEqual([
      ['Desk/Gain', 2],
      ['1/1', 3],
      ['1/1', 4],
    ]);
    expect(await run('tree --format ber', input)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--host'),
    });
  });

  test('routes are set, added, removed, and not changed while pending', async () => {
    const changes = [
      connection(0, [2], 1),
      connection(0, [0], 2),
      connection(1, [1]),
      connection(1, [0], undefined, 2),
    ];
    const tree = await treeOf(cat(ROUTER, ...changes.map((change) => root(routes('1.1', change)))));
    expect(tree['1.1']).toMatchObject({
      connections: { 0: [1, 2], 1: [1] },
      pending: { 1: [0] },
      targetLabels: { 0: 'Air' },
    });
  });

  test.each([
    ['2', 'Air'],
    ['9.9', undefined],
  ])('the label path %s leads to %s', async (base, label) => {
    const tree = await treeOf(cat(ROUTER, root(matrix('1.1', { labels: labels(base), targetCount: 2 ** 31 - 1 }))));
    expect(tree['1.1'].targetLabels?.[0]).toBe(label);
  });

  test.each([
    [0, 'ff', 255],
    [2, '0102', 258],
    [3, '0102', 513],
    [6, 'ffffffffffffffff', '18446744073709551615'],
    [8, 'ff', -1],
    [11, 'feff', -2],
    [12, 'fffffffe', -2],
    [20, 'c0d00000', -6.5],
    [21, '0000d0c0', -6.5],
    [23, '0000000000001ac0', -6.5],
    [13, '01', 0],
    [17, '0101', 0],
  ])('stream format %i reads %s as %s', async (format, bytes, value) => {
    const meter = root(
      parameter(1, { identifier: 'M', value: 0, streamIdentifier: 7, streamDescriptor: descriptor(format, 1) }),
    );
    expect((await treeOf(cat(meter, streams([7, octets(`aa${bytes}`)]))))[1].value).toBe(value);
  });

  test('fields may come in any order, and any identifier is just a name', async () => {
    const backwards = tlv(
      0x63,
      field(2, list(0x64, [parameter(2, 'constructor')])),
      field(1, tlv(0x31, field(0, '__proto__'))),
      field(0, 1),
    );
    expect((await treeOf(root(backwards)))['1.2'].name).toBe('__proto__/constructor');
  });
});

describe('templates', () => {
  const STRIP = template(
    1,
    node(1, { identifier: 'Strip', description: 'A strip' }, [
      parameter(1, { identifier: 'Gain', factor: 10, value: 0 }),
      parameter(2, 'Mute'),
    ]),
  );

  test('an element takes what it does not state, children included', async () => {
    const tree = await treeOf(
      root(STRIP, node(2, { identifier: 'Ch', templateReference: path('1') }, [parameter(1, { value: 55 })])),
    );
    expect(tree[1]).toMatchObject({ kind: 'template', name: 'Strip' });
    expect(tree[2]).toMatchObject({ name: 'Ch', description: 'A strip' });
    expect(tree['2.1']).toMatchObject({ name: 'Ch/Gain', value: 55, display: '5.5' });
    expect(tree['2.2']).toMatchObject({ name: 'Ch/Mute', kind: 'parameter' });
  });

  const peak = (streamIdentifier) => parameter(1, { identifier: 'Peak', value: 0, streamIdentifier });
  const takes = (from) => node(3, { identifier: 'Ch', templateReference: path(from) });
  test.each([
    ['an instance', [node(2, 'Plain')], takes('1')],
    ['a template', [takes('2')], template(2, node(1, 'Late', [peak(7)]))],
    [
      'a part of a plain node that serves as a template',
      [node(2, 'Plain'), takes('2')],
      node('2', undefined, [peak(7)]),
    ],
    [
      'a part of a node that later takes a template',
      [
        node(2, 'Plain', [parameter(1, 'Peak')]),
        node(3, 'Ch', [parameter(1, { identifier: 'Copy', templateReference: path('2.1') })]),
      ],
      node('2', { templateReference: path('1') }),
    ],
  ])('a stream reaches %s that comes between its entries', async (_, early, late) => {
    const before = root(template(1, node(1, 'T', [peak(7)])), ...early);
    expect((await treeOf(cat(before, streams([7, 1]), root(late), streams([7, 42]))))['3.1'].value).toBe(42);
  });

  test('a value that follows a stream entry stands, also for a parameter that only a template describes', async () => {
    const device = root(template(1, node(1, 'T', [peak(7)])), takes('1'));
    expect((await treeOf(cat(device, streams([7, 1]), valueAt('3.1', 8))))['3.1'].value).toBe(8);
  });

  test('a stream reaches the parameters that inherit it', async () => {
    const meter = template(1, node(1, 'T', [parameter(1, { identifier: 'Peak', value: 0, streamIdentifier: 7 })]));
    const tree = await treeOf(
      cat(root(meter, node(2, { identifier: 'Ch', templateReference: path('1') })), streams([7, 42])),
    );
    expect([tree['1.1'].value, tree['2.1'].value]).toEqual([0, 42]);
  });

  test('a saved selection keeps its templates', async () => {
    const { bytes } = await run(
      'tree --copy Ch --format ber',
      root(STRIP, node(2, { identifier: 'Ch', templateReference: path('1') })),
    );
    expect((await treeOf(bytes))['2.2'].name).toBe('Ch/Mute');
  });

  test('loops and dangling references end', async () => {
    const refers = (number, to, children?) =>
      node(number, { identifier: `n${number}`, templateReference: path(to) }, children);
    const tree = await treeOf(
      root(
        template(1, refers(1, '2')),
        template(2, refers(2, '1', [refers(1, '2')])),
        refers(3, '1'),
        refers(4, '4'),
        refers(5, '9.9'),
      ),
    );
    expect(Object.keys(tree).length).toBeLessThan(20);
    expect(tree['3.1'].name).toBe('n3/n1');
  });
});

test('the saved tree is one Root that node-emberplus loads', async () => {
  const input = captureOf([
    [PROVIDER, ROUTER],
    [PROVIDER, valueAt('1.2.1.0', 'Live')],
    [PROVIDER, root(routes('1.1', connection(1, [1])))],
    [PROVIDER, valueAt('1.5.1', real(-6.5))],
  ]);
  const peer = EmberLib.decodeBuffer((await run('tree --format ber', input)).bytes);
  expect(peer.getElementByPath('1.2.1.0').contents).toMatchObject({ identifier: 't0', value: 'Live' });
  expect(peer.getElementByPath('1.5.1').contents.value).toBe(-6.5);
  expect(peer.getElementByPath('1.1').connections[1].sources).toEqual([1]);
});

test('saving loses no unknown field, type or template', async () => {
  const odd = parameter(1, { identifier: tlv(0x0c, 'fc'), minimum: 'low', default: null, 25: sequence(1) }, undefined, {
    7: true,
  });
  const input = root(node(1, 'n', [odd, template(2, parameter(2, 'T'), 'about'), app(30, { 0: 1 })]));
  expect(hexOf((await run('tree --format ber', input)).bytes)).toBe(hexOf(input));
});

test('other BER has no tree, and a value that cannot be read is not passed over', async () => {
  expect(await run('tree samples/record.der')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not Ember+'),
  });
  expect(await run('tree', valueAt('1', tlv(0x09, 'b0')))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('REAL'),
  });
});

test('an element without a number is not dropped in silence', async () => {
  expect(await run('tree', root(app(1, {}), node(2, 'n')))).toMatchObject({
    status: 1,
    stdout: '2  n\n',
    stderr: expect.stringContaining('no usable number'),
  });
});

test.each([
  [root(node(1, 'Router')), /"Router" takes the place of "Desk"/],
  [root(node(2, 'Router')), /"Router" is put beside "Desk"/],
  [root(node(1, 'Desk', [node(1, 'Outputs')])), /"Outputs" takes the place of "Desk\/Inputs"/],
  [root(node(1, 'Desk', [node(2, 'Outputs')])), /^$/],
])('merging another device is said: %#', async (second, remark) => {
  const at = folder({ a: root(node(1, 'Desk', [node(1, 'Inputs')])), b: second });
  expect((await run(['tree', at('a'), at('b')])).stderr).toMatch(remark);
});

test('a selection from a very large file has the labels and the template that stand in front of it', async () => {
  const names = (side: number, label: string) =>
    node(side, `side${side}`, [parameter(0, { identifier: 's', value: label })]);
  const tree = (size: number) =>
    root(
      node(1, 'Labels', [names(1, 'Air'), names(2, 'Studio')]),
      node(2, 'Kinds', [node(1, 'Strip', [parameter(1, { identifier: 'Gain', value: 3 })])]),
      node(3, 'Other', [parameter(1, { identifier: 'Image', value: octets(Buffer.alloc(size)) })]),
      node(4, 'Rack', [
        matrix(1, { identifier: 'M', targetCount: 1, sourceCount: 1, labels: labels('1') }, undefined, {
          5: sequence(connection(0, [0])),
        }),
        node(2, { identifier: 'Ch', templateReference: path('2.1') }),
      ]),
    );
  const at = folder({ small: tree(1), large: tree(33e6) });
  const [small, large] = [await run(`tree ${at('small')} --copy Rack`), await run(`tree ${at('large')} --copy Rack`)];
  expect(large.stdout).toMatch(/Air.*Studio.*Gain = 3/s);
  expect(large).toMatchObject({ stdout: small.stdout, stderr: '', status: 0 });
});

test('a long text is the same JSON wherever its pieces end', async () => {
  const value = `x${'\u{1f39a}\u0001"'.repeat(40_000)}`;
  expect((await run('tree --format json', valueAt('1', value))).json[0].value).toBe(value);
});

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { EmberLib } from 'node-emberplus';
import { describe, expect, test } from 'vitest';
import {
  app,
  cat,
  connection,
  field,
  hex,
  hexOf,
  indefinite,
  list,
  matrix,
  node,
  octets,
  parameter,
  path,
  real,
  root,
  s101,
  sequence,
  streams,
  template,
  tlv,
  valueAt,
} from '../../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../../support/capture.js';
import { folder, itemsOf, run, treeOf } from '../../support/cli.js';

const fader = (number) => parameter(1, { identifier: 'Fader', value: real(-number) });
const mute = parameter(2, { identifier: 'Mute', description: 'Cut' });
const strip = (number, children = [fader(number), mute]) => node(number, `Ch ${number}`, children);
const grid = matrix(3, 'M', undefined, { 5: sequence(connection(0, [1])) });
const desk = (...children) => root(node(1, 'Desk', children));
const DESK = desk(strip(1), strip(2), grid);
const extracted = async (args: string[], input = DESK) => hexOf((await run(['extract', ...args], input)).bytes);

test.each([
  [[], DESK],
  [['--copy', '1.2'], desk(strip(2))],
  [['--copy', '1.*.2'], desk(strip(1, [mute]), strip(2, [mute]))],
  [['--copy', '/Desk/Ch */Fader', '--skip', '1.1'], desk(strip(2, [fader(2)]))],
  [['--copy', '**/Mute', '--copy', '1.3'], desk(strip(1, [mute]), strip(2, [mute]), grid)],
  [['--copy', '1.1', '--copy', '1.1.2'], desk(strip(1))],
  [['--skip', '**/Fader', '--skip', 'tag:**/Matrix'], desk(strip(1, [mute]), strip(2, [mute]))],
  [['--skip', 'Desk/**'], desk()],
  [['--copy', '1.1.2', '--skip', 'tag:**/description'], desk(strip(1, [parameter(2, 'Mute')]))],
  [['--copy', '1.*.1', '--bare'], cat(field(0, fader(1)), field(0, fader(2)))],
  [['--copy', 'tag:**/description'], cat(field(1, 'Cut'), field(1, 'Cut'))],
  [['--copy', 'tag:Root/Node/children/Node[1]'], field(0, strip(2))],
  [['--copy', 'tag:A-0/A-11/C-0/A-3/C-0'], field(0, 1)],
  [['--copy', `@${DESK.indexOf(field(0, grid))}`], field(0, grid)],
  [['--copy', `@0x${DESK.indexOf(field(0, grid)).toString(16)}`, '--copy', '1.1'], cat(desk(strip(1)), field(0, grid))],
])('extract %j', async (args, expected) => {
  expect(await extracted(args)).toBe(hexOf(expected));
});

test('qualified elements are selected alike, and keep the ancestors that name them', async () => {
  const [top, other, channel] = [node('1', 'Desk'), node('1.1', 'Ch 1'), node('1.2', 'Ch 2')];
  const input = root(top, other, channel, parameter('1.1.1', 'Fader'), parameter('1.2.1', 'Fader'));
  for (const selector of ['1.2.1', 'Desk/Ch 2/Fader', 'Desk/Ch 2']) {
    expect(await extracted(['--copy', selector], input)).toBe(hexOf(root(top, channel, parameter('1.2.1', 'Fader'))));
  }
});

test('ancestors keep their length form, and --lengths converts it', async () => {
  const open = (first, ...parts) => indefinite(0xa0, indefinite(first, ...parts));
  const padded = (contents) => cat('3082', contents.length.toString(16).padStart(4, '0'), contents);
  const loose = (...elements) => indefinite(0x60, indefinite(0x6b, ...elements));
  expect(await extracted(['--skip', '2'], loose(open(0x63, field(0, 1)), open(0x63, field(0, 2))))).toBe(
    hexOf(loose(open(0x63, field(0, 1)))),
  );
  expect(await extracted(['--skip', 'tag:U-16/U-2[0]'], padded(hex('020101 02810102')))).toBe(
    hexOf(padded(hex('02810102'))),
  );
  expect(await extracted(['--lengths', 'indefinite'], root(node(1)))).toBe(hexOf(loose(open(0x63, field(0, 1)))));
  expect(await extracted(['--lengths', 'definite'], loose(open(0x63, field(0, 1))))).toBe(hexOf(root(node(1))));
});

test('a value can be copied out of BER inside a string', async () => {
  expect(await extracted(['--copy', 'tag:U-16/U-4/U-16/U-2'], tlv(0x30, octets(tlv(0x30, '02012a'))))).toBe('02012a');
});

test('a fragment still dumps with Glow names and the Ember+ REAL', async () => {
  for (const args of [
    ['--copy', '1.2.1', '--bare'],
    ['--copy', 'tag:**/Node[1]/children/Parameter[0]/contents'],
    ['--copy', 'tag:**/Node[1]/**/value'],
  ]) {
    expect(itemsOf((await run('--format json', hex(await extracted(args)))).json).at(-1)).toMatchObject({
      name: 'value',
      value: -2,
    });
  }
});

test('node-emberplus loads an extracted subtree', async () => {
  const peer = EmberLib.decodeBuffer(hex(await extracted(['--copy', 'Desk/Ch 2'])));
  expect([peer.getElementByPath('1.2.1').contents.value, peer.getElementByPath('1.1')]).toEqual([-2, null]);
});

test.skipIf(spawnSync('openssl', ['version']).status !== 0)(
  'a certificate with an extension skipped is still DER to openssl',
  async () => {
    const at = folder();
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=desk -addext keyUsage=digitalSignature -addext subjectAltName=DNS:desk.example';
    const { stdout: pem } = spawnSync('openssl', [...request.split(' '), '-keyout', at('key')]);
    const extensions = (input) =>
      spawnSync('openssl', ['asn1parse', '-inform', 'DER'], { input, encoding: 'utf8' }).stdout.match(/X509v3.*/g);
    const { bytes } = await run('extract --skip tag:U-16/U-16/C-3/U-16/U-16[0]', pem);
    expect(extensions(bytes)).toEqual(extensions((await run('extract', pem)).bytes).slice(1));
    expect(
      spawnSync('openssl', ['x509', '-inform', 'DER', '-outform', 'DER'], { input: bytes }).stdout.equals(bytes),
    ).toBe(true);
    expect((await run('check --rules der', bytes)).status).toBe(0);
  },
);

describe('in a capture', () => {
  const CAPTURE = captureOf([
    [PROVIDER, DESK],
    [CONSUMER, valueAt('1.2.1', 1)],
    [CONSUMER, valueAt('1.1.1', 2)],
    [PROVIDER, streams([1, 1])],
    [PROVIDER, valueAt('1.2.1', 3)],
  ]);

  test('a name matches later messages that carry only numbers, on every command', async () => {
    const copy = ['--copy', 'Desk/Ch 2/Fader'];
    expect(await extracted([...copy, '--sender', 'consumer'], CAPTURE)).toBe(hexOf(valueAt('1.2.1', 1)));
    expect((await run(['--format', 'json', ...copy], CAPTURE)).json.map(({ message }) => message)).toEqual([1, 2, 5]);
    expect((await run(['log', '--format', 'json', ...copy], CAPTURE)).json.flatMap(({ value }) => value ?? [])).toEqual(
      [1, 3],
    );
    expect(Object.keys(await treeOf(CAPTURE, copy))).toEqual(['1', '1.2', '1.2.1']);
  });

  test('tags select on tree and log too', async () => {
    expect(Object.values(await treeOf(CAPTURE, ['--copy', 'tag:**/Matrix'])).map(({ name }) => name)).toEqual([
      'Desk',
      'Desk/M',
    ]);
    expect((await treeOf(CAPTURE, ['--skip', 'tag:**/description']))['1.1.2'].description).toBeUndefined();
    const { json } = await run('log --format json --streams --copy tag:**/QualifiedParameter', CAPTURE);
    expect(json.flatMap(({ name }) => name ?? []).slice(0, 3)).toEqual([
      'Desk/Ch 2/Fader',
      'Desk/Ch 1/Fader',
      'Desk/Ch 2/Fader',
    ]);
  });

  test('a message that has lost everything is left out, and --s101 frames the rest', async () => {
    const args = ['--skip', 'tag:**/StreamCollection', '--skip', '1.2', '--message', '2-5', '--s101'];
    expect(await extracted(args, CAPTURE)).toBe(hexOf(s101(valueAt('1.1.1', 2))));
  });

  test('only a copied element brings the ancestors that earlier messages named', async () => {
    const [top, described] = [node('1', 'Desk'), parameter('1.2', 'Fader')];
    const input = cat(s101(root(top, node('1.1', 'Ch 1'))), s101(root(described)));
    expect(await extracted(['--message', '2', '--skip', '1.1'], input)).toBe(hexOf(root(described)));
    expect(await extracted(['--message', '2', '--copy', '1.2'], input)).toBe(hexOf(root(top, described)));
  });

  test('--split writes a file for each message, or each match', async () => {
    const at = folder();
    const split = async (name, args, input) => {
      await run(['extract', '--split', at(name), ...args], input);
      return readdirSync(at(name)).map((file) => [file, readFileSync(at(`${name}/${file}`))]);
    };
    expect(await split('a', ['--sender', 'consumer'], CAPTURE)).toEqual([
      ['0001.ember', valueAt('1.2.1', 1)],
      ['0002.ember', valueAt('1.1.1', 2)],
    ]);
    expect(await split('b', ['--copy', '**/Fader'], DESK)).toEqual([
      ['0001.ember', desk(strip(1, [fader(1)]))],
      ['0002.ember', desk(strip(2, [fader(2)]))],
    ]);
    expect(await run(['extract', '--split', at('a')], DESK)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('0001.ember exists'),
    });
    expect(readFileSync(at('a/0001.ember'))).toEqual(valueAt('1.2.1', 1));
  });
});

test('dump shows a selection at its original offsets', async () => {
  const whole = new Set((await run('', DESK)).stdout.split('\n'));
  const lines = (await run('--copy 1.2.2 --skip tag:**/description', DESK)).stdout.split('\n');
  expect(lines.filter((line) => !whole.has(line))).toEqual([]);
  expect(lines.join().match(/".*?"/g)).toEqual(['"Desk"', '"Ch 2"', '"Mute"']);
});

test.each(['1..2', '1.2.', '', 'a//b', '@x', 'tag:', 'tag:Q-1', 'tag:U-16[x]', 'tag:**[1]'])(
  '%j is explained as malformed',
  async (selector) => {
    expect(await run(['--copy', selector], DESK)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is not a selector: '),
    });
  },
);

describe.each(['extract', 'dump', 'tree', 'log'])('%s with a selector that matches nothing', (command) => {
  test.each([
    ['--copy', 'Desk/Ch 2/Fadre', 'Desk/Ch 2/Fader'],
    ['--skip', '1.4', '1.3'],
    ['--copy', '**/mute', '/Mute'],
    ['--copy', '@1', '@0'],
    ['--copy', 'tag:Root/Matrix', 'tag:Root/Node'],
  ])('%s %s names %s, and writes no file', async (flag, selector, nearest) => {
    const at = folder();
    const { status, stderr } = await run([command, flag, selector, '-o', at('out')], DESK);
    expect([status, stderr, readdirSync(at())]).toEqual([1, expect.stringContaining(`${nearest}"`), []]);
  });
});

describe('on generated trees', () => {
  const { branch } = fc.letrec((tie) => ({
    branch: fc.record({
      name: fc.constantFrom('a', 'b', 'ab'),
      isLoose: fc.boolean(),
      children: fc.oneof({ maxDepth: 3 }, fc.constant(undefined), fc.array(tie('branch'), { maxLength: 4 })),
    }),
  }));
  const step = (...words) => fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 3 });
  const selector = fc.oneof(
    step('1', '2', '*').map((words) => words.join('.')),
    step('a*', 'b1', '*b*', '**').map((words) => words.join('/')),
  );

  function encode({ name, isLoose, children }, number, above, parameters) {
    const path = [...above, number];
    const wrap = isLoose ? indefinite : tlv;
    const contents = field(1, tlv(0x31, field(0, `${name}${number}`), field(1, path.join('.').padEnd(60))));
    if (children !== undefined) {
      const below = children.map((child, index) => encode(child, index + 1, path, parameters));
      return wrap(0xa0, wrap(0x63, field(0, number), contents, wrap(0xa2, wrap(0x64, ...below))));
    }
    const bytes = wrap(0xa0, wrap(0x61, field(0, hex(`0202000${number}`)), contents));
    parameters.set(path.join('.'), bytes);
    return bytes;
  }

  test('any selection is valid, keeps its bytes, and copy and skip together account for every parameter', async () => {
    let proper = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(branch, { minLength: 1, maxLength: 3 }), selector, async (branches, text) => {
        const parameters = new Map();
        const input = tlv(0x60, tlv(0x6b, ...branches.map((each, index) => encode(each, index + 1, [], parameters))));
        const parts = [];
        for (const flag of ['--copy', '--skip']) {
          const { bytes, status } = await run(['extract', flag, text], input, { sizes: [13] });
          if (status === 1) return;
          expect((await run('check', bytes)).status).toBe(0);
          const tree = await treeOf(bytes);
          expect(Object.keys(tree)).toEqual(Object.keys(await treeOf(input, [flag, text])));
          const paths = Object.values(tree).flatMap(({ kind, path }) => (kind === 'parameter' ? path : []));
          for (const path of paths) expect(bytes.includes(parameters.get(path))).toBe(true);
          parts.push(paths);
        }
        expect(parts.flat().sort()).toEqual([...parameters.keys()].sort());
        if (parts.every((paths) => paths.length > 0)) proper++;
      }),
      { seed: 5, numRuns: 200 },
    );
    expect(proper).toBeGreaterThan(40);
  });
});

test('--keep-going saves what is intact, and still fails', async () => {
  const cut = DESK.subarray(0, DESK.indexOf(field(0, fader(2))) + field(0, fader(2)).length + 9);
  const saved = async (input, ...args) => {
    const at = folder();
    const { status } = await run(['extract', '-o', at('out'), ...args], input);
    return [status, ...readdirSync(at()).map((name) => hexOf(readFileSync(at(name))))];
  };
  expect(await saved(cut)).toEqual([1]);
  expect(await saved(cut, '--keep-going')).toEqual([1, hexOf(desk(strip(1), strip(2, [fader(2)])))]);
  expect(await saved(cut, '--keep-going', '--copy', '1.2')).toEqual([1, hexOf(desk(strip(2, [fader(2)])))]);
  expect(await saved(hex('30030201013003 02'), '--keep-going')).toEqual([1, '3003020101']);
  const damaged = cat(
    s101(valueAt('1', 1)),
    s101(tlv(0x60, list(0x6b, [app(9, {})])).subarray(0, -1)),
    s101(valueAt('1', 2)),
  );
  expect(await saved(damaged, '--keep-going')).toEqual([1, hexOf(cat(valueAt('1', 1), valueAt('1', 2)))]);
});

describe('names that are not in front of their element', () => {
  const secret = parameter(1, { value: 'hunter2' });

  test.each([
    [
      'a template',
      root(
        template(9, node(9, 'T', [parameter(1, 'password')])),
        node(1, { identifier: 'admin', templateReference: path('9') }, [secret]),
      ),
    ],
    ['a later element', root(parameter('1.1', { identifier: 'password', value: 'hunter2' }), node('1', 'admin'))],
    [
      'fields in reverse order',
      root(
        tlv(
          0x63,
          field(2, list(0x64, [parameter(1, { identifier: 'password', value: 'hunter2' })])),
          field(1, tlv(0x31, field(0, 'admin'))),
          field(0, 1),
        ),
      ),
    ],
  ])('are found in %s', async (_, input) => {
    for (const selector of ['admin/password', '1.1']) {
      expect(await run(['--skip', selector], input)).toMatchObject({
        status: 0,
        stdout: expect.not.stringContaining('hunter2'),
      });
      expect(await extracted(['--copy', selector], input)).toContain(hexOf('hunter2'));
    }
  });

  test('a --skip that came too late says so', async () => {
    const input = captureOf([
      [PROVIDER, valueAt('1.1', 'hunter2')],
      [PROVIDER, root(node(1, 'admin', [parameter(1, 'password')]))],
    ]);
    expect((await run('extract --skip admin/password', input)).stderr).toContain('may have missed');
  });

  test('ancestors from earlier messages are written once, with the first description', async () => {
    const [top, channel, described] = [node('1', 'Desk'), node('1.2', 'Ch 2'), parameter('1.2.1', 'Fader')];
    const input = captureOf([top, channel, described, described].map((element) => [PROVIDER, root(element)]));
    expect(await extracted(['--copy', '**/Fader'], input)).toBe(
      hexOf(cat(root(top, channel, described), root(described))),
    );
  });

  test.each([
    ['--copy', '1.*.2'],
    ['--copy', '**/Fader', '--bare'],
    ['--copy', 'Desk/Ch 2', '--skip', '**/Mute'],
    ['--skip', 'Desk/M'],
  ])('%s %s selects the same from a tree that is read only once', async (...args) => {
    const filler = parameter(9, { identifier: 'big', value: octets(Buffer.alloc(9e6)) });
    expect(await extracted([...args, '--skip', '1.9'], desk(strip(1), strip(2), grid, filler))).toBe(
      await extracted(args),
    );
  });

  test('a tree too large to read twice is selected as it streams', async () => {
    const filler = parameter(9, { identifier: 'big', value: octets(Buffer.alloc(9e6)) });
    const input = root(node(1, 'Desk', [strip(2), filler]), parameter('1.2.1', { value: 1 }));
    expect(await extracted(['--copy', 'Desk/Ch 2/Fader'], input)).toBe(
      hexOf(root(node(1, 'Desk', [strip(2, [fader(2)])]), parameter('1.2.1', { value: 1 }))),
    );
  });
});

test.each([
  ['--copy', 'Ch/Gain', ['Ch', 'Ch/Gain']],
  ['--skip', 'Ch/Gain', ['Strip', 'Strip/Gain', 'Strip/Mute', 'Ch', 'Ch/Mute']],
])('a saved tree holds what %s %s selects of the children that a template describes', async (flag, selector, names) => {
  const input = root(
    template(1, node(1, 'Strip', [parameter(1, { identifier: 'Gain', value: 3 }), mute])),
    node(2, { identifier: 'Ch', templateReference: path('1') }),
  );
  const { bytes } = await run(['tree', '--format', 'ber', flag, selector], input);
  const { json } = await run('tree --format json', bytes);
  expect(json.map(({ name }) => name)).toEqual(names);
  expect(json.at(-1)).toMatchObject(flag === '--copy' ? { kind: 'parameter', value: 3 } : { description: 'Cut' });
});

test('a qualified update that is split out of a file keeps its ancestors', async () => {
  const at = folder();
  const input = root(node('1', 'Desk'), parameter('1.1', { value: 5 }));
  await run(['extract', '--copy', '1.1', '--split', at('parts')], input);
  const { json } = await run(['tree', '--format', 'json', at('parts/0001.ember')]);
  expect(json.map(({ name }) => name)).toEqual(['Desk', 'Desk/1']);
});

test('an element whose number is skipped is reported, and not placed by guess', async () => {
  const { status, stderr } = await run(['tree', '--skip', 'tag:**/*2'], DESK);
  expect([status, stderr]).toEqual([1, expect.stringContaining('a Node has no usable number')]);
});

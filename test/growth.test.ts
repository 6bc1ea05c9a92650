/** Each way in which an input can grow. Work is counted, and never timed. */
import { expect, test } from 'vitest';
import {
  cat,
  connection,
  descriptor,
  getDirectory,
  int,
  many,
  matrix,
  node,
  octets,
  parameter,
  path,
  root,
  routes,
  streams,
  template,
  tlv,
  valueAt,
} from './support/bytes.js';
import { CONSUMER, captureOf, PROVIDER, sharedCaptureOf } from './support/capture.js';
import { inOneProcess } from './support/process.js';

const GLOW = ['dump', 'tree', 'tree --format json', 'log', 'log --problems', 'stats', 'check'];
const value = (index) => parameter(index, { identifier: `p${index}`, value: index, access: 3 });
const router = (count) => root(matrix(1, { identifier: 'M', type: 2, targetCount: count, sourceCount: count }));
const reports = (count, make) =>
  Buffer.concat([router(count), ...many(count, (index) => root(routes('1', make(index))))]);
const asked = (index, path = '') => [index, CONSUMER, getDirectory(path)];

const SHAPES = [
  ['siblings', [...GLOW, 'diff INPUT'], (count) => root(node(1, 'A', many(count, value)))],
  ['nodes', [...GLOW, 'tree --copy **/p1'], (count) => root(...many(count, (at) => node(at, `n${at}`, [value(1)])))],
  [
    'instances of a template',
    GLOW,
    (count) =>
      root(
        template(1, node(1, 'T', [value(1)])),
        ...many(count, (at) => node(at + 2, { identifier: `n${at}`, templateReference: path('1') })),
      ),
  ],
  [
    'findings',
    ['check', 'check --format json'],
    (count) => root(...many(count, (at) => parameter(at, { identifier: 'same', value: 9, maximum: 1 }))),
  ],
  ['targets', GLOW, (count) => reports(count, (index) => connection(index, [index]))],
  ['connects to one target', GLOW, (count) => reports(count, (index) => connection(0, [index], 1))],
  [
    'connects and disconnects',
    GLOW,
    (count) => reports(2 * count, (index) => connection(0, [index % count], index < count ? 1 : 2)),
  ],
  [
    'connects that are answered as such',
    ['log', 'stats', 'check'],
    (count) =>
      captureOf([
        [PROVIDER, router(count)],
        ...many(count, (index) =>
          [CONSUMER, PROVIDER].map((side) => [side, root(routes('1', connection(0, [index], 1)))]),
        ).flat(),
      ]),
  ],
  [
    'instances of a template between stream entries',
    ['tree', 'log'],
    (count) =>
      cat(
        root(template(1, node(1, 'T', [parameter(1, { identifier: 'Level', streamIdentifier: 1 })]))),
        ...many(count, (at) =>
          cat(root(node(at + 2, { identifier: `n${at}`, templateReference: path('1') })), streams([1, 0])),
        ),
      ),
  ],
  ['open requests', GLOW, (count) => captureOf(many(count, (index) => [CONSUMER, valueAt(`1.${index}`, index)]))],
  [
    'open requests on one element',
    GLOW,
    (count) => captureOf([CONSUMER, PROVIDER].flatMap((side) => many(count, (index) => [side, valueAt('1', index)]))),
  ],
  [
    'connections',
    GLOW,
    (count) => sharedCaptureOf(many(count, (index) => [asked(index), [index, PROVIDER, root(value(1))]]).flat()),
  ],
  [
    'subscribers',
    GLOW,
    (count) =>
      sharedCaptureOf([
        ...many(count, (index) => [asked(index), [index, PROVIDER, root(value(1))]]).flat(),
        ...many(count, (index) => [index, PROVIDER, valueAt('1', 5)]),
      ]),
  ],
  [
    'records',
    ['dump', 'check', 'diff FIRST', 'extract --rules der'],
    (count) => Buffer.concat(many(count, (index) => tlv(0x30, int(index), int(count)))),
  ],
  [
    'meters that nobody has subscribed to',
    ['log --problems'],
    (count) =>
      captureOf([
        [
          PROVIDER,
          root(
            ...many(count, (at) =>
              parameter(at, { identifier: `m${at}`, streamIdentifier: 1, streamDescriptor: descriptor(0, 0) }),
            ),
          ),
        ],
        ...many(count, () => [PROVIDER, streams([1, octets('00')])]),
      ]),
  ],
  [
    'optional fields',
    ['check --type A --asn1 INPUT.asn'],
    (count) => tlv(0x30, Buffer.concat(many(count, (at) => Buffer.of(0x9f, 0x81 + (at >> 7), at & 127, 0)))),
    (count) =>
      `M DEFINITIONS ::= BEGIN A ::= SEQUENCE { ${many(count, (at) => `f${at} [${at + 128}] IMPLICIT NULL OPTIONAL`)} } END`,
  ],
];
/** The first only loads the code. */
const COUNTS = [3, 100, 1000];
const runsAt = (count: number) =>
  SHAPES.flatMap(([name, commands], shape) =>
    commands.map((command) => ({
      title: `${name}: ${command}`,
      line: `${command} INPUT`.replaceAll('INPUT', `${shape}-${count}`).replace('FIRST', `${shape}-${COUNTS[0]}`),
    })),
  );

test('ten times the input is at most fifteen times the work', () => {
  const files = SHAPES.flatMap(([, , make, module], shape) =>
    COUNTS.flatMap((count) => [
      [`${shape}-${count}`, make(count)],
      [`${shape}-${count}.asn`, module?.(count) ?? ''],
    ]),
  );
  const [first, ...counted] = COUNTS.map((count) => runsAt(count).map(({ line }) => line));
  const outcomes = inOneProcess(Object.fromEntries(files), first, counted.flat());
  const [, small, large] = COUNTS.map((_, turn) => outcomes.slice(turn * first.length));
  const growths = runsAt(0).map(({ title }, at) => [title, large[at].work / small[at].work]);
  expect(outcomes.filter(({ status }) => status > 1)).toEqual([]);
  // A record that its module refused would grow well without being read.
  expect(large[runsAt(0).findIndex(({ title }) => title.startsWith('optional fields'))].status).toBe(0);
  expect(growths.filter(([, growth]) => !(growth < 15))).toEqual([]);
});

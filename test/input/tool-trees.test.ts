import { readFileSync } from 'node:fs';
import { EmberLib } from 'node-emberplus';
import { expect, test } from 'vitest';
import {
  app,
  connection,
  descriptor,
  func,
  matrix,
  node,
  parameter,
  real,
  root,
  sequence,
  set,
  signature,
} from '../support/bytes.js';
import { folder, run, treeOf } from '../support/cli.js';

const TREE = root(
  node(1, 'Desk', [
    parameter(2, {
      identifier: 'Gain',
      value: real(5),
      maximum: real(10),
      access: 3,
      type: 2,
      streamDescriptor: descriptor(21, 4),
    }),
    matrix(3, { identifier: 'M', type: 2, targetCount: 1, sourceCount: 2 }, undefined, {
      5: sequence(connection(0, [0, 1])),
    }),
    func(4, { identifier: 'F', arguments: signature([3, 'name']) }),
  ]),
);

test.each([
  [
    "node-emberplus's server",
    [
      {
        number: 1,
        identifier: 'Desk',
        children: [
          {
            number: 2,
            identifier: 'Gain',
            type: 'real',
            value: 5,
            maximum: 10,
            access: 'readWrite',
            streamDescriptor: { format: 'ieeeFloat32LittleEndian', offset: 4 },
          },
          {
            number: 3,
            identifier: 'M',
            type: 'nToN',
            mode: 'linear',
            targetCount: 1,
            sourceCount: 2,
            connections: { 0: { target: 0, sources: [0, 1] } },
          },
          { number: 4, identifier: 'F', func: 'sum', arguments: [{ type: 3, value: null, name: 'name' }] },
        ],
      },
    ],
  ],
  [
    "Sofie's client",
    {
      1: {
        number: 1,
        contents: { type: 'NODE', identifier: 'Desk' },
        children: {
          2: {
            number: 2,
            contents: {
              type: 'PARAMETER',
              parameterType: 'REAL',
              identifier: 'Gain',
              value: 5,
              maximum: 10,
              access: 'READ_WRITE',
              streamDescriptor: { format: 'Float32LE', offset: 4 },
            },
          },
          3: {
            number: 3,
            contents: {
              type: 'MATRIX',
              identifier: 'M',
              matrixType: 'N_TO_N',
              targetCount: 1,
              sourceCount: 2,
              connections: { 0: { target: 0, sources: [0, 1] } },
            },
          },
          4: { number: 4, contents: { type: 'FUNCTION', identifier: 'F', args: [{ type: 'STRING', name: 'name' }] } },
        },
      },
    },
  ],
  [
    'GlowXmlExport',
    `<Root type="ElementCollection"><Node number="1"><contents><identifier>Desk</identifier></contents><children>
      <Parameter number="2"><contents><identifier>Gain</identifier><value type="REAL">5</value><maximum type="REAL">10</maximum><access>3</access><type>2</type>
      <streamDescriptor><format>21</format><offset>4</offset></streamDescriptor></contents></Parameter></children></Node></Root>
    <Root type="ElementCollection"><QualifiedMatrix path="1.3"><contents><identifier>M</identifier><type>2</type><targetCount>1</targetCount><sourceCount>2</sourceCount></contents>
      <connections><Connection target="0"><sources>0.1</sources></Connection></connections></QualifiedMatrix>
      <QualifiedFunction path="1.4"><contents><identifier>F</identifier><arguments><TupleItemDescription><type>UTF8</type><name>name</name></TupleItemDescription></arguments></contents></QualifiedFunction></Root>`,
  ],
])('the tree of %s is the device that it describes', async (_, saved) => {
  const at = folder({ saved: typeof saved === 'string' ? saved : JSON.stringify(saved), tree: TREE });
  expect(await run(['diff', at('saved'), at('tree')])).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test("what node-emberplus's toJSON gives has the values and routes of its source", async () => {
  const json = JSON.stringify(EmberLib.decodeBuffer(readFileSync('samples/console.ember')).toJSON());
  expect(await run('diff - samples/console.ember --only values', json)).toMatchObject({ status: 0, stderr: '' });
  expect((await treeOf(json))['1.2.1.5'].display).toBe('3.00 dB');
});

test.each([
  [
    '<Root><QualifiedParameter Path="1.3"><Contents><Identifier>P</Identifier><Value>String(a (b))</Value></Contents></QualifiedParameter></Root>',
    '1.3',
    'a (b)',
  ],
  ['<Root><Parameter Number="3"><Contents><Value>Integer(5)</Value></Contents></Parameter></Root>', '3', 5],
  [
    '<A-0 type="A-11"></A-0>\n<A-0 type="A-11"><C-0 type="A-1"><C-0 type="INTEGER">3</C-0><C-1 type="SET"><C-2 type="UTF8">x</C-2></C-1></C-0></A-0>',
    '3',
    'x',
  ],
  ['[{"identifier":"A"},{"identifier":"B","value":{"type":"Buffer","data":[1,255]}}]', '1', '01ff'],
])('%s', async (text, path, value) => expect((await treeOf(text))[path].value).toBe(value));

test.each([
  ['[{"identifier": 7, "value": 1.5}]', 1, 'element "7": "7" is no identifier'],
  [
    '[{"identifier": "A", "children": [{"identifier": "B", "value": 1, "access": "all"}]}]',
    1,
    'element "A/B": "all" is no access',
  ],
  ['[{"identifier": "A", "colour": "red"}]', 0, 'no place for "colour"'],
])('%s is not read in silence', async (text, status, stderr) =>
  expect(await run('tree', text)).toMatchObject({ status, stderr: expect.stringContaining(stderr) }),
);

test.each(['json', 'xml'])('a %s dump opens inside a bug report, in chunks of any size', async (format) => {
  const bytes = root(node(1, 'Desk'));
  const report = `Seen at 5c23b33f6dd4e792bd4e5b5f268e5fd5aa9ad734:\n\`\`\`${format}\n${(await run(`--format ${format}`, bytes)).stdout}\`\`\`\nThanks & <bye>\n`;
  for (const size of [1, 3, 65_536])
    expect(await run('extract', report, { sizes: [size] })).toMatchObject({ status: 0, bytes, stderr: '' });
});

test('the signals of the Glow 2.60 draft are named, and do not name their matrix', async () => {
  const input = root(
    matrix(1, undefined, undefined, { 3: sequence(app(14, { 0: 0, 1: set({ 0: 'Out', 1: true }) })) }),
  );
  expect((await run('', input)).stdout).toMatch(/identifier: UTF8String "Out"\n.*isOnline: BOOLEAN true/);
  expect((await run('check --format json', input)).json).toMatchObject([{ rule: 'glow/unknown-field', name: '1' }]);
});

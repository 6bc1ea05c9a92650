/** Real inputs with independent answers. They belong to other projects, and are read from the folder in EMBER_CORPUS. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EmberLib } from 'node-emberplus';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { on, played } from './support/bench.js';
import { hexOf } from './support/bytes.js';
import { itemsOf, run, treeOf } from './support/cli.js';
import { CORPUS, needsCorpus, needsProgram } from './support/needs.js';

const hasCorpus = !needsCorpus.skip;
const read = (name: string) => readFileSync(join(CORPUS, name));
const filesIn = (folder: string, pattern = /\.(?!xml|tsv)\w+$/) =>
  hasCorpus
    ? readdirSync(join(CORPUS, folder))
        .filter((name) => pattern.test(name))
        .map((name) => `${folder}/${name}`)
    : [`each file of ${folder}`];
const isPem = (name: string) => hasCorpus && read(name).includes('-----BEGIN');
const ember = [...filesIn('trees'), ...filesIn('messages')];
const binary = [...filesIn('ber'), ...filesIn('legacy')].filter((name) => !isPem(name));

function structureOf(xml: string) {
  const [parser, parts] = [new SaxesParser(), []];
  let [text, type] = ['', undefined];
  parser.on('opentag', ({ name, attributes }) => {
    parts.push(`<${name} ${attributes.type}>`);
    [text, type] = ['', attributes.type];
  });
  parser.on('text', (part) => {
    text += part;
  });
  parser.on('closetag', () => {
    parts.push(
      type === 'Real'
        ? Number(text.replace('INF', 'Infinity'))
        : type === 'UTF8String'
          ? text.replaceAll('\r\n', '\n')
          : text.trim(),
    );
    [text, type] = ['', undefined];
  });
  parser.write(xml.replace('\ufeff', '')).close();
  return parts;
}

describe('the corpus', needsCorpus, () => {
  test.each(ember)('%s has the structure and values of its XML, which encodes to the same', async (name) => {
    const expected = read(`${name}.xml`);
    const { stdout, status } = await run('--format xml', read(name));
    expect(status).toBe(0);
    expect(structureOf(stdout)).toEqual(structureOf(expected.toString()));
    expect(structureOf((await run('--format xml', (await run('encode', expected)).bytes)).stdout)).toEqual(
      structureOf(stdout),
    );
  });

  test.each(binary)('%s has the offsets of openssl', needsProgram('openssl'), async (name) => {
    const { stdout } = spawnSync('openssl', ['asn1parse', '-inform', 'DER'], { input: read(name), encoding: 'latin1' });
    const expected = [...stdout.matchAll(/^ *(\d+):d=\d+ +hl=.*?: +(?! |EOC)/gm)].map(([, offset]) => Number(offset));
    const plain = (items) => items.flatMap(({ offset, children = [] }) => [offset, ...plain(children)]);
    const { json, status } = await run('--as ber --format json', read(name));
    expect(status).toBe(0);
    // openssl cannot hold the tag number of legacy Ember.
    if (!name.startsWith('legacy')) expect(json.flatMap(({ values }) => plain(values))).toEqual(expected);
  });

  test('the Studer fader is at 10', async () => {
    expect(itemsOf((await run('--format json', read('legacy/studer-vista-fader-10db.ber'))).json).at(-1).value).toBe(
      10,
    );
  });

  test.each([...ember, ...binary])('%s comes back byte for byte through JSON', async (name) => {
    const original = name.includes('cms-signed') ? read(name).subarray(0, -1) : read(name);
    expect((await run('encode', (await run('--format json', read(name))).bytes)).bytes.equals(original)).toBe(true);
  });

  test.each(filesIn('ber').filter(isPem))('%s reads as the base64 in it', async (name) => {
    const [, body] = /-----BEGIN.*-----([^-]*)/.exec(read(name).toString());
    expect((await run('extract', read(name))).bytes.equals(Buffer.from(body, 'base64'))).toBe(true);
  });

  test.each(filesIn('captures', /\.pcap$/))('%s yields the messages of its list', async (name) => {
    const rows = read(name.replace('.pcap', '.messages.tsv'))
      .toString()
      .trim()
      .split('\n')
      .map((line) => line.split('\t'));
    for (const sender of ['consumer', 'provider']) {
      const expected = rows.filter((row) => row[0] === sender);
      expect((await run(`--format json --sender ${sender}`, read(name))).json.map(({ kind }) => kind)).toEqual(
        expected.map((row) => row[1]),
      );
      const payloads = expected.filter((row) => row[1] === 'ember').map((row) => row[2]);
      expect(hexOf((await run(`extract --sender ${sender}`, read(name))).bytes)).toBe(payloads.join(''));
    }
  });

  test.each([...filesIn('s101'), ...filesIn('logs', /\.xml$/), ...filesIn('captures/single-packet')])(
    '%s reads',
    async (name) => {
      const isBad = name.includes('stream-collection');
      for (const command of ['dump', 'log', 'stats'])
        expect((await run(command, read(name))).status).toBe(isBad ? 1 : 0);
    },
  );

  test('the actions of console.pcap appear by name, and are all that differs from the saved tree', async () => {
    const { json } = await run('log --format json', read('captures/console.pcap'));
    expect(
      json.filter(({ event }) => event === 'set').map(({ name, value, display }) => [name, value, display]),
    ).toEqual([
      ['Console/Channels/Ch 3/Fader', -6.5, '-6.5 dB'],
      ['Console/Channels/Ch 3/Mute', true, 'true'],
      ['Console/Channels/Ch 1/Mode', 2, 'Surround'],
      ['Console/Channels/Ch 2/Gain', 320, '10.00 dB'],
      ['Console/Channels/Ch 5/Label', 'Gäste', 'Gäste'],
    ]);
    expect(json.slice(-7).filter(({ event }) => !/irectory|close/.test(event))).toMatchObject([
      { event: 'connect', target: 2, sources: [1] },
      { event: 'connection', targetLabel: 'Monitor', sourceLabels: ['Studio B'], disposition: 'modified' },
      { event: 'invoke', name: 'Console/Recall', arguments: [12] },
      { event: 'result', name: 'Console/Recall', success: false },
    ]);
    const differences = (
      await run(['diff', '--format', 'json', join(CORPUS, 'trees/console.ember'), '-'], read('captures/console.pcap'))
    ).json;
    expect(
      differences.filter(({ change, field }) => change !== 'added' || field === undefined).map(({ path }) => path),
    ).toEqual(['1.2.1.4', '1.2.2.5', '1.2.3.2', '1.2.5.1', '1.4.1']);
  });

  test.each(['router', 'router-lossy'])('%s.pcap routes source 17 and adds 40 and 2', async (name) => {
    const bytes = read(`captures/${name}.pcap`);
    expect((await treeOf(bytes))['1.1.2'].connections[5]).toEqual([17]);
    expect((await run('log', bytes)).stdout).toMatch(/add\(\w+: 40, \w+: 2\)\n.*result.*: 42/);
    expect((await run('stats --format json', bytes)).json).toMatchObject([{ unanswered: [] }]);
  });

  test.each([...filesIn('trees'), ...filesIn('captures', /\.pcap$/)])(
    'the saved tree of %s loses nothing',
    async (name) => {
      const { bytes } = await run('tree --format ber', read(name));
      expect(await run(['diff', join(CORPUS, name), '-'], bytes)).toMatchObject({ status: 0, stdout: '' });
      const peer = EmberLib.decodeBuffer(bytes);
      for (const { path, identifier } of Object.values(await treeOf(bytes)))
        expect(peer.getElementByPath(path).contents?.identifier).toBe(identifier);
    },
  );

  test('the compliance suite gets its verdicts', async () => {
    const rows = read('ber/suite/VERDICTS.tsv')
      .toString()
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split('\t'));
    expect(rows).toHaveLength(48);
    for (const [name, expected] of rows.filter(([name]) => !/tc(5|40)\./.test(name))) {
      const { status, json } = await run('check --rules ber --format json', read(`ber/suite/${name}`));
      expect([name, status === 1 ? 'error' : json.length > 0 ? 'warning' : 'ok']).toEqual([
        name,
        expected.replace('-big', ''),
      ]);
    }
  });

  test('trees, messages and captures have no error, and padded integers are one warning', async () => {
    const { status, json } = await run([
      'check',
      '--format',
      'json',
      ...['trees', 'messages', 'captures'].map((name) => join(CORPUS, name)),
    ]);
    expect(status).toBe(0);
    expect(json.filter(({ file }) => file.endsWith('divy.EmBER'))).toMatchObject([
      { rule: 'ber/padded-integer', severity: 'warning', count: 2035 },
    ]);
  });
});

test.skipIf(!hasCorpus).each([...filesIn('trees'), ...filesIn('captures')])(
  '%s is the device that it is served as',
  async (name) => {
    const { status, stdout } = await on(await played(read(name)), 'diff', join(CORPUS, name), '--settle', '0.1');
    expect([status, stdout]).toEqual([0, '']);
  },
);

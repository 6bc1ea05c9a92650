/** Captures as they are taken in a plant, from test/cases/captures. */
import { expect, test } from 'vitest';
import { itemsOf, run } from '../../support/cli.js';

const on = (line: string) => run(line.replace(/\S+\.(pcap\d*|bin)/g, 'test/cases/captures/$&'));

test.each([
  'ring.pcap10 ring.pcap9',
  'ring.pcap9 ring.pcap10',
  'vxlan.pcap',
  'tzsp.pcap',
  'gre.pcap',
  'erspan.pcap',
  'stray-reset.pcap',
  'audio.pcap',
  'snoop.bin',
  'banner.bin',
])('%s holds the whole desk', async (files) => {
  const { json, status, stderr } = await on(`tree ${files} --format json`);
  expect([status, json.length]).toEqual([0, 55]);
  expect(json.find(({ name }) => name === 'Console/Channels/Ch 1/Fader').value).toBe(-6.5);
  expect(stderr).toMatch(files === 'banner.bin' ? /^.*note: 22 bytes of text in front.*\n$/ : /^$/);
});

test.each([
  ['missed-answer.pcap', /missed bytes/],
  ['one-way.pcap', /lacks the direction/],
])('%s leaves its set uncertain, and blames no device', async (file, reason) => {
  const [{ unanswered, uncertain }] = (await on(`stats ${file} --format json`)).json;
  expect(unanswered).toEqual([]);
  expect(uncertain.at(-1)).toMatchObject({ event: 'set', path: '1.2.1.2', reason: expect.stringMatching(reason) });
  const events = (await on(`log ${file} --format json`)).json.map(({ event }) => event);
  expect([events.includes('uncertain'), events.includes('unanswered')]).toEqual([true, false]);
  expect((await on(`check ${file} --format json`)).json.filter(({ rule }) => rule !== 'tcp/gap')).toEqual([]);
});

test('a datagram in three fragments is whole', async () => {
  const { json } = await on('tree fragments.pcap --format json');
  expect(json.map(({ name, value }) => [name, value.length])).toEqual([['Long', 900]]);
});

test.each(['audio.pcap', 'keep-alive-probe.pcap'])('%s gives no finding', async (file) => {
  expect(await on(`check ${file} --strict --format json`)).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test.each([
  ['snmp.pcap', /UDP port 161.*`--as ber --port 161`/],
  ['ldap.pcap', /TCP port 389.*`--as ber --port 389`/],
  ['tree lz4.bin', /lz4.*`lz4 -dc FILE \| ember-dump`/],
  ['tree tar.bin', /tar archive.*`tar -xOf FILE \| ember-dump`/],
])('%s is refused with its cure', async (line, cure) => {
  expect(await on(line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(cure) });
});

test('SNMP is read from its port', async () => {
  const { json } = await on('snmp.pcap --as ber --port 161 --format json');
  expect(json.map(({ kind }) => kind)).toEqual(['ber', 'ber']);
  expect(JSON.stringify(itemsOf([json[1]]).at(-1))).toContain('rack-7');
});

test('plain BER is shown with its time and its parties, which a stored dump keeps', async () => {
  const { stdout } = await on('snmp.pcap --as ber --port 161');
  expect(stdout).toMatch(/^#2 {2}[\d:.]+ {2}198.51.100.2:161 \S+ 198.51.100.1:40001 {2}provider/m);
  const stored = await on('snmp.pcap --as ber --port 161 --format json');
  expect((await run('--format json', stored.bytes)).stdout).toBe(stored.stdout);
});

test('LDAP messages need not end where segments do', async () => {
  const { json, status } = await on('ldap.pcap --as ber --port 389 --format json');
  expect([status, json.map(({ sender }) => sender)]).toEqual([0, ['consumer', ...Array(5).fill('provider')]]);
  expect(await on('check ldap.pcap --as ber --port 389 --format json')).toMatchObject({ status: 0, stdout: '' });
});

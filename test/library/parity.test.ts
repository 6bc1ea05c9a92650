/** Each function of the library gives what its command prints, however the bytes are cut into chunks. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import * as nodeLibrary from '../../src/node/node-entry.js';
import { run } from '../support/cli.js';
import { CORPUS, needsCorpus } from '../support/needs.js';

const NAMES = ['dump', 'tree', 'log', 'stats', 'check', 'diff', 'extract', 'encode'];
/** A chunk costs microseconds. Without this, each file of the corpus is cut up for one function, and only its start. */
const isThorough = process.env.EMBER_THOROUGH !== undefined;
const OTHER_SIDE = 'samples/console.ember';

const inputsIn = (folder: string) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile() && !/\.(md|tsv|asn|ember\.xml|ber\.xml)$/i.test(path));

async function* chunksOf(bytes: Uint8Array, singleBytes: number) {
  for (let at = 0, size = 1; at < bytes.length; at += size) {
    size = at < singleBytes ? 1 : 1021;
    yield bytes.subarray(at, at + size);
  }
}

/** What a call gives, as the command would print it, and whether it met an error. */
async function outcomeOf(call, options = {}) {
  let [text, hasError] = ['', false];
  const onProblem = ({ severity }) => {
    hasError ||= severity === 'error';
  };
  try {
    const result = call({ ...options, onProblem });
    if (result instanceof Promise) text = Buffer.from(await result).toString('hex');
    else for await (const item of result) text += `${JSON.stringify(item)}\n`;
  } catch (error) {
    if (!(error instanceof library.DataError)) throw error;
    hasError = true;
  }
  return { text, hasError };
}

async function printed(name: string, args: string[], stdin?: Uint8Array) {
  const isBinary = name === 'extract' || name === 'encode';
  const result = await run([name, ...(isBinary ? [] : ['--format', 'json']), ...args], stdin);
  const { bytes, status } = result;
  const text =
    isBinary || bytes.length === 0
      ? bytes.toString('hex')
      : result.json.map((item) => `${JSON.stringify(item)}\n`).join('');
  // Findings and differences are results, and no errors of the call.
  return { text, hasError: name === 'check' ? false : status > (name === 'diff' ? 1 : 0) };
}

/** A message names a flag on the command line, and an option in the library. */
const withoutAdvice = ({ text, hasError }) => ({
  text: text.replace(/`?--[a-z][^"]*|the option [^"]*|\b(as|input): '[^"]*|`ember-dump [^"]*|\b\w+\(\) [^"]*/g, ''),
  hasError,
});

async function holdToCommands(path: string, cutFor = NAMES, singleBytes = Number.POSITIVE_INFINITY) {
  const bytes = readFileSync(path);
  for (const name of NAMES) {
    const other = name === 'diff' ? [OTHER_SIDE] : [];
    const expected = withoutAdvice(await printed(name, ['-', ...other], bytes));
    for (const source of cutFor.includes(name) ? [bytes, chunksOf(bytes, singleBytes)] : [bytes]) {
      const call = (options) => library[name](source, ...other.map((each) => readFileSync(each)), options);
      const how = source === bytes ? 'whole' : 'in chunks';
      expect.soft(withoutAdvice(await outcomeOf(call)), `${name} ${path}, ${how}`).toEqual(expected);
    }
  }
}

test.each(inputsIn('samples'))('%s', (path) => holdToCommands(path));

test.for(['ber', 'captures', 'legacy', 'logs', 'messages', 's101', 'trees'])('corpus/%s', needsCorpus, async (name) => {
  const paths = inputsIn(join(CORPUS, name));
  expect(paths).not.toEqual([]);
  for (const [index, path] of paths.entries())
    await (isThorough ? holdToCommands(path) : holdToCommands(path, [NAMES[index % NAMES.length]], 300));
});

test.each([
  ['dump', { frames: true, depth: 1, message: [2, '4-5'] }, '--frames --depth 1 --message 2 --message 4-5'],
  ['dump', { as: 'ber', sender: 'consumer' }, '--as ber --sender consumer'],
  ['tree', { copy: ['**/Fader', '**/Mute'], skip: ['1.2.1'] }, '--copy **/Fader --copy **/Mute --skip 1.2.1'],
  ['log', { streams: true, keepAlives: true }, '--streams --keep-alives'],
  ['stats', { message: '1-3' }, '--message 1-3'],
  ['check', { ignore: ['glow/value-range'] }, '--ignore glow/value-range'],
  ['check', { listRules: true }, '--list-rules'],
  ['extract', { copy: ['1.3'], lengths: 'indefinite', s101: true }, '--copy 1.3 --lengths indefinite --s101'],
])('%s takes %j as its flags', async (name, options, flags) => {
  const path = 'samples/session.pcap';
  const outcome = await outcomeOf((given) => nodeLibrary[name](path, given), options);
  expect(withoutAdvice(outcome)).toEqual(withoutAdvice(await printed(name, [path, ...flags.split(' ')])));
  expect(outcome).not.toEqual(await outcomeOf((given) => nodeLibrary[name](path, given)));
});

test.each([
  ['dump', ['samples/fader.ember', 'samples/record.der']],
  ['check', ['samples']],
])('%s reads %j as the command does', async (name, paths) => {
  const { text } = await outcomeOf((options) => nodeLibrary[name](paths, options));
  expect([text, text]).toEqual([(await printed(name, paths)).text, expect.stringContaining('"file":"samples')]);
});

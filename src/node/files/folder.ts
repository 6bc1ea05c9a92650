/** The files that `check` takes from a folder. */
import { extname } from 'node:path';
import { constants, gunzipSync } from 'node:zlib';
import type { Input } from '../../commands/job/frontend.js';
import type { Interrupt } from '../../commands/job/interrupt.js';
import { isGzip } from '../../input/recognition/recognise.js';
import { isRelevant } from '../../input/recognition/relevance.js';
import { systemCall } from '../failure.js';
import { inputAt } from '../inputs.js';
import { headOf, isFolder, namesIn, pathIn, realPath, statsOf } from './paths.js';

/** Such a file is checked whatever it holds, since it may be too broken to be known by its content. */
const OWN_EXTENSION = /^\.(ember|ber|der|cer|crt|crl|csr|pem|p7[bcms]|p8|p12|pfx|s101|hex|pcap|pcapng|cap)$/;
const SAMPLE_SIZE = 16_384;
/** Deflate expands a thousand times at most. */
const PACKED_SAMPLE_SIZE = 4096;

function pathsIn(folder: string, visited = new Set<string>()): string[] {
  const real = systemCall(`cannot read ${folder}`, () => realPath(folder));
  if (visited.has(real)) return [];
  visited.add(real);
  return namesIn(folder).flatMap((name) => {
    const path = pathIn(folder, name);
    if (name.startsWith('.') || name === 'node_modules') return [];
    return isFolder(path) ? pathsIn(path, visited) : path;
  });
}

function unpacked(head: Uint8Array): Uint8Array {
  try {
    return gunzipSync(head.subarray(0, PACKED_SAMPLE_SIZE), { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return head;
  }
}

function isChecked(path: string): boolean {
  if (OWN_EXTENSION.test(extname(path.toLowerCase().replace(/\.gz$/, '')))) return true;
  // Reading a pipe or a device might never end.
  if (!statsOf(path)?.isFile()) return false;
  let head: Uint8Array;
  try {
    head = headOf(path, SAMPLE_SIZE);
  } catch {
    // Checking the file says why it cannot be read.
    return true;
  }
  const sample = isGzip(head) ? unpacked(head) : head;
  const isWhole = sample.length < SAMPLE_SIZE && (sample === head || head.length <= PACKED_SAMPLE_SIZE);
  return isRelevant(sample.subarray(0, SAMPLE_SIZE), isWhole);
}

function emptyFolder(name: string): Input {
  const message = 'the folder holds nothing to check: no file in it is BER, S101, a capture or a dump';
  return { name, isLive: false, read: async (sink) => sink.problem({ rule: 'input/empty', message }, { input: name }) };
}

/** A folder stands for the files in it and below it, in order. Hidden names and `node_modules` are passed over. */
export function inputsAt(path: string, interrupt: Interrupt): Input[] {
  if (!isFolder(path)) return [inputAt(path, interrupt)];
  const paths = pathsIn(path);
  const inputs = paths.filter(isChecked).map((each) => inputAt(each, interrupt));
  const leftOut = paths.length - inputs.length;
  if (inputs.length === 0) inputs.push(emptyFolder(path));
  inputs[0].leftOut = leftOut;
  return inputs;
}

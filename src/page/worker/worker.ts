/** The worker: reads one input, and between slices of that work answers the page. */

import { DEFAULT_LIMITS } from '../../base/limits.js';
import { nameAsOnCommandLine } from '../../base/naming.js';
import { DataError } from '../../base/problem.js';
import { forTerminal } from '../../formats/escape.js';
import { findRings, readRing, ringName } from '../../input/capture/ring.js';
import type { Chunks } from '../../input/chunks.js';
import { readInput } from '../../input/read.js';
import { unpackStream } from '../embedded.js';
import { Recorder } from '../file/recorder.js';
import type { FromWorker, Status, ToWorker } from '../protocol.js';
import { Recording } from '../recording/recording.js';
import { RecordingWriter, TooLargeError } from '../recording/recording-writer.js';
import { Exploration } from './exploration.js';

/** Milliseconds of work between two looks at the page's questions, and between two reports of progress. */
const SLICE = 25;
const REPORT_INTERVAL = 200;
const CHUNK_SIZE = 1024 * 1024;

// A reader of the page may have the command, and has no use for the names of the library.
nameAsOnCommandLine(true);

let exploration: Exploration | undefined;
let revision = 0;

const post = (message: FromWorker): void => postMessage(message);
const report = (status: Partial<Status>): void =>
  post({ status: { revision: ++revision, summary: exploration?.summary(), ...status } });
const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

function describe(error: unknown): string {
  if (error instanceof TooLargeError)
    return `This is too large. The ember-dump command can cut it down with --format html: ${error.message}.`;
  if (error instanceof DOMException)
    return 'The browser cannot read this. Open a file and not a folder, and if the file is still being written, open a copy of it.';
  if (error instanceof RangeError)
    return 'The browser has too little memory for this. Cut it down with the ember-dump command, as with --since or --host, and --format html.';
  const isOfInput = error instanceof DataError;
  return `${isOfInput ? 'The input cannot be shown' : 'This is a bug in ember-dump'}: ${forTerminal((error as Error).message)}`;
}

async function record(files: readonly File[]): Promise<Uint8Array> {
  const limits = DEFAULT_LIMITS;
  const writer = new RecordingWriter();
  const sink = new Recorder(writer, limits).before();
  const total = files.reduce((sum, { size }) => sum + size, 0);
  let read = 0;
  async function* chunksOf(file: File): Chunks {
    for (let at = 0; at < file.size; at += CHUNK_SIZE) {
      const chunk = new Uint8Array(await file.slice(at, at + CHUNK_SIZE).arrayBuffer());
      read += chunk.length;
      report({ task: { name: 'Opening', done: read / total } });
      yield chunk;
    }
  }
  const sources = files.map((file) => ({
    name: file.name,
    isLive: false,
    chunks: () => chunksOf(file),
    reread: () => chunksOf(file),
  }));
  const rings = sources.length > 1 ? await findRings(sources, limits) : [];
  read = 0;
  for (const source of new Set(sources.map((each) => rings.find((ring) => ring.includes(each)) ?? each))) {
    const names = [source].flat().map(({ name }) => name);
    writer.begin(names.length > 1 ? ringName(names) : names[0], names);
    await (Array.isArray(source) ? readRing(source, sink, { limits }) : readInput(source, sink, { limits }));
  }
  return writer.toBytes({ limits, reading: [] });
}

async function open(input: string | readonly File[]): Promise<void> {
  const bytes =
    typeof input === 'string'
      ? new Uint8Array(await new Response(unpackStream(input)).arrayBuffer())
      : await record(input);
  exploration = new Exploration(new Recording(bytes));
  let [pausedAt, reportedAt] = [performance.now(), Number.NEGATIVE_INFINITY];
  for (const task of exploration.work()) {
    const now = performance.now();
    if (now - pausedAt < SLICE) continue;
    if (now - reportedAt >= REPORT_INTERVAL) {
      report({ task });
      reportedAt = now;
    }
    await pause();
    pausedAt = performance.now();
  }
  report({});
}

self.onmessage = async ({ data }: MessageEvent<ToWorker>): Promise<void> => {
  if ('open' in data) return open(data.open).catch((error) => report({ failure: describe(error) }));
  try {
    const answer = exploration?.answers[data.name] as (...args: readonly unknown[]) => unknown;
    post({ id: data.id, result: answer(...data.args) });
  } catch (error) {
    post({ id: data.id, failure: describe(error) });
  }
};

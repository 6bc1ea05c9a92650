/** Captures that continue one another, as the files of `tcpdump -C` and `dumpcap -b` do, are one recording. */
import type { Limits } from '../../base/limits.js';
import { DataError } from '../../base/problem.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import type { InputSink } from '../../codec/message.js';
import { type Chunk, type Chunks, gunzip, prepend } from '../chunks.js';
import { Dispatcher, type InputOptions } from '../dispatcher.js';
import type { Source } from '../read.js';
import { isGzip } from '../recognition/recognise.js';
import { isCapture, readerFor } from './readers.js';
import type { PacketSink } from './record-reader.js';
import { CaptureSummary } from './summary.js';
import { Traffic } from './traffic.js';

interface Ring {
  /** Of all its files together. */
  readonly summary: CaptureSummary;
  readonly files: File[];
}

interface File {
  readonly index: number;
  readonly summary: CaptureSummary;
}

/** Enough for the magic number of each format. */
const HEAD_SIZE = 12;

/**
 * Returns the rings among `sources`, each with its files in order. Every capture is read once to find out, so one that
 * cannot be read twice, such as a pipe, is part of none.
 */
export async function findRings<Input extends Source>(sources: readonly Input[], limits: Limits): Promise<Input[][]> {
  const files: File[] = [];
  for (const [index, source] of sources.entries()) {
    const summary = await summaryOf(source, limits);
    if (summary !== undefined) files.push({ index, summary });
  }
  return ringsOf(files).map((ring) => ring.files.map(({ index }) => sources[index]));
}

export function ringName(files: readonly string[]): string {
  return `${files[0]} ${files.length > 2 ? 'to' : 'and'} ${files[files.length - 1]}`;
}

/** Damage to one file is reported under its name, and the next is read. */
export async function readRing(files: readonly Source[], sink: InputSink, options: InputOptions): Promise<void> {
  const dispatcher = new Dispatcher(ringName(files.map(({ name }) => name)), sink, options);
  const traffic = new Traffic(dispatcher);
  for (const file of files) {
    try {
      await readPackets(file.chunks(), traffic, options.limits);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      dispatcher.problem(error.problem, { input: file.name });
    }
  }
  traffic.end();
}

function ringsOf(files: readonly File[]): Ring[] {
  const groups: Ring[] = [];
  const inOrder = files.filter(({ summary }) => summary.packets > 0).sort((a, b) => a.summary.compare(b.summary));
  for (const file of inOrder) {
    const continued = groups.filter(({ summary }) => file.summary.continues(summary));
    // A file may be what joins two groups, each with a connection that was quiet during the other.
    const [ring = { summary: new CaptureSummary(), files: [] }, ...others] = continued;
    if (continued.length === 0) groups.push(ring);
    for (const other of others.filter(({ summary }) => summary.firstTime >= ring.summary.lastTime)) {
      groups.splice(groups.indexOf(other), 1);
      ring.summary.append(other.summary);
      ring.files.push(...other.files);
    }
    ring.summary.append(file.summary);
    ring.files.push(file);
  }
  const rings = groups.filter((group) => group.files.length > 1);
  // While its connections are quiet, a ring goes on with files that hold other traffic, or nothing.
  for (const file of files) {
    if (rings.some((ring) => ring.files.includes(file))) continue;
    const { packets, firstTime, lastTime } = file.summary;
    for (const ring of rings) {
      const next =
        packets === 0 ? ring.files.length : ring.files.findIndex(({ summary }) => summary.firstTime >= lastTime);
      if (next <= 0 || (packets > 0 && ring.files[next - 1].summary.lastTime > firstTime)) continue;
      ring.files.splice(next, 0, file);
      break;
    }
  }
  return rings;
}

async function summaryOf({ reread }: Source, limits: Limits): Promise<CaptureSummary | undefined> {
  const summary = new CaptureSummary();
  try {
    return reread !== undefined && (await readPackets(reread(), summary, limits)) ? summary : undefined;
  } catch {
    // Whatever went wrong is reported when the file is read in earnest.
    return summary.packets > 0 ? summary : undefined;
  }
}

/** Returns false if these are not the bytes of a capture, plain or gzipped. */
async function readPackets(chunks: Chunks, sink: PacketSink, limits: Limits, isUnpacked = false): Promise<boolean> {
  try {
    const start = new WriteBuffer();
    while (start.count < HEAD_SIZE) {
      const { value, done } = await chunks.next();
      if (done) return false;
      if (typeof value !== 'number') start.write(value);
    }
    const head = start.buffer.subarray(0, start.count);
    const all = prepend<Chunk>(head, chunks);
    if (isGzip(head) && !isUnpacked) return await readPackets(gunzip(all, limits), sink, limits, true);
    if (!isCapture(head)) return false;
    const reader = readerFor(head, sink);
    for await (const chunk of all) if (typeof chunk !== 'number') reader.push(chunk);
    reader.end();
    return true;
  } finally {
    await chunks.return();
  }
}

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
import { Survey } from './survey.js';
import { Traffic } from './traffic.js';

interface Ring {
  /** Of all its files together. */
  readonly survey: Survey;
  readonly files: File[];
}

interface File {
  readonly index: number;
  readonly survey: Survey;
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
    const survey = await surveyOf(source, limits);
    if (survey !== undefined) files.push({ index, survey });
  }
  return ringsOf(files).map((ring) => ring.files.map(({ index }) => sources[index]));
}

export function ringName(files: readonly Source[]): string {
  return `${files[0].name} ${files.length > 2 ? 'to' : 'and'} ${files[files.length - 1].name}`;
}

/** Damage to one file is reported under its name, and the next is read. */
export async function readRing(files: readonly Source[], sink: InputSink, options: InputOptions): Promise<void> {
  const dispatcher = new Dispatcher(ringName(files), sink, options);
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
  const inOrder = files.filter(({ survey }) => survey.packets > 0).sort((a, b) => a.survey.compare(b.survey));
  for (const file of inOrder) {
    const continued = groups.filter(({ survey }) => file.survey.continues(survey));
    // A file may be what joins two groups, each with a connection that was quiet during the other.
    const [ring = { survey: new Survey(), files: [] }, ...others] = continued;
    if (continued.length === 0) groups.push(ring);
    for (const other of others.filter(({ survey }) => survey.firstTime >= ring.survey.lastTime)) {
      groups.splice(groups.indexOf(other), 1);
      ring.survey.append(other.survey);
      ring.files.push(...other.files);
    }
    ring.survey.append(file.survey);
    ring.files.push(file);
  }
  const rings = groups.filter((group) => group.files.length > 1);
  // While its connections are quiet, a ring goes on with files that hold other traffic, or nothing.
  for (const file of files) {
    if (rings.some((ring) => ring.files.includes(file))) continue;
    const { packets, firstTime, lastTime } = file.survey;
    for (const ring of rings) {
      const next =
        packets === 0 ? ring.files.length : ring.files.findIndex(({ survey }) => survey.firstTime >= lastTime);
      if (next <= 0 || (packets > 0 && ring.files[next - 1].survey.lastTime > firstTime)) continue;
      ring.files.splice(next, 0, file);
      break;
    }
  }
  return rings;
}

async function surveyOf({ reread }: Source, limits: Limits): Promise<Survey | undefined> {
  const survey = new Survey();
  try {
    return reread !== undefined && (await readPackets(reread(), survey, limits)) ? survey : undefined;
  } catch {
    // Whatever went wrong is reported when the file is read in earnest.
    return survey.packets > 0 ? survey : undefined;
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

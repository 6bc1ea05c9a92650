/** Captures that continue one another, as the files of `tcpdump -C` and `dumpcap -b` do, are one recording. */
import { DEFAULT_LIMITS, type Limits } from '../../base/limits.js';
import { DataError } from '../../base/problem.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import { type Chunk, type Chunks, gunzip, prepend } from '../chunks.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Source } from '../read.js';
import { isGzip } from '../recognise.js';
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
  readonly source: Source;
  readonly survey: Survey;
}

/** Enough for the magic number of each format. */
const HEAD_SIZE = 12;

/**
 * Returns the sources with each ring as one, in the place of the first of its files that was given. Every capture is
 * read once to find out. A source that cannot be read twice, such as a pipe, is left as it is.
 */
export async function joinCaptures<Input extends Pick<Source, 'name'> & Partial<Source>>(
  sources: readonly Input[],
  limits = DEFAULT_LIMITS,
): Promise<(Input | Source)[]> {
  const files: File[] = [];
  for (const source of sources.length > 1 ? sources : []) {
    const survey = await surveyOf(source, limits);
    if (survey !== undefined) files.push({ source: source as Source, survey });
  }
  const rings = ringsOf(files).map(({ files }) => files.map(({ source }) => source));
  const ringOf = new Map<unknown, Source>();
  for (const parts of rings) {
    const name = `${parts[0].name} ${parts.length > 2 ? 'to' : 'and'} ${parts[parts.length - 1].name}`;
    const ring: Source = { name, isLive: false, parts, chunks: () => inTurn(parts) };
    for (const part of parts) ringOf.set(part, ring);
  }
  const listed = new Set<Source>();
  return sources.flatMap<Input | Source>((source) => {
    const ring = ringOf.get(source);
    return ring === undefined ? [source] : listed.size < listed.add(ring).size ? [ring] : [];
  });
}

/** Reads the files of a ring. Damage to one is reported under its name, and the next is read. */
export async function readRing(parts: readonly Source[], dispatcher: Dispatcher): Promise<void> {
  const traffic = new Traffic(dispatcher);
  for (const part of parts) {
    try {
      await readPackets(part.chunks(), traffic, dispatcher.options.limits);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      dispatcher.problem(error.problem, { input: part.name });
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

async function surveyOf({ reread }: Partial<Source>, limits: Limits): Promise<Survey | undefined> {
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

async function* inTurn(parts: readonly Source[]): Chunks {
  for (const part of parts) yield* part.chunks();
}

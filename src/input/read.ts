/** The way in: any input, recognised by its content, becomes messages and problems. */
import { optionName } from '../base/naming.js';
import { DataError, dataError } from '../base/problem.js';
import { counted } from '../base/words.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import type { InputSink } from '../codec/message.js';
import { BareStage } from './bare/bare.js';
import { lookingAhead } from './bare/look-ahead.js';
import { isCapture } from './capture/readers.js';
import { type Chunk, type Chunks, gunzip, partOf, prepend } from './chunks.js';
import { Dispatcher, type InputOptions } from './dispatcher.js';
import { bannerSize, foreignFormat, mayBeBanner, wrappedCapture } from './recognition/foreign-formats.js';
import { type Format, HEAD_SIZE, isGzip, recognise, recogniseEarly } from './recognition/recognise.js';
import { noiseError } from './recognition/resemblance.js';
import { cdrFileHeader } from './records/record-headers.js';
import type { Stage } from './stages.js';
import { isText } from './text/encoding.js';

export interface Source {
  readonly name: string;
  /** Whether reading may have to wait, as on a pipe. */
  readonly isLive: boolean;
  /** Called once. The chunks just end if the user interrupts. */
  chunks(): Chunks;
  /** The same bytes again from their start, where that is possible. */
  readonly reread?: (() => Chunks) | undefined;
}

export async function readInput(source: Source, sink: InputSink, options: InputOptions): Promise<void> {
  const dispatcher = new Dispatcher(source.name, sink, options);
  const chunks = source.chunks();
  let isEmpty = false;
  try {
    await reporting(dispatcher, async () => {
      const { offset, length } = options;
      const isPart = (offset ?? length ?? options.framing) !== undefined;
      const wanted = isPart ? await binaryPart(chunks, dispatcher) : chunks;
      const [format, head] = await readHead(wanted, dispatcher, source.isLive);
      isEmpty = head.length === 0;
      await readChunks(format, head, wanted, dispatcher, isPart ? { isLive: source.isLive } : source);
    });
  } finally {
    await chunks.return();
  }
  dispatcher.release();
  if (dispatcher.messages === 0 && dispatcher.errors === 0) {
    dispatcher.problem({
      rule: 'input/empty',
      message: isEmpty ? 'the input is empty' : 'the input holds no whole message',
    });
  }
}

function formatOf(
  head: Uint8Array,
  isWhole: boolean,
  isLive: boolean,
  { container, dialect, framing }: InputOptions,
): Format | undefined {
  const isEnough = isWhole || head.length >= HEAD_SIZE;
  if (container === undefined && framing === undefined && cdrFileHeader(head)) return 'records';
  if (framing !== undefined && (container ?? 'ber') === 'ber' && (isEnough || head.length >= 12)) {
    const isWrapped = container === undefined && (isCapture(head) || isGzip(head) || isText(head, true));
    if (!isWrapped) return 'records';
  }
  if (container === undefined) {
    const format = isCapture(head)
      ? 'pcap'
      : isEnough
        ? recognise(head, isWhole)
        : isLive
          ? recogniseEarly(head)
          : undefined;
    const refusal =
      format === undefined || format === 'pcap' || format === 'gzip'
        ? undefined
        : (foreignFormat(head) ?? (format === 's101' ? wrappedCapture(head) : undefined));
    if (refusal !== undefined) throw refusal;
    const noise = format === 'ber' && isEnough && dialect === undefined ? noiseError(head, isWhole) : undefined;
    if (noise !== undefined) throw noise;
    return format === 'text' && !isEnough && mayBeBanner(head) ? undefined : format;
  }
  if (head.length < (container === 'pcap' ? 12 : 3) && !isEnough) return undefined;
  if (isGzip(head) && container !== 'ber') return 'gzip';
  return container === 'ber' || container === 's101' || container === 'pcap' ? container : 'text';
}

async function reporting(dispatcher: Dispatcher, action: () => Promise<void> | void): Promise<boolean> {
  try {
    await action();
    return true;
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    dispatcher.problem(error.problem);
    return false;
  }
}

/** A header in front of the part may look like anything, so the input itself is only asked whether it is packed, or all text. */
async function binaryPart(chunks: Chunks, { options }: Dispatcher): Promise<Chunks> {
  const { container, limits, offset = 0, length } = options;
  const head = new WriteBuffer();
  const mayBePasted = container === undefined || container === 'hex' || container === 'base64';
  let [isWhole, isPasted] = [false, mayBePasted];
  while (!isWhole && (head.count < 3 || (isPasted && head.count <= limits.maxText))) {
    const { value, done = false } = await chunks.next();
    isWhole = done;
    if (!(value instanceof Uint8Array)) continue;
    head.write(value);
    if (head.count - value.length < HEAD_SIZE) isPasted &&= isText(head.buffer.subarray(0, head.count), true);
  }
  const pasted = isPasted && isWhole ? (await import('./text/pasted.js')).bytesIn(head.toBytes(), options) : undefined;
  const all = prepend<Chunk>(pasted ?? head.toBytes(), chunks);
  return partOf(isGzip(head.buffer) && container !== 'ber' ? gunzip(all, limits) : all, offset, length);
}

async function readChunks(
  format: Format,
  head: Uint8Array,
  rest: Chunks,
  dispatcher: Dispatcher,
  { isLive, reread }: Pick<Source, 'isLive' | 'reread'>,
): Promise<void> {
  const { limits, offset = 0 } = dispatcher.options;
  let chunks = prepend<Chunk>(head, rest);
  if (format === 'gzip') return readUnpacked(gunzip(chunks, limits), dispatcher, isLive);
  if (format === 'textOrBer') return (await import('./text/printable.js')).readPrintable(head, dispatcher);
  if (offset > 0 && format === 'text') {
    const message = `${optionName('--offset')} counts the bytes of a binary input, and text stands at ${offset}`;
    throw dataError('input/format', message);
  }
  const stage = await stageFor(format, head, dispatcher);
  if (stage instanceof BareStage && dispatcher.sink.asksIfOnly) {
    chunks = lookingAhead(chunks, reread?.(), dispatcher, (isOnly) => {
      stage.isOnly = isOnly;
    });
  }
  const isSound = await reporting(dispatcher, () => feed(stage, chunks, dispatcher));
  stage.end(!isSound);
}

/** Loaded on demand: a plain BER file needs none of the others. */
async function stageFor(format: Format, head: Uint8Array, dispatcher: Dispatcher): Promise<Stage<Uint8Array>> {
  if (format === 'ber') return new BareStage(dispatcher, { offset: dispatcher.options.offset });
  if (format === 'records')
    return (await import('./records/record-file.js')).recordStage(dispatcher.options.framing ?? '32.297', dispatcher);
  if (format === 'text') return (await import('./text/text-stage.js')).textStage(dispatcher);
  const { captureStage, s101Stage } = await import('./stages.js');
  return format === 'pcap' ? captureStage(head, dispatcher) : s101Stage(dispatcher);
}

async function feed(stage: Stage<Uint8Array>, chunks: Chunks, dispatcher: Dispatcher): Promise<void> {
  for await (const chunk of chunks) {
    if (typeof chunk !== 'number') {
      stage.push(chunk);
    } else {
      stage.wait?.(chunk);
      dispatcher.idle();
    }
    if (stage.isDone) return;
  }
}

/** Reads as much as it takes to tell the format. */
async function readHead(chunks: Chunks, dispatcher: Dispatcher, isLive: boolean): Promise<[Format, Uint8Array]> {
  const head = new WriteBuffer();
  for (let isWhole = false, isSilent = false, seen = 0; ; ) {
    // What was unpacked before any damage is still read.
    const isSound = await reporting(dispatcher, async () => {
      const { value, done = false } = await chunks.next();
      isWhole = done;
      isSilent = typeof value === 'number';
      if (value instanceof Uint8Array) head.write(value);
    });
    // Looking again after each small chunk would take quadratic time, and only a live input has a reason to hurry.
    const isDue = isLive && head.count > (isSilent ? seen : seen * 1.25);
    if (!isDue && !isWhole && isSound && head.count < HEAD_SIZE) continue;
    seen = head.count;
    const start = head.buffer.subarray(0, Math.min(head.count, HEAD_SIZE));
    const banner = (dispatcher.options.container ?? 'pcap') === 'pcap' && !isCapture(start) ? bannerSize(start) : 0;
    if (banner > 0) {
      const message = `${counted(banner, 'byte')} of text in front of the capture passed over, as from a login banner`;
      dispatcher.problem({ rule: 'input/banner', message });
      head.buffer.copyWithin(0, banner, head.count);
      head.count -= banner;
      seen = head.count;
    }
    const sample = head.buffer.subarray(0, Math.min(head.count, HEAD_SIZE));
    const format = formatOf(sample, isWhole || !isSound, isLive, dispatcher.options);
    if (format !== undefined) return [format, head.buffer.subarray(0, head.count)];
  }
}

async function readUnpacked(chunks: Chunks, dispatcher: Dispatcher, isLive: boolean): Promise<void> {
  const [format, head] = await readHead(chunks, dispatcher, isLive);
  // Gzip inside gzip would multiply the limit on expansion.
  return readChunks(format === 'gzip' ? 'ber' : format, head, chunks, dispatcher, { isLive });
}

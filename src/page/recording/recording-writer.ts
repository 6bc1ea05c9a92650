/** Collects the messages of a page, up to its limit. */
import { concat, toHex } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import type { Link, Message, Place } from '../../codec/message.js';
import { LEAST_MESSAGE_SIZE, MAX_RECORDING } from './page-parts.js';
import {
  COLUMNS,
  type Contents,
  columnsOf,
  type Happening,
  type Incident,
  type PageSettings,
  type Party,
  type Source,
} from './recording-layout.js';

export class TooLargeError extends UsageError {
  constructor(limit: number) {
    super(
      `a page holds at most ${byteSize(limit)} of messages; narrow the input with --message, --sender, --host or --port, or on dump, tree and log with --copy or --skip`,
    );
  }
}

/** Returns the number of a key, which is its place among those that have been seen. */
function numberIn<Key>(numbers: Map<Key, number>, key: Key): number {
  if (!numbers.has(key)) numbers.set(key, numbers.size);
  return numbers.get(key) as number;
}

export class RecordingWriter {
  private readonly inputs: string[] = [];
  private readonly files: (readonly string[])[] = [];
  private readonly links = new Map<Link, number>();
  private readonly sources = new Map<string, number>();
  private readonly incidents: Incident[] = [];
  private readonly salvaged: number[] = [];
  private readonly columns = columnsOf((): number[] => []);
  private readonly payloads = new WriteBuffer();
  private size = 0;

  constructor(private readonly limit = MAX_RECORDING) {}

  /** Starts the next input. */
  begin(name: string, files = [name]): void {
    this.files.push(files);
    this.inputs.push(this.inputs.includes(name) ? `${name} (${this.inputs.length + 1})` : name);
  }

  /** Whether anything of the link has been recorded. */
  knows(link: Link | undefined): boolean {
    return link !== undefined && this.links.has(link);
  }

  /** `origin` is the offset of the first of the bytes. */
  add(message: Message, bytes: Uint8Array, origin: number): void {
    const { kind, s101, payload, number, time = Number.NaN } = message;
    const { columns } = this;
    this.grow(bytes.length);
    const details = s101 && { slot: s101.slot, glowVersion: s101.glowVersion, framing: s101.framing };
    const { isEmber, isGlow, isGuess, isCard, typeIndex } = payload.dialect;
    const source: Source = {
      ...this.partyOf(message),
      kind,
      s101: details,
      dialect: { isEmber, isGlow, isGuess, isCard, typeIndex },
    };
    if (message.damage !== undefined) this.salvaged.push(columns.source.length);
    columns.source.push(numberIn(this.sources, JSON.stringify(source)));
    columns.number.push(number);
    columns.time.push(time);
    columns.wireSize.push(s101?.wireSize ?? Number.NaN);
    columns.origin.push(origin);
    columns.size.push(bytes.length);
    this.payloads.write(bytes);
  }

  note(what: Happening, place: Place): void {
    const { time, number, slot } = place;
    this.grow(what.frame?.length ?? what.problem?.message.length ?? what.names?.length ?? 0);
    this.incidents.push({ ...this.partyOf(place), time, number, slot, after: this.columns.source.length, ...what });
  }

  toBytes(settings: PageSettings): Uint8Array {
    const { inputs, files, incidents, salvaged, columns, payloads } = this;
    const [links, sources] = [[...this.links.keys()], [...this.sources.keys()].map((text) => JSON.parse(text))];
    const contents: Contents = {
      settings,
      count: columns.source.length,
      inputs,
      files,
      links,
      sources,
      incidents,
      salvaged,
    };
    const json = new TextEncoder().encode(
      JSON.stringify(contents, (key, value) => (key === 'names' ? toHex(value) : value)),
    );
    const head = new Uint8Array((4 + json.length + 7) & ~7).fill(0x20);
    new DataView(head.buffer).setUint32(0, head.length - 4, true);
    head.set(json, 4);
    const numbers = COLUMNS.map((name) => new Uint8Array(Float64Array.from(columns[name]).buffer));
    return concat([head, ...numbers, payloads.buffer.subarray(0, payloads.count)]);
  }

  private partyOf({ link, side, sender }: Place): Party {
    return { input: this.inputs.length - 1, link: link && numberIn(this.links, link), side, sender };
  }

  private grow(size: number): void {
    this.size += Math.max(size, LEAST_MESSAGE_SIZE);
    if (this.size > this.limit) throw new TooLargeError(this.limit);
  }
}

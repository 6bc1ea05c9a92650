/** A file of records with a header in front of each. One of 3GPP TS 32.297 also has a header of its own, and is held to it. */
import { concat, copyOf, NO_BYTES } from '../../base/bytes.js';
import { dataError, type Problem } from '../../base/problem.js';
import { counted, grouped } from '../../base/words.js';
import { HeldPayload } from '../../codec/payload.js';
import { readBare } from '../bare/bare.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { RecordCutter } from './record-cutter.js';
import {
  CDR_FIXED_HEADER,
  type CdrFileHeader,
  cdrFileHeader,
  headerReaderOf,
  type RecordFraming,
} from './record-headers.js';

/** With the longest routeing filter and private extension. */
const LONGEST_FILE_HEADER = CDR_FIXED_HEADER + 2 * 65_538;

function cutterFor(framing: RecordFraming, dispatcher: Dispatcher, offset: number): RecordCutter {
  const { input, options } = dispatcher;
  const record = (bytes: Uint8Array, at: number, damage: Problem | undefined): void => {
    if (damage === undefined) readBare(bytes, dispatcher, { offset: at, hasSiblings: true });
    else {
      const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, 'ber'), options.limits, at);
      dispatcher.message({ input, number: 0, kind: 'ber', payload, s101: undefined, damage });
    }
  };
  return new RecordCutter(
    headerReaderOf(framing),
    { record, problem: (problem) => dispatcher.problem(problem) },
    options.limits,
    offset,
  );
}

/** Files that were joined with `cat` are read one after the other. */
class CdrFiles implements Stage<Uint8Array> {
  private file: { readonly header: CdrFileHeader; readonly offset: number; readonly cutter: RecordCutter } | undefined =
    undefined;
  /** The bytes at `position`, where a file may begin. */
  private pending: Uint8Array = NO_BYTES;

  constructor(
    private readonly dispatcher: Dispatcher,
    private position: number,
  ) {}

  push(more: Uint8Array, isLast = false): void {
    let bytes = this.pending.length > 0 ? concat([this.pending, more]) : more;
    while (bytes.length > 0) {
      const { file } = this;
      const left =
        file === undefined ? 0 : file.offset + (file.header.fileSize ?? Number.POSITIVE_INFINITY) - this.position;
      if (left === 0 && !isLast && bytes.length < LONGEST_FILE_HEADER) break;
      const header = left === 0 ? cdrFileHeader(bytes) : undefined;
      const size = Math.min(bytes.length, header?.size ?? (left > 0 ? left : bytes.length));
      if (header !== undefined) this.begin(header);
      else if (file !== undefined) file.cutter.push(bytes, 0, size);
      else
        throw dataError(
          'record/header',
          'the input does not begin with a file header of 3GPP TS 32.297',
          this.position,
        );
      this.position += size;
      bytes = bytes.subarray(size);
    }
    this.pending = copyOf(bytes);
  }

  end(isBroken: boolean): void {
    if (!isBroken) this.push(NO_BYTES, true);
    this.endFile();
  }

  private begin(header: CdrFileHeader): void {
    const { dispatcher, position: offset } = this;
    this.endFile();
    this.file = { header, offset, cutter: cutterFor('32.297', dispatcher, offset + header.size) };
    if (header.hasLost)
      dispatcher.problem({
        rule: 'record/lost',
        message: 'the header says that the node lost records before it wrote this file',
        offset,
      });
  }

  private endFile(): void {
    if (this.file === undefined) return;
    const { header, offset, cutter } = this.file;
    cutter.end();
    for (const [unit, stated, found] of [
      ['record', header.records, cutter.records],
      ['byte', header.fileSize, this.position - offset],
    ] as const)
      if (stated !== undefined && stated !== found)
        this.dispatcher.problem({
          rule: 'record/count',
          message: `the file's header states ${counted(stated, unit)}, and the file has ${grouped(found)}`,
          offset,
        });
  }
}

export function recordStage(framing: RecordFraming, dispatcher: Dispatcher): Stage<Uint8Array> {
  const { offset = 0 } = dispatcher.options;
  if (framing === '32.297') return new CdrFiles(dispatcher, offset);
  const cutter = cutterFor(framing, dispatcher, offset);
  return { push: (bytes) => cutter.push(bytes, 0, bytes.length), end: () => cutter.end() };
}

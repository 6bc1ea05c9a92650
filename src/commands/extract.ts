import { commandName, optionName } from '../base/naming.js';
import { attempt, DataError, UsageError } from '../base/problem.js';
import { derOf } from '../codec/asn1/der-writer.js';
import { BerBuilder } from '../codec/ber/builder.js';
import type { GlowRecord } from '../codec/glow/record.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import type { Message } from '../codec/message.js';
import type { Payload } from '../codec/payload.js';
import { encodeS101, type S101Message } from '../codec/s101/s101-message.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage } from '../model/device/merge.js';
import { missingAncestors } from '../model/select/ancestors.js';
import { intactEnd, type RewriteOptions, Rewriter } from '../model/select/rewrite.js';
import { Selection } from '../model/select/selection.js';
import { checkSelectors, endBytes } from './job/ending.js';
import type { Frontend } from './job/frontend.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { Misfits, nameValues } from './modules.js';
import { RecordQuery } from './record-query.js';

class Extraction {
  written = 0;
  /** Whether a value was made DER by its tags alone. */
  hasUntyped = false;
  private readonly aside = new WriteBuffer();
  private asideBuilder = new BerBuilder(this.aside);
  private readonly described = new Set<DeviceElement>();

  constructor(
    private readonly job: Job,
    private readonly selection: Selection,
    private readonly query: RecordQuery,
    private readonly split: Frontend['endPiece'],
    private readonly isEncoding: boolean,
  ) {}

  message(message: Message): void {
    const { job, query, split } = this;
    const { options } = job;
    const elements = options.bare ? 'bare' : split !== undefined && message.s101 === undefined ? 'each' : 'rooted';
    query.cut(message, { elements, values: 'bare' }, (part) => this.write(part));
  }

  private write(message: Message): void {
    const { outlet, options, frontend } = this.job;
    const { kind, payload, s101 } = message;
    if (kind !== 'ember' && kind !== 'ber') {
      if (options.s101 && this.isEncoding) this.frame({ ...s101, kind, payload: payload.bytes });
      return;
    }
    if (options.rules === 'der') {
      if (payload.dialect.isEmber)
        throw new UsageError(
          `${message.input} looks like Ember+, whose REALs DER would change; if it is other BER, give ${optionName('--as')} ber`,
        );
      this.hasUntyped ||= payload.dialect.names === undefined;
      this.emit(derOf(payload, this.job.limits), 'der');
      return;
    }
    const isHeld = payload.bytes !== undefined;
    const rewriting = { lengths: options.lengths, leading: isHeld ? this.ancestorsFor(message) : [] };
    // What is in memory is rewritten aside, so that damage in it leaves no part of it in the output.
    const isAside = isHeld || options.s101 === true;
    const builder = isAside ? this.emptyAside() : new BerBuilder(outlet.bytes, frontend.spool?.());
    let rewriter = new Rewriter(payload, builder, rewriting);
    const failure = attempt(() => payload.read(rewriter));
    if (failure !== undefined && options.keepGoing) rewriter = this.rewriteIntact(payload, rewriting) ?? rewriter;
    payload.whenRead(() => {
      const bytes = isAside ? this.aside.buffer.subarray(0, this.aside.count) : undefined;
      if (rewriter.hasFailed) this.asideBuilder = new BerBuilder(this.aside);
      else if (options.s101) this.frame({ ...s101, kind: 'ember', payload: bytes });
      else this.emit(bytes, payload.dialect.isEmber ? 'ember' : 'ber');
    });
    if (failure !== undefined) throw new DataError(failure);
  }

  private emptyAside(): BerBuilder {
    this.aside.count = 0;
    return this.asideBuilder;
  }

  private rewriteIntact(payload: Payload, options: RewriteOptions): Rewriter | undefined {
    const stopAt = intactEnd(payload);
    if (stopAt === undefined) return undefined;
    this.asideBuilder = new BerBuilder(this.aside);
    const rewriter = new Rewriter(payload, this.emptyAside(), { ...options, stopAt });
    attempt(() => payload.read(rewriter));
    return rewriter;
  }

  /** Each ancestor is written once into a file, in the first message that describes something below it. */
  private ancestorsFor(message: Message): GlowRecord[] {
    const { selectors, options } = this.job;
    const copiesElements = selectors.some(({ action, picksElements }) => action === 'copy' && picksElements);
    // What is skipped by tag may be in an ancestor's contents, which are not read again here.
    const skipsValues = selectors.some(({ action, picksElements }) => action === 'skip' && !picksElements);
    if (
      !copiesElements ||
      skipsValues ||
      options.bare ||
      message.sender === 'consumer' ||
      message.payload.cutFrom ||
      !isGlowMessage(message)
    )
      return [];
    return missingAncestors(
      message.payload,
      this.selection.devices.of(message),
      this.split ? new Set() : this.described,
      this.split !== undefined && message.s101 === undefined,
    );
  }

  /** Every peer reads escaping frames, so only `encode` keeps the framing that a message had. */
  private frame(message: S101Message): void {
    this.emit(encodeS101(this.isEncoding ? message : { ...message, framing: 'escaping' }), 's101');
  }

  private emit(bytes: Uint8Array | undefined, extension: string): void {
    const { job, split } = this;
    if (bytes !== undefined) job.outlet.bytes.write(bytes);
    this.written++;
    if (split === undefined) return;
    job.outlet.bytes.flush();
    split(extension);
  }
}

export async function writeBer(job: Job, isEncoding: boolean): Promise<void> {
  const { rules = 'ber', where, lengths, s101, keepGoing } = job.options;
  const isDer = rules === 'der';
  if (rules === 'cer')
    throw new UsageError(`${optionName('--rules')} ${rules} is for ${commandName('check')}; only der can be written`);
  if (isDer && (s101 || lengths === 'indefinite'))
    throw new UsageError(
      `DER has definite lengths and no frames, so it does not go with ${optionName(s101 ? '--s101' : '--lengths')}`,
    );
  const types = await nameValues(job, job.selectors.length > 0 || isDer || where !== undefined);
  if (isEncoding && types !== undefined) {
    const jer = new (await import('../formats/jer/jer-encoder.js')).JerEncoder(types, job.options.type);
    job.reader.options = { ...job.reader.options, jer };
  }
  const selection = new Selection(job.selectors, job.limits);
  const query = new RecordQuery(job, selection, types);
  const extraction = new Extraction(job, selection, query, job.frontend.endPiece, isEncoding);
  const misfits = new Misfits();
  await job.reader.readAll({
    // What is intact of a value shows only at its end.
    holds: keepGoing || isDer ? Number.POSITIVE_INFINITY : query.holds,
    message(message) {
      if (isEncoding && message.payload.dialect.names !== undefined) misfits.check(message);
      extraction.message(message);
    },
    leftOut: (message) => selection.learnFrom(message),
    problem: job.outcome.problem,
  });
  misfits.tell(job);
  query.tell();
  if (extraction.hasUntyped)
    job.hint(
      `without ${optionName('--asn1')}, DEFAULT values and what lies under an implicit tag could not be made DER`,
    );
  const isMatched = checkSelectors(job);
  if (extraction.written === 0 && job.outcome.isFine && !job.interrupt.isUntimely)
    job.outcome.fail('nothing is left to write', Exit.Invalid);
  endBytes(job, isMatched && extraction.written > 0);
}

export const extract = (job: Job): Promise<void> => writeBer(job, false);

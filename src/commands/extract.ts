import { attempt, DataError } from '../base/problem.js';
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
import { Misfits, nameValues } from './modules.js';
import { Exit } from './outcome.js';
import type { Frontend, Run } from './run.js';

class Extraction {
  written = 0;
  readonly selection: Selection;
  private readonly aside = new WriteBuffer();
  private asideBuilder = new BerBuilder(this.aside);
  private readonly described = new Set<DeviceElement>();

  constructor(
    private readonly run: Run,
    private readonly split: Frontend['endPiece'],
    private readonly isEncoding: boolean,
  ) {
    this.selection = new Selection(run.selectors, run.limits);
  }

  message(message: Message): void {
    const { run, selection, split } = this;
    const { options } = run;
    if (!run.passes(message)) {
      selection.learnFrom(message);
      return;
    }
    const elements = options.bare ? 'bare' : split !== undefined && message.s101 === undefined ? 'each' : 'rooted';
    selection.cut(message, { elements, values: 'bare' }, (part) => this.write(part));
  }

  private write(message: Message): void {
    const { out, options, frontend } = this.run;
    const { kind, payload, s101 } = message;
    if (kind !== 'ember' && kind !== 'ber') {
      if (options.s101 && this.isEncoding) this.frame({ ...s101, kind, payload: payload.bytes });
      return;
    }
    const isHeld = payload.bytes !== undefined;
    const rewriting = { lengths: options.lengths, leading: isHeld ? this.ancestorsFor(message) : [] };
    // What is in memory is rewritten aside, so that damage in it leaves no part of it in the output.
    const isAside = isHeld || options.s101 === true;
    const builder = isAside ? this.emptyAside() : new BerBuilder(out, frontend.spool?.());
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
    const { selectors, options } = this.run;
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
    const { run, split } = this;
    if (bytes !== undefined) run.out.write(bytes);
    this.written++;
    if (split === undefined) return;
    run.out.flush();
    split(extension);
  }
}

export async function writeBer(run: Run, isEncoding: boolean): Promise<void> {
  const extraction = new Extraction(run, run.frontend.endPiece, isEncoding);
  const misfits = new Misfits();
  await nameValues(run, run.selectors.length > 0);
  await run.readAll({
    // What is intact of a value shows only at its end.
    holds: run.options.keepGoing ? Number.POSITIVE_INFINITY : extraction.selection.holds,
    message(message) {
      if (isEncoding && message.payload.dialect.names !== undefined) misfits.check(message);
      extraction.message(message);
    },
    problem: (problem, place) => run.problem(problem, place),
  });
  misfits.tell(run);
  const isMatched = run.checkSelectors();
  if (extraction.written === 0 && run.status === Exit.Fine && !run.interrupt.isRaised)
    run.fail('nothing is left to write', Exit.Invalid);
  run.finishBinary(isMatched && extraction.written > 0);
}

export const extract = (run: Run): Promise<void> => writeBer(run, false);

import { attempt, DataError } from '../base/problem.js';
import type { GlowRecord } from '../codec/glow/record.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import type { Message } from '../codec/message.js';
import { encodeS101, type S101Message } from '../codec/s101/s101-message.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage } from '../model/device/merge.js';
import { missingAncestors } from '../model/select/ancestors.js';
import { hold } from '../model/select/excerpt.js';
import { intactEnd, rewrite } from '../model/select/rewrite.js';
import { Selection, type Shapes } from '../model/select/selection.js';
import { Exit } from './outcome.js';
import type { Frontend, Run } from './run.js';

class Extraction {
  written = 0;
  private readonly selection: Selection;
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
    const shapes: Shapes = { elements, values: 'bare' };
    selection.apply(message, shapes, (part) =>
      options.keepGoing ? hold(part, run.limits, (held) => this.write(held)) : this.write(part),
    );
  }

  private write(message: Message): void {
    const { out, options } = this.run;
    const { kind, payload, s101 } = message;
    if (kind !== 'ember' && kind !== 'ber') {
      if (options.s101 && this.isEncoding) this.frame({ ...s101, kind, payload: payload.bytes });
      return;
    }
    // What is in memory is rewritten aside, so that damage in it leaves no part of it in the output.
    const aside = options.s101 || payload.bytes !== undefined ? new WriteBuffer() : undefined;
    const rewriting = { lengths: options.lengths, leading: this.ancestorsFor(message) };
    const failure = attempt(() => rewrite(payload, aside ?? out, rewriting));
    const end = failure !== undefined && options.keepGoing ? intactEnd(payload) : undefined;
    if (aside !== undefined && end !== undefined) {
      aside.count = 0;
      rewrite(payload, aside, { ...rewriting, stopAt: end });
    }
    if (failure === undefined || end !== undefined) {
      if (options.s101) this.frame({ ...s101, kind: 'ember', payload: aside?.toBytes() });
      else this.emit(aside?.buffer.subarray(0, aside.count), payload.dialect.isEmber ? 'ember' : 'ber');
    }
    if (failure !== undefined) throw new DataError(failure);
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
  await run.readAll({
    message: (message) => extraction.message(message),
    problem: (problem, place) => run.problem(problem, place),
  });
  const isMatched = run.checkSelectors();
  if (extraction.written === 0 && run.status === Exit.Fine && !run.interrupt.isRaised)
    run.fail('nothing is left to write', Exit.Invalid);
  run.finishBinary(isMatched && extraction.written > 0);
}

export const extract = (run: Run): Promise<void> => writeBer(run, false);

/**
 * Collects the bytes that a Cutter keeps of one message, and hands them on as parts. Matches that stay inside their
 * ancestors make one part, the rooted one, which comes first. Every other match is a cut, and a part of its own.
 */
import { attempt, type Problem } from '../../base/problem.js';
import type { Shape } from '../../codec/ber/schema.js';
import type { Cut } from './excerpt.js';
import { NamedAncestors } from './named-ancestors.js';
import type { Parts } from './parts.js';
import type { Span, SpanRecorder } from './span-recorder.js';

/** `bare`: only the selected values. `rooted`: all inside their ancestors. `each`: every element inside its own. */
export type Form = 'bare' | 'rooted' | 'each';

/** A smaller part is handed on in one piece, and can be read more than once. */
const LARGEST_HELD = 262_144;

export class Collector {
  /** Whether anything selected has been recorded inside its ancestors, or is being. */
  hasRootedMatch = false;
  /** Nothing that is recorded in front of this offset can be dropped any more. */
  settledTo = 0;
  /** The end of the last top-level value in the rooted part. */
  rootedEnd = 0;
  private readonly cuts: Cut[] = [];
  private released = 0;
  private ancestors: NamedAncestors | undefined = undefined;
  /** Earlier elements that go in front of the top-level element at an offset. */
  private readonly insertions: [offset: number, spans: Span[]][] = [];
  /** The offset of the top-level element that was last given its ancestors. */
  private lastTop = -1;

  /** `mayRoot` and `mayCut` say which parts the selectors can make. If both, cuts wait for the end of the message. */
  constructor(
    readonly recorder: SpanRecorder,
    private readonly parts: Parts,
    private readonly mayRoot: boolean,
    private readonly mayCut: boolean,
  ) {
    recorder.dropFrom(0);
  }

  get cutCount(): number {
    return this.released + this.cuts.length;
  }

  dropCuts(count: number): void {
    if (count < this.cutCount) this.cuts.length = Math.max(0, count - this.released);
  }

  /** Makes a cut of the match from `offset` to `end`, which is no longer recorded unless it `stays`. */
  cutOut(offset: number, end: number, form: Form, shape: Shape | undefined, stays: boolean): void {
    const { recorder, parts } = this;
    const isBegun = parts.isOpen && !this.mayRoot;
    const spans = recorder.copyFrom(form === 'bare' || isBegun ? offset : 0);
    const cut = { spans, end, cutFrom: form === 'bare' ? shape : undefined, isOpen: form === 'each' };
    if (isBegun) parts.finish(cut, false);
    else if (spans.length > 0) this.cuts.push(cut);
    if (!stays) recorder.dropFrom(offset);
  }

  /** Hands on the first `count` cuts of the message. */
  releaseCuts(count = this.cutCount): void {
    if (this.mayRoot || (this.parts.holdsFirst && count < 2)) return;
    const cuts = this.cuts.splice(0, count - this.released);
    this.released += cuts.length;
    for (const cut of cuts) this.parts.finish(cut, false);
  }

  /** Hands on the settled bytes of the unfinished match at `offset`, if it is too large to hold. */
  commitCut(offset: number, form: Form, shape: Shape | undefined): void {
    const { recorder, parts } = this;
    if (this.mayRoot || parts.holdsFirst || this.cuts.length > 0 || this.settledTo <= offset) return;
    if (!parts.isOpen && recorder.size <= LARGEST_HELD) return;
    const spans = recorder.take(offset, this.settledTo);
    const above = form === 'each' && !parts.isOpen ? recorder.copyFrom(0).filter((span) => span.offset < offset) : [];
    const trimmed = above.map(({ offset: start, bytes }) => ({
      offset: start,
      bytes: bytes.subarray(0, offset - start),
    }));
    parts.extend([...trimmed, ...spans], form === 'bare' ? shape : undefined, false);
  }

  commitRooted(): void {
    const { parts } = this;
    if (!this.mayRoot || (parts.holdsFirst && this.mayCut) || this.settledTo === 0) return;
    if (parts.isOpen || this.recorder.size > LARGEST_HELD)
      parts.extend(this.takeRooted(this.settledTo), undefined, !this.mayCut);
  }

  keepTopLevel(path: string, offset: number): void {
    if (offset === this.lastTop) return;
    this.lastTop = offset;
    this.ancestors ??= new NamedAncestors();
    const spans = this.ancestors.claim(path);
    if (spans.length > 0) this.insertions.push([offset, spans]);
  }

  /** Takes an element that was not selected. Returns true if it names the ancestor of one that was. */
  offerTopLevel(path: string, offset: number): boolean {
    this.ancestors ??= new NamedAncestors();
    return this.ancestors.offer(path, () => this.recorder.copyFrom(offset));
  }

  /** Hands on all that is left. Returns the first damage that a reader of a part found in bytes that the Cutter skipped. */
  end(failure: Problem | undefined, hasCopy: boolean): Problem | undefined {
    const { parts, cuts } = this;
    const isBegun = parts.isOpen;
    if (isBegun || (this.recorder.size > 0 && (failure === undefined || !hasCopy || this.hasRootedMatch))) {
      const spans = this.takeRooted(Number.POSITIVE_INFINITY);
      if (!isBegun) spans.sort((a, b) => a.offset - b.offset);
      cuts.unshift({ spans: this.mayRoot ? spans : [], end: failure === undefined ? this.rootedEnd : 0, failure });
    }
    return attempt(() => {
      for (const cut of cuts) parts.finish(cut, cuts.length === 1);
    });
  }

  private takeRooted(to: number): Span[] {
    const spans = this.recorder.take(0, to);
    const { insertions } = this;
    if (insertions.length === 0) return spans;
    const merged: Span[] = [];
    let next = 0;
    for (let { offset, bytes } of spans) {
      for (; next < insertions.length && insertions[next][0] < offset + bytes.length; next++) {
        const size = Math.max(0, insertions[next][0] - offset);
        if (size > 0) merged.push({ offset, bytes: bytes.subarray(0, size) });
        merged.push(...insertions[next][1]);
        [offset, bytes] = [offset + size, bytes.subarray(size)];
      }
      merged.push({ offset, bytes });
    }
    insertions.splice(0, next);
    return merged;
  }
}

/** What a Cutter has kept of one message: first the part that stays inside its ancestors, and then the cuts. */
import { attempt, type Problem } from '../../base/problem.js';
import type { Shape } from '../../codec/ber/schema.js';
import type { Cut } from './excerpt.js';
import { NamedAncestors } from './named-ancestors.js';
import type { Parts } from './parts.js';
import type { Run, RunRecorder } from './runs.js';

/** `bare`: only the selected values. `rooted`: all inside their ancestors. `each`: every element inside its own. */
export type Form = 'bare' | 'rooted' | 'each';

/** A smaller part is handed on in one piece, and can be read more than once. */
const LARGEST_HELD = 262_144;

export class Harvest {
  /** Whether anything selected has been recorded inside its ancestors, or is being. */
  hasRootedMatch = false;
  /** The offset up to which all that is recorded stays. */
  sureTo = 0;
  /** Where the last top-level value ends of which something stays. */
  rootedEnd = 0;
  private readonly cuts: Cut[] = [];
  private released = 0;
  private ancestors: NamedAncestors | undefined = undefined;
  /** Earlier elements that go in front of the top-level element at an offset. */
  private readonly insertions: [offset: number, runs: Run[]][] = [];
  /** The offset of the top-level element that was last given its ancestors. */
  private lastTop = -1;

  /** Cuts must wait for the end of the message if it may have a part inside its ancestors too. */
  constructor(
    readonly recorder: RunRecorder,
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
    const runs = recorder.copyFrom(form === 'bare' || isBegun ? offset : 0);
    const cut = { runs, end, cutFrom: form === 'bare' ? shape : undefined, isOpen: form === 'each' };
    if (isBegun) parts.finish(cut, false);
    else if (runs.length > 0) this.cuts.push(cut);
    if (!stays) recorder.dropFrom(offset);
  }

  /** Hands on the cuts in front of the one of this number. */
  releaseCuts(count = this.cutCount): void {
    if (this.mayRoot || (this.parts.holdsFirst && count < 2)) return;
    const cuts = this.cuts.splice(0, count - this.released);
    this.released += cuts.length;
    for (const cut of cuts) this.parts.finish(cut, false);
  }

  /** Hands on what is sure of the match that began at `offset`, if that is large. */
  commitCut(offset: number, form: Form, shape: Shape | undefined): void {
    const { recorder, parts } = this;
    if (this.mayRoot || parts.holdsFirst || this.cuts.length > 0 || this.sureTo <= offset) return;
    if (!parts.isOpen && recorder.size <= LARGEST_HELD) return;
    const runs = recorder.take(offset, this.sureTo);
    const above = form === 'each' && !parts.isOpen ? recorder.copyFrom(0).filter((run) => run.offset < offset) : [];
    const trimmed = above.map(({ offset: start, bytes }) => ({
      offset: start,
      bytes: bytes.subarray(0, offset - start),
    }));
    parts.extend([...trimmed, ...runs], form === 'bare' ? shape : undefined, false);
  }

  commitRooted(): void {
    const { parts } = this;
    if (!this.mayRoot || (parts.holdsFirst && this.mayCut) || this.sureTo === 0) return;
    if (parts.isOpen || this.recorder.size > LARGEST_HELD)
      parts.extend(this.takeRooted(this.sureTo), undefined, !this.mayCut);
  }

  keepTopLevel(path: string, offset: number): void {
    if (offset === this.lastTop) return;
    this.lastTop = offset;
    this.ancestors ??= new NamedAncestors();
    const runs = this.ancestors.claim(path);
    if (runs.length > 0) this.insertions.push([offset, runs]);
  }

  /** Takes an element that was not selected. Returns true if it names the ancestor of one that was. */
  offerTopLevel(path: string, offset: number): boolean {
    this.ancestors ??= new NamedAncestors();
    return this.ancestors.offer(path, () => this.recorder.copyFrom(offset));
  }

  /** Hands on all the rest, and returns the first damage that only its readers have met. */
  end(failure: Problem | undefined, hasCopy: boolean): Problem | undefined {
    const { parts, cuts } = this;
    const isBegun = parts.isOpen;
    if (isBegun || (this.recorder.size > 0 && (failure === undefined || !hasCopy || this.hasRootedMatch))) {
      const runs = this.takeRooted(Number.POSITIVE_INFINITY);
      if (!isBegun) runs.sort((a, b) => a.offset - b.offset);
      cuts.unshift({ runs: this.mayRoot ? runs : [], end: failure === undefined ? this.rootedEnd : 0, failure });
    }
    return attempt(() => {
      for (const cut of cuts) parts.finish(cut, cuts.length === 1);
    });
  }

  private takeRooted(to: number): Run[] {
    const runs = this.recorder.take(0, to);
    const { insertions } = this;
    if (insertions.length === 0) return runs;
    const merged: Run[] = [];
    let next = 0;
    for (let { offset, bytes } of runs) {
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

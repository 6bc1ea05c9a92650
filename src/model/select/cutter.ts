/**
 * Applies selectors to one message in one pass. The bytes of an item are recorded while it may still be selected, and
 * dropped once it is not. Settled bytes are handed on after each chunk, so memory stays flat however much is kept.
 */
import { DataError, type Problem } from '../../base/problem.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import type { Item } from '../../codec/ber/item.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import { type Schema, type Shape, UNCHECKED } from '../../codec/ber/schema.js';
import { Glow } from '../../codec/glow/dtd.js';
import type { GlowShape } from '../../codec/glow/glow-schema.js';
import { isElement } from '../../codec/glow/identity.js';
import type { ItemHandler } from '../../codec/payload.js';
import type { Collector, Form } from './collector.js';
import type { Identity } from './element-matcher.js';
import type { ElementScope } from './element-scope.js';
import type { MatchState } from './match-state.js';
import type { Selector } from './selector.js';
import type { TagScope } from './tag-scope.js';

export interface CutOptions {
  readonly hasCopy: boolean;
  /** The selectors that pick by offset. */
  readonly offsets: readonly Selector[];
  /** What becomes of selected elements, and of values selected by tag or offset. */
  readonly elements: Form;
  readonly values: 'bare' | 'rooted';
  /** The elements by offset, if the message has been read once already. */
  readonly known: ReadonlyMap<number, Identity> | undefined;
  /** Whether a Root that has lost all its elements is left out. */
  readonly dropsEmptied: boolean;
}

/**
 * What becomes of an item. `Search` keeps it only around a match, and `Context` is a field that is kept if its element
 * is. A later mode in this list overrides an earlier one.
 */
enum Mode {
  Search,
  Context,
  Keep,
  Drop,
}

/** The fields that an element loses when it is kept only as an ancestor. */
const BELOW_THE_ELEMENT = new Set(['children', 'targets', 'sources', 'connections']);
/** A larger string is not searched for BER. */
const LARGEST_NESTED = 8 * 1024 * 1024;

/** An item that has begun and not ended. */
class Frame {
  child: Frame | undefined = undefined;
  offset = 0;
  shape: Shape | undefined = undefined;
  isElement = false;
  inherited = Mode.Search;
  mode = Mode.Search;
  /** How the item is handed on, if it is itself a match. */
  form: Form | undefined = undefined;
  /** How many cuts there were before it. */
  cutCount = 0;
  /** Whether it holds something selected that stays inside its ancestors. */
  holdsMatch = false;
  hasItems = false;
  keepsItems = false;

  constructor(
    readonly above: Frame | undefined,
    public tags: TagScope,
    public scope: ElementScope,
  ) {}
}

export class Cutter implements ItemHandler {
  private readonly hasCopy: boolean;
  private readonly offsets: readonly Selector[];
  private frame: Frame;
  /** Whether the reader is passing the rest of the current item, and whether that is recorded. */
  private isLeaving = false;
  private isRecording = false;
  /** The offset up to which the input has been recorded or passed over. */
  private position = 0;

  constructor(
    readonly schema: Schema,
    private readonly options: CutOptions,
    tags: TagScope,
    root: ElementScope,
    private readonly collector: Collector,
  ) {
    this.hasCopy = options.hasCopy;
    this.offsets = options.offsets;
    this.frame = new Frame(undefined, tags, root);
    this.frame.mode = this.hasCopy ? Mode.Search : Mode.Keep;
  }

  begin(reader: Cursor): void {
    if (this.hasCopy && !this.schema.pairsTags && this.options.values === 'bare')
      reader.loadsUpTo = Math.min(LARGEST_NESTED, reader.maxValue);
  }

  read(reader: Cursor<GlowShape>): void {
    for (;;) {
      if (this.isLeaving) {
        const hasLeft = reader.leave();
        this.advance(reader);
        if (!hasLeft) break;
        this.finish(reader.item);
      }
      if (!reader.next()) break;
      if (reader.isAtEnd) this.isLeaving = this.isRecording = true;
      else this.start(reader);
    }
    if (!reader.isFinished) this.commit();
  }

  end(failure: Problem | undefined, reader: Cursor): void {
    if (failure !== undefined && this.isLeaving) this.advance(reader);
    const late = this.collector.end(failure, this.hasCopy);
    if (late !== undefined) throw new DataError(late);
  }

  private start(reader: Cursor<GlowShape>): void {
    const { item } = reader;
    const above = this.frame;
    const inherited = this.modeInside(above, item);
    const frame = above.child ?? new Frame(above, above.tags, above.scope);
    this.frame = above.child = frame;
    above.hasItems = true;
    frame.tags = above.tags.enter(item);
    const { copy, skip } = this.offsets.length > 0 ? this.withOffsets(item, frame.tags.state) : frame.tags.state;
    frame.offset = this.position = item.offset;
    frame.shape = item.shape;
    frame.inherited = frame.mode = inherited;
    frame.form = undefined;
    frame.cutCount = this.collector.cutCount;
    frame.holdsMatch = frame.hasItems = frame.keepsItems = false;
    this.apply(frame, copy, skip, this.options.values);
    frame.isElement = item.isContainer && isElement(item);
    const known = frame.isElement ? this.options.known?.get(item.offset) : undefined;
    frame.scope = frame.isElement ? above.scope.enter(item, known) : above.scope;
    if (known !== undefined) this.decide(frame);
    this.isLeaving = !this.mustDescend(reader, frame);
    this.isRecording = !this.isLeaving || frame.mode === Mode.Keep || frame.mode === Mode.Context;
    if (!this.isLeaving) this.advance(reader);
  }

  private modeInside(frame: Frame, { shape, parent }: Item<GlowShape>): Mode {
    if (parent.depth < 0 || parent.shape.type?.kind === undefined) return frame.mode;
    const isBelow = BELOW_THE_ELEMENT.has(shape.field?.name ?? '');
    // The element inside a template shares the scope of that template.
    const owner = frame.isElement ? frame : (frame.above ?? frame);
    if (isBelow) this.decide(owner);
    if (owner.mode >= Mode.Keep) frame.mode = Math.max(frame.mode, owner.mode);
    return frame.mode >= Mode.Keep ? frame.mode : isBelow ? Mode.Search : Mode.Context;
  }

  private decide(frame: Frame): void {
    const { copy, skip } = frame.scope.decide();
    this.apply(frame, copy, skip, this.options.elements);
  }

  private apply(frame: Frame, copy: boolean, skip: boolean, form: Form): void {
    if (skip) frame.mode = Mode.Drop;
    if (!copy || frame.mode >= Mode.Keep) return;
    frame.mode = Mode.Keep;
    frame.form = form;
    this.collector.hasRootedMatch ||= form === 'rooted';
  }

  private finish(item: Item<GlowShape>): void {
    const { frame, collector } = this;
    const { above = frame, offset, inherited } = frame;
    this.frame = above;
    this.isLeaving = false;
    if (frame.isElement) this.decide(frame);
    const { mode, form } = frame;
    // Matches inside a dropped item go with it, and those inside a match are part of it.
    if (mode === Mode.Drop || form !== undefined) collector.dropCuts(frame.cutCount);
    if (mode === Mode.Keep && form !== undefined && form !== 'rooted') {
      collector.cutOut(offset, this.position, form, frame.shape, inherited === Mode.Context);
      above.keepsItems ||= inherited === Mode.Context;
      return;
    }
    const isEmptied = frame.hasItems && !frame.keepsItems && item.shape.type === Glow.RootElementCollection;
    let isKept =
      mode !== Mode.Drop && (mode === Mode.Keep || frame.holdsMatch) && !(isEmptied && this.options.dropsEmptied);
    const path = this.hasCopy && frame.isElement && item.depth === 1 ? frame.scope.element?.path : undefined;
    if (path !== undefined && isKept) collector.keepTopLevel(path, offset);
    const isBranch = item.title !== undefined && item.shape.type?.kind !== 'parameter';
    if (path !== undefined && !isKept && mode !== Mode.Drop && isBranch && frame.scope.steps.length > 0)
      isKept = collector.offerTopLevel(path, offset);
    if (!isKept && mode !== Mode.Context) collector.recorder.dropFrom(offset);
    else above.keepsItems = true;
    above.holdsMatch ||= isKept;
    if (isKept && item.depth === 0) collector.rootedEnd = this.position;
    if (isKept && mode === Mode.Keep && above.scope.isDecided) collector.settledTo = this.position;
  }

  /** Hands on the recorded bytes that no later input can cause to be dropped. */
  private commit(): void {
    const { collector } = this;
    // No further field of this element will be read, and its name may yet get it dropped.
    if (this.isLeaving && this.frame.isElement) this.decide(this.frame);
    let match: Frame | undefined;
    let dropped: Frame | undefined;
    let top: Frame | undefined;
    for (let frame: Frame = this.frame; frame.above !== undefined; frame = frame.above) {
      if (frame.mode === Mode.Keep && frame.form !== undefined) match = frame;
      if (frame.mode === Mode.Drop) dropped = frame;
      if (frame.isElement) top = frame;
    }
    const { mode, scope } = this.frame;
    if (scope.isDecided && mode === Mode.Keep) collector.settledTo = this.position;
    if (scope.isDecided) collector.releaseCuts(match?.cutCount ?? dropped?.cutCount);
    if (match?.form !== undefined && match.form !== 'rooted') {
      if (match.inherited !== Mode.Context) collector.commitCut(match.offset, match.form, match.shape);
      return;
    }
    const path =
      this.hasCopy && top !== undefined && collector.settledTo > top.offset ? top.scope.element?.path : undefined;
    if (path !== undefined && top !== undefined) collector.keepTopLevel(path, top.offset);
    collector.commitRooted();
  }

  /** Whether a selector may yet change the outcome below the current item, or is still looking for its first match. */
  private mustDescend(reader: Cursor<GlowShape>, { mode, tags, scope }: Frame): boolean {
    const { shape, contentOffset, innerLength, isContainer } = reader.item;
    const matters = ({ action, isMatched }: Selector): boolean =>
      !isMatched || (mode !== Mode.Drop && (action === 'skip' || mode < Mode.Keep));
    const holds = (selector: Selector): boolean =>
      matters(selector) &&
      (selector.offset ?? 0) >= contentOffset &&
      (innerLength < 0 || (selector.offset ?? 0) < contentOffset + innerLength);
    if (!isContainer && (mode !== Mode.Search || reader.loadsUpTo === 0)) return false;
    const isSought = tags.state.steps.some(({ selector }) => matters(selector)) || this.offsets.some(holds);
    if (isContainer) {
      // A value whose outer tag is flagged primitive, like BER inside a string, cannot be read with parts cut out of it.
      const mayHoldElement = scope.mayLieIn(shape) && scope.steps.some(({ selector }) => matters(selector));
      return shape.outer?.constructed !== false && (isSought || mayHoldElement);
    }
    const prefix = isSought && innerLength <= reader.loadsUpTo ? nestedValueStart(reader) : -1;
    if (prefix >= 0) reader.enter(prefix, shape.holdsBer ? shape.inside : UNCHECKED);
    return prefix >= 0;
  }

  /** Accounts for the bytes that the reader has passed. */
  private advance({ position, buffer }: Cursor): void {
    const from = this.position;
    if (this.isRecording)
      this.collector.recorder.add(from, buffer.buffer, from - buffer.origin, position - buffer.origin);
    this.position = position;
  }

  private withOffsets(item: Item, state: MatchState): MatchState {
    let hit = state;
    for (const selector of this.offsets) {
      const { offset = 0, action } = selector;
      if (offset === item.offset || offset === item.innerOffset) {
        selector.isMatched = true;
        hit = { ...hit, [action]: true };
      } else if (!selector.isMatched) {
        selector.suggestions.offer(0, Math.abs(offset - item.offset), () => `@${item.offset}`);
      }
    }
    return hit;
  }
}

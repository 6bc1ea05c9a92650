/**
 * Applies selectors to one message in one pass. What may be wanted is recorded, and taken back if it turns out not to be.
 * What is sure is handed on whenever the input pauses, so memory follows neither the input nor what is kept.
 */
import { DataError, type Problem } from '../../base/problem.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import type { Item } from '../../codec/ber/item.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import { type Schema, type Shape, UNCHECKED } from '../../codec/ber/schema.js';
import { Glow } from '../../codec/glow/dtd.js';
import type { GlowShape } from '../../codec/glow/glow-schema.js';
import { isElement } from '../../codec/glow/identity.js';
import type { Consumer } from '../../codec/payload.js';
import type { Identity } from './element-matcher.js';
import type { ElementScope } from './element-scope.js';
import type { Form, Harvest } from './harvest.js';
import type { Progress } from './match.js';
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

/** What becomes of an item; a later one overrides an earlier one. `Context` is kept if its element is. */
enum Mode {
  Search,
  Context,
  Keep,
  Drop,
}

/** The fields of an element that are not about the element alone. */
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
  /** Set where this very item is a match, to what becomes of it. */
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

export class Cutter implements Consumer {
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
    private readonly harvest: Harvest,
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
    const late = this.harvest.end(failure, this.hasCopy);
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
    const { copy, skip } = this.offsets.length > 0 ? this.withOffsets(item, frame.tags.progress) : frame.tags.progress;
    frame.offset = this.position = item.offset;
    frame.shape = item.shape;
    frame.inherited = frame.mode = inherited;
    frame.form = undefined;
    frame.cutCount = this.harvest.cutCount;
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
    this.harvest.hasRootedMatch ||= form === 'rooted';
  }

  private finish(item: Item<GlowShape>): void {
    const { frame, harvest } = this;
    const { above = frame, offset, inherited } = frame;
    this.frame = above;
    this.isLeaving = false;
    if (frame.isElement) this.decide(frame);
    const { mode, form } = frame;
    // Matches inside a dropped item go with it, and those inside a match are part of it.
    if (mode === Mode.Drop || form !== undefined) harvest.dropCuts(frame.cutCount);
    if (mode === Mode.Keep && form !== undefined && form !== 'rooted') {
      harvest.cutOut(offset, this.position, form, frame.shape, inherited === Mode.Context);
      above.keepsItems ||= inherited === Mode.Context;
      return;
    }
    const isEmptied = frame.hasItems && !frame.keepsItems && item.shape.type === Glow.RootElementCollection;
    let isKept =
      mode !== Mode.Drop && (mode === Mode.Keep || frame.holdsMatch) && !(isEmptied && this.options.dropsEmptied);
    const path = this.hasCopy && frame.isElement && item.depth === 1 ? frame.scope.element?.path : undefined;
    if (path !== undefined && isKept) harvest.keepTopLevel(path, offset);
    const isBranch = item.title !== undefined && item.shape.type?.kind !== 'parameter';
    if (path !== undefined && !isKept && mode !== Mode.Drop && isBranch && frame.scope.steps.length > 0)
      isKept = harvest.offerTopLevel(path, offset);
    if (!isKept && mode !== Mode.Context) harvest.recorder.dropFrom(offset);
    else above.keepsItems = true;
    above.holdsMatch ||= isKept;
    if (isKept && item.depth === 0) harvest.rootedEnd = this.position;
    if (isKept && mode === Mode.Keep && above.scope.isDecided) harvest.sureTo = this.position;
  }

  /** Hands on what no later byte can take back. */
  private commit(): void {
    const { harvest } = this;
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
    if (scope.isDecided && mode === Mode.Keep) harvest.sureTo = this.position;
    if (scope.isDecided) harvest.releaseCuts(match?.cutCount ?? dropped?.cutCount);
    if (match?.form !== undefined && match.form !== 'rooted') {
      if (match.inherited !== Mode.Context) harvest.commitCut(match.offset, match.form, match.shape);
      return;
    }
    const path = this.hasCopy && top !== undefined && harvest.sureTo > top.offset ? top.scope.element?.path : undefined;
    if (path !== undefined && top !== undefined) harvest.keepTopLevel(path, top.offset);
    harvest.commitRooted();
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
    const isSought = tags.progress.steps.some(({ selector }) => matters(selector)) || this.offsets.some(holds);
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
      this.harvest.recorder.add(from, buffer.buffer, from - buffer.origin, position - buffer.origin);
    this.position = position;
  }

  private withOffsets(item: Item, progress: Progress): Progress {
    let hit = progress;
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

/**
 * Applies selectors to one message in one pass. Where its name is not known in advance, an element is recorded, and taken back if
 * nothing in it is wanted, so memory follows what is kept.
 */
import { attempt } from '../../base/problem.js';
import { nestedValueStart } from '../../codec/ber/extent.js';
import type { GlowCursor } from '../../codec/glow/cursor.js';
import { Glow } from '../../codec/glow/dtd.js';
import type { DeviceElement } from '../device/element.js';
import { ElementScope, type NameMemory } from './element-scope.js';
import { type Cut, type Run, RunRecorder } from './excerpt.js';
import { type Progress, startOf } from './match.js';
import type { Selector } from './selector.js';
import { TagScope } from './tag-scope.js';

/** `bare`: only the selected values. `rooted`: all inside their ancestors. `each`: every element inside its own. */
export type Shape = 'bare' | 'rooted' | 'each';

export interface CutOptions {
  readonly selectors: readonly Selector[];
  /** What becomes of selected elements, and of values selected by tag or offset. */
  readonly elements: Shape;
  readonly values: 'bare' | 'rooted';
  readonly names: NameMemory;
  /** The elements by offset, if the message has been read once already. */
  readonly known: ReadonlyMap<number, DeviceElement> | undefined;
  /** Whether a Root that has lost all its elements is left out. */
  readonly dropsEmptied: boolean;
}

/** What becomes of an item; a later one overrides an earlier one. `Context` is kept if its element is. */
const Mode = { Search: 0, Context: 1, Keep: 2, Drop: 3 } as const;
/** The fields of an element that are not about the element alone. */
const BELOW_THE_ELEMENT = new Set(['children', 'targets', 'sources', 'connections']);

export class Cutter {
  private readonly recorder = new RunRecorder();
  private readonly cuts: Cut[] = [];
  private readonly hasCopy: boolean;
  private readonly offsets: readonly Selector[];
  /** Top-level elements that were not selected, by path, in case a qualified one below them is. */
  private readonly spares = new Map<string, Run[]>();
  private readonly keptPaths: string[] = [];
  /** Whether anything selected has been recorded inside its ancestors, or is being. */
  private hasRootedMatch = false;

  constructor(
    private readonly cursor: GlowCursor,
    private readonly options: CutOptions,
  ) {
    this.hasCopy = options.selectors.some(({ action }) => action === 'copy');
    this.offsets = options.selectors.filter(({ form }) => form === 'offset');
  }

  /** The parts of the message that are selected, and the damage that ended the reading, if any did. */
  run(): { cuts: Cut[]; failure: Cut['failure'] } {
    const { cursor, recorder, options } = this;
    const tags = new TagScope(startOf(options.selectors.filter(({ form }) => form === 'tags')));
    const root = ElementScope.root(
      startOf(options.selectors.filter(({ picksElements }) => picksElements)),
      options.names,
    );
    let end = 0;
    const failure = attempt(() => {
      while (cursor.read()) {
        const mark = recorder.mark;
        this.visit(this.hasCopy ? Mode.Search : Mode.Keep, tags, root);
        if (recorder.mark > mark) end = cursor.ber.buffer.position;
      }
    });
    if (recorder.mark === 0 || (failure !== undefined && this.hasCopy && !this.hasRootedMatch))
      return { cuts: this.cuts, failure };
    const runs = [...recorder.runsSince(0), ...this.neededSpares()].sort((a, b) => a.offset - b.offset);
    return { cuts: [{ runs, end: failure === undefined ? end : 0, failure }, ...this.cuts], failure };
  }

  /** Moves past the current item. Answers whether it holds something selected that stays inside its ancestors. */
  private visit(inherited: number, tags: TagScope, around: ElementScope): boolean {
    const { cursor, recorder, options } = this;
    const { field, depth, element: level } = cursor;
    const [mark, cutCount] = [recorder.mark, this.cuts.length];
    const inner = tags.enter(cursor);
    const hit = this.withOffsets(inner.progress);
    let mode = hit.skip ? Mode.Drop : hit.copy ? Math.max(inherited, Mode.Keep) : inherited;
    // Set where this very item is a match, to what becomes of it.
    let shape: Shape | undefined = mode === Mode.Keep && inherited < Mode.Keep ? options.values : undefined;
    this.hasRootedMatch ||= shape === 'rooted';

    const isElement = cursor.isContainer && level !== undefined && level === cursor.level;
    const known = isElement ? options.known?.get(cursor.first.offset) : undefined;
    const scope = isElement ? around.enter(level, known) : around;
    const before = known === undefined ? mode : Math.max(mode, this.modeOf(scope));
    let holdsMatch = false;
    if (this.mustDescend(before, inner, scope)) holdsMatch = this.descend(before, inner, scope);
    else this.pass(before);
    if (isElement) {
      if (mode < Mode.Keep && this.modeOf(scope) === Mode.Keep) shape = options.elements;
      mode = Math.max(mode, this.modeOf(scope));
    }

    // Matches inside a dropped item go with it, and those inside a match are part of it.
    if (mode === Mode.Drop || shape !== undefined) this.cuts.length = cutCount;
    if (mode === Mode.Keep && (shape === 'bare' || shape === 'each')) {
      this.cutOut(shape === 'bare' ? { from: mark, cutFrom: field } : { from: 0, isOpen: true });
      if (inherited !== Mode.Context) recorder.rollBack(mark);
      return false;
    }
    const isKept = mode !== Mode.Drop && recorder.mark > mark && (mode === Mode.Keep || holdsMatch);
    if (isElement && depth === 1 && mode !== Mode.Drop) this.noteTopLevel(scope, mark, isKept);
    if (!isKept && mode !== Mode.Context) recorder.rollBack(mark);
    return isKept;
  }

  /** Makes a cut of its own of what has been recorded since the mark `from`. */
  private cutOut({ from, ...traits }: { readonly from: number } & Pick<Cut, 'cutFrom' | 'isOpen'>): void {
    const runs = this.recorder.runsSince(from);
    if (runs.length > 0) this.cuts.push({ runs, end: this.cursor.ber.buffer.position, ...traits });
  }

  private descend(mode: number, tags: TagScope, scope: ElementScope): boolean {
    const { cursor, recorder } = this;
    const { type, first } = cursor;
    const start = recorder.mark;
    this.record(first.offset);
    const mark = recorder.mark;
    let [holdsMatch, count] = [false, 0];
    let position = cursor.ber.buffer.position;
    for (; cursor.read() && !cursor.isEnd; count++) {
      let childMode = mode;
      if (type?.kind !== undefined) {
        const isBelow = BELOW_THE_ELEMENT.has(cursor.field?.name ?? '');
        if (isBelow) scope.decide();
        const own = scope.isDecided ? this.modeOf(scope) : Mode.Search;
        childMode = Math.max(mode === Mode.Context ? Mode.Search : mode, own, isBelow ? Mode.Search : Mode.Context);
      }
      if (this.visit(childMode, tags, scope)) holdsMatch = true;
      position = cursor.ber.buffer.position;
    }
    const isEmptied = count > 0 && recorder.mark === mark;
    this.record(position, () => cursor.leaveOuter());
    if (isEmptied && type === Glow.RootElementCollection && this.options.dropsEmptied) recorder.rollBack(start);
    return holdsMatch;
  }

  private modeOf(scope: ElementScope): number {
    const { copy, skip } = scope.decide();
    this.hasRootedMatch ||= copy && !skip && this.options.elements === 'rooted';
    return skip ? Mode.Drop : copy ? Mode.Keep : Mode.Search;
  }

  /** Whether a selector may yet change the outcome below the current item, or is still looking for its first match. */
  private mustDescend(mode: number, tags: TagScope, scope: ElementScope): boolean {
    const { cursor } = this;
    const matters = ({ action, isMatched }: Selector): boolean =>
      !isMatched || (mode !== Mode.Drop && (action === 'skip' || mode < Mode.Keep));
    const { contentOffset, length } = cursor.inner;
    const holds = (selector: Selector): boolean =>
      matters(selector) &&
      (selector.offset ?? 0) >= contentOffset &&
      (length < 0 || (selector.offset ?? 0) < contentOffset + length);
    const isSought = tags.progress.steps.some(({ selector }) => matters(selector)) || this.offsets.some(holds);
    // A value whose outer tag is flagged primitive, like BER inside a string, cannot be read with parts cut out of it.
    if (cursor.isContainer && cursor.outer?.constructed !== false) {
      return isSought || (scope.mayLieIn(cursor) && scope.steps.some(({ selector }) => matters(selector)));
    }
    if (!isSought || mode !== Mode.Search || cursor.pairsTags || this.options.values !== 'bare') return false;
    const prefix = nestedValueStart(cursor.ber);
    if (prefix >= 0) cursor.enter(prefix);
    return prefix >= 0;
  }

  private pass(mode: number): void {
    const { cursor, recorder } = this;
    if (mode === Mode.Keep || mode === Mode.Context) {
      recorder.continueAt(cursor.first.offset);
      cursor.copy(recorder);
    } else {
      cursor.skip();
      cursor.leaveOuter();
    }
  }

  /** Records from `offset`, which the cursor has just passed, to where `move` takes it. */
  private record(offset: number, move?: () => void): void {
    const { buffer } = this.cursor.ber;
    this.recorder.continueAt(offset);
    buffer.startRecording(this.recorder, offset);
    try {
      move?.();
    } finally {
      buffer.stopRecording();
    }
  }

  private withOffsets(progress: Progress): Progress {
    const { first, inner } = this.cursor;
    let hit = progress;
    for (const selector of this.offsets) {
      const { offset = 0, action } = selector;
      if (offset === first.offset || offset === inner.offset) {
        selector.isMatched = true;
        hit = { ...hit, [action]: true };
      } else if (!selector.isMatched) {
        selector.suggestions.offer(0, Math.abs(offset - first.offset), () => `@${first.offset}`);
      }
    }
    return hit;
  }

  private noteTopLevel(scope: ElementScope, mark: number, isKept: boolean): void {
    if (!this.hasCopy) return;
    if (isKept) this.keptPaths.push(scope.path);
    else if (scope.steps.length > 0 && scope.isNamedBranch) this.spares.set(scope.path, this.recorder.runsSince(mark));
  }

  private neededSpares(): Run[] {
    const runs: Run[] = [];
    for (const path of this.spares.size > 0 ? this.keptPaths : []) {
      for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
        runs.push(...(this.spares.get(path.slice(0, dot)) ?? []));
        this.spares.delete(path.slice(0, dot));
      }
    }
    return runs;
  }
}

/** The one selection engine: it cuts messages for `dump` and `extract`, and judges elements for `tree`, `log` and `diff`. */
import type { Limits } from '../../base/limits.js';
import { attempt } from '../../base/problem.js';
import { isElement, pathOf } from '../../codec/glow/identity.js';
import type { Message } from '../../codec/message.js';
import { schemaOf } from '../../codec/payload.js';
import type { Verdict } from '../device/branch.js';
import { Devices } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { isGlowMessage, mergeMessage } from '../device/merge.js';
import type { GlowVisitor } from '../device/visitor.js';
import { Collector } from './collector.js';
import { type CutOptions, Cutter } from './cutter.js';
import { ElementMatcher, matchesOf } from './element-matcher.js';
import { ElementScope } from './element-scope.js';
import { Parts } from './parts.js';
import type { Selector } from './selector.js';
import { SpanRecorder } from './span-recorder.js';
import { TagScope } from './tag-scope.js';

export type Forms = Pick<CutOptions, 'elements' | 'values'>;
type Take = (part: Message) => void;

const ROOTED: Forms = { elements: 'rooted', values: 'rooted' };
/** Larger than any real tree. A message up to this size is read twice, first for its names. */
const LARGEST_READ_TWICE = 8 * 1024 * 1024;

/** Some of the selectors, ready to be followed. */
class SelectorSet {
  readonly recorder = new SpanRecorder();
  readonly matcher: ElementMatcher;
  readonly topTags: () => TagScope;
  readonly copiesElements: boolean;
  readonly copiesValues: boolean;
  readonly hasCopy: boolean;
  readonly offsets: readonly Selector[];

  constructor(readonly selectors: readonly Selector[]) {
    const copies = selectors.filter(({ action }) => action === 'copy');
    this.copiesElements = copies.some(({ picksElements }) => picksElements);
    this.copiesValues = copies.some(({ picksElements }) => !picksElements);
    this.hasCopy = copies.length > 0;
    this.offsets = selectors.filter(({ form }) => form === 'offset');
    this.matcher = new ElementMatcher(selectors.flatMap(({ followed }) => followed));
    this.topTags = TagScope.of(selectors);
  }
}

export class Selection {
  readonly hasCopy: boolean;
  /** What the messages that were cut in memory have described. */
  readonly devices = new Devices();
  /** The paths of the elements that hold a value copied by tag or offset. */
  readonly marked = new Set<string>();
  /** Whether the latest message held such a value. */
  isMessageMarked = false;
  private all: SelectorSet;
  private readonly valueSkips: SelectorSet;
  private readonly valueCopies: SelectorSet;
  private readonly picksElements: boolean;

  constructor(
    readonly selectors: readonly Selector[],
    private readonly limits: Limits,
  ) {
    const ofValues = selectors.filter(({ picksElements }) => !picksElements);
    this.picksElements = ofValues.length < selectors.length;
    this.all = new SelectorSet(selectors);
    this.hasCopy = this.all.hasCopy;
    this.valueSkips = new SelectorSet(ofValues.filter(({ action }) => action === 'skip'));
    this.valueCopies = new SelectorSet(ofValues.filter(({ action }) => action === 'copy'));
  }

  /** For the sink of a command that calls `cut`. */
  get holds(): number | undefined {
    return this.picksElements ? LARGEST_READ_TWICE : undefined;
  }

  /** For the sink of a command that calls `prepare`. What a message marks must be known before its first event. */
  get holdsToPrepare(): number | undefined {
    return this.marksMessages ? Number.POSITIVE_INFINITY : undefined;
  }

  get marksMessages(): boolean {
    return this.valueCopies.selectors.length > 0;
  }

  /** Hands `take` each selected part of the message. Damage comes after all that was in front of it. */
  cut(message: Message, forms: Forms, take: Take): void {
    this.apply(this.all, message, forms, take, this.learnFrom(message));
  }

  /** Reading a message first finds each element's name wherever it stands: later, in a template, or in another message. */
  learnFrom(message: Message): Map<number, DeviceElement> | undefined {
    const { payload } = message;
    if (
      !this.picksElements ||
      !isGlowMessage(message) ||
      payload.bytes === undefined ||
      payload.size > LARGEST_READ_TWICE
    )
      return undefined;
    const byOffset = new Map<number, DeviceElement>();
    const visitor: GlowVisitor = { element: (element, { offset }) => byOffset.set(offset, element) };
    attempt(() => mergeMessage(message, this.devices.of(message), { visitors: [visitor] }));
    return byOffset;
  }

  /**
   * For a command that deals in elements. Numbers and names are judged on the device, where all names are known. Tags
   * and offsets exist only in messages: `take` is given the message without what they skip, and what they copy marks
   * the elements that hold it.
   */
  prepare(message: Message, take: Take): void {
    this.isMessageMarked = false;
    if (this.marksMessages) attempt(() => this.apply(this.valueCopies, message, ROOTED, (part) => this.mark(part)));
    this.apply(this.valueSkips, message, ROOTED, take);
  }

  judge(element: DeviceElement): Verdict {
    if (this.selectors.length === 0) return 'keep';
    const { copy, skip } = this.all.matcher.at(element);
    return skip ? 'drop' : copy || !this.hasCopy || this.marked.has(element.path) ? 'keep' : 'search';
  }

  /** Whether anything below the element may be kept, as far as can be told without seeing it. */
  mayKeepBelow(element: DeviceElement): boolean {
    const { copy, skip, steps } = this.all.matcher.at(element);
    const isSought = this.marksMessages || steps.some(({ selector }) => selector.action === 'copy');
    return !skip && (copy || !this.hasCopy || isSought);
  }

  /** Tries the selectors on whole devices, so that each knows whether it matches anything, and in which reading. */
  searchAll(roots: readonly DeviceElement[]): void {
    for (const selector of this.selectors.filter(({ picksElements }) => picksElements))
      for (const reading of [selector, ...selector.readings])
        for (const root of roots) if (!selector.isMatched) matchesOf(reading, root);
    this.all = new SelectorSet(this.selectors);
  }

  private apply(set: SelectorSet, message: Message, forms: Forms, take: Take, known?: CutOptions['known']): void {
    const { selectors, matcher, topTags } = set;
    const { kind, payload, link } = message;
    if (selectors.length === 0 || (kind !== 'ember' && kind !== 'ber')) {
      if (!set.hasCopy) take(message);
      return;
    }
    const { elements, values } = forms;
    const [ofElements, ofValues] = [set.copiesElements ? elements : undefined, set.copiesValues ? values : undefined];
    const mayRoot = (ofElements ?? ofValues ?? 'rooted') === 'rooted' || ofValues === 'rooted';
    const mayCut = (ofElements ?? 'rooted') !== 'rooted' || ofValues === 'bare';
    const collector = new Collector(set.recorder, new Parts(message, this.limits, take), mayRoot, mayCut);
    const { hasCopy, offsets } = set;
    const options = { elements, values, hasCopy, offsets, known, dropsEmptied: link !== undefined };
    payload.read(new Cutter(schemaOf(payload), options, topTags(), new ElementScope(matcher), collector));
  }

  private mark({ payload }: Message): void {
    this.isMessageMarked = true;
    let isLeaf = false;
    payload.read({
      schema: schemaOf(payload),
      read: (reader) => {
        while (reader.next()) {
          if (!isElement(reader.item)) continue;
          if (reader.isAtEnd && isLeaf) this.marked.add(pathOf(reader.item));
          isLeaf = !reader.isAtEnd;
        }
      },
    });
  }
}

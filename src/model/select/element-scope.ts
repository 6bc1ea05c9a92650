/** A Glow element that is being read. It can be matched only once its number and identifier have gone by. */
import type { Item } from '../../codec/ber/item.js';
import type { GlowShape } from '../../codec/glow/glow-schema.js';
import type { ElementMatcher, Identity } from './element-matcher.js';
import { type MatchState, NOWHERE } from './match-state.js';
import type { Step } from './selector.js';

export class ElementScope {
  private state: MatchState | undefined;

  /** Without a `parent` it is the root. `element` is given if the message has been read once already. */
  constructor(
    private readonly matcher: ElementMatcher,
    private readonly parent: ElementScope | undefined = undefined,
    private readonly item: Item<GlowShape> | undefined = undefined,
    public element: Identity | undefined = undefined,
  ) {
    this.state = parent === undefined ? matcher.start : undefined;
  }

  get isDecided(): boolean {
    return this.state !== undefined || this.matcher.start.steps.length === 0;
  }

  /** The steps that this element may take, or once it is decided, those that its children may. */
  get steps(): readonly Step[] {
    const above = this.item?.shape.type?.isQualified ? this.matcher.start : this.parent?.state;
    return (this.state ?? above ?? NOWHERE).steps;
  }

  enter(item: Item<GlowShape>, known: Identity | undefined): ElementScope {
    this.decide();
    return new ElementScope(this.matcher, this, item, known);
  }

  /** Whether a container may hold this element's identifier or further elements. */
  mayLieIn({ type, field }: GlowShape): boolean {
    if (type?.kind !== undefined || field?.name === 'Root' || field?.name === 'children') return true;
    return (
      field?.name === 'contents' &&
      !this.isDecided &&
      this.steps.some(({ selector }) => selector.form === 'names' || !selector.isMatched)
    );
  }

  /** Matches the element, by the fields read so far. Later calls give the same answer. */
  decide(): MatchState {
    const { matcher, parent, item } = this;
    if (this.state !== undefined || parent === undefined || item === undefined) return this.state ?? NOWHERE;
    const { key, title, shape } = item;
    const isLost = !shape.type?.isQualified && parent.parent !== undefined && parent.element === undefined;
    const numbers = typeof key === 'number' ? [key] : (key ?? []);
    if (this.element === undefined && numbers.length > 0 && !isLost && matcher.start.steps.length > 0)
      this.element = matcher.identify(shape.type?.isQualified ? undefined : parent.element, numbers, title);
    if (this.element === undefined) for (const { selector } of parent.steps) selector.hasMetUnknown = true;
    this.state = this.element === undefined ? NOWHERE : matcher.at(this.element);
    return this.state;
  }
}

/** Matches the tag selectors against the items of one container. */
import { remembered } from '../../base/remember.js';
import { namingOf, stepOf } from '../../codec/asn1/value-naming.js';
import { Identifier } from '../../codec/ber/header.js';
import type { Item } from '../../codec/ber/item.js';
import type { Shape } from '../../codec/ber/schema.js';
import { formatTag, sameTag } from '../../codec/ber/tag.js';
import { advance, type MatchState, NOWHERE, startOf } from './match-state.js';
import { fits, type Selector, type Step } from './selector.js';

/** How many shapes of item a scope remembers its answer for. */
const MAX_KNOWN = 1024;

function names(step: Step, tag: Identifier | undefined, name: string | undefined): boolean {
  if (tag === undefined) return false;
  if (step.tag !== undefined) return step.tag instanceof Identifier ? step.tag.key === tag.key : sameTag(step.tag, tag);
  return (name !== undefined && fits(step, name)) || (step.parts.length > 1 && fits(step, formatTag(tag)));
}

const labelOf = ({ shape, parent }: Item): string =>
  (parent.shape.type?.isCollection && parent.depth >= 0 ? shape.type : shape.field)?.name || stepOf(shape);

const isCalled = (step: Step, name: string | undefined): boolean =>
  name !== undefined && (step.word === name || (step.parts.length > 1 && fits(step, name)));

/**
 * One step takes an Ember+ item by its outer or its inner tag, and two steps may spell out both. Likewise a field that
 * is a CHOICE without a tag is taken by its own name or its alternative's, or by both.
 */
function advanceTo(item: Item, steps: readonly Step[], isNth: (step: Step) => boolean): MatchState {
  const { outer, inner, field, type } = item.shape;
  const naming = namingOf(item.shape);
  const [own, ...alternatives] = naming?.names ?? [];
  const isInner = (step: Step): boolean =>
    names(step, inner, type?.name) || [...alternatives, naming?.definedType].some((name) => isCalled(step, name));
  const byOuter: Step[] = [];
  const once = advance(steps, (step) => {
    const { isMatched, suggestions } = step.selector;
    const isOuter = names(step, outer, field?.name) || isCalled(step, own);
    const isTaken = (isOuter || isInner(step)) && isNth(step);
    if (isTaken && isOuter && step.text !== '*') byOuter.push(step);
    const spell = (): string => `tag:${item.lineage().map(labelOf).join('/')}`;
    if (!isMatched) suggestions.offerText(step.position + (isTaken ? 0.5 : 0), step.text, labelOf(item), spell);
    return isTaken;
  });
  const following = byOuter.flatMap(({ selector, position }) => selector.steps[position + 1] ?? []);
  const spelt = following.filter((step) => !step.isDeep && step.text !== '*');
  const twice = advance(
    spelt,
    (step) => (naming ? alternatives.some((name) => isCalled(step, name)) : isInner(step)) && !step.index,
  );
  if (twice === NOWHERE) return once;
  return {
    steps: [...new Set([...once.steps, ...twice.steps])],
    ends: [...new Set([...once.ends, ...twice.ends])],
    copy: once.copy || twice.copy,
    skip: once.skip || twice.skip,
  };
}

export class TagScope {
  /** For each step with an `[n]`, how many of the items so far it has fitted. */
  private counts: Map<Step, number> | undefined = undefined;
  /** Without such a step, the scope inside an item depends only on its shape, and is shared by all such places. */
  private readonly known: Map<Shape, TagScope> | undefined;

  private constructor(
    readonly state: MatchState,
    private readonly scopeOf: (state: MatchState) => TagScope,
  ) {
    this.known = state.steps.every(({ index }) => index === undefined) ? new Map() : undefined;
  }

  /** Returns a function that gives the scope around the top-level values of a message. */
  static of(selectors: readonly Selector[]): () => TagScope {
    const start = startOf(selectors.filter(({ form }) => form === 'tags'));
    const shared = remembered((_: string): { scope?: TagScope } => ({}));
    const scopeOf = (state: MatchState): TagScope => {
      const places = state.steps.map(({ selector, position }) => `${selectors.indexOf(selector)}.${position}`);
      const slot = shared(`${state.copy} ${state.skip} ${places} ${state.ends.map((each) => selectors.indexOf(each))}`);
      if (slot.scope?.known === undefined) slot.scope = new TagScope(state, scopeOf);
      return slot.scope;
    };
    const top = scopeOf(start);
    return () => (top.known === undefined ? scopeOf(start) : top);
  }

  enter(item: Item): TagScope {
    const { known, state } = this;
    const earlier = known?.get(item.shape);
    if (earlier !== undefined) return earlier;
    const scope = this.scopeOf(advanceTo(item, state.steps, (step) => this.isNth(step)));
    if (scope.known !== undefined && known !== undefined && known.size < MAX_KNOWN) known.set(item.shape, scope);
    return scope;
  }

  private isNth(step: Step): boolean {
    if (step.index === undefined) return true;
    this.counts ??= new Map();
    const earlier = this.counts.get(step) ?? 0;
    this.counts.set(step, earlier + 1);
    return earlier === step.index;
  }
}

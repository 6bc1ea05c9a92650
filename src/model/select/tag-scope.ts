/** Where the tag selectors stand inside one container. */
import type { Header } from '../../codec/ber/header.js';
import { formatTag, sameTag } from '../../codec/ber/tag.js';
import type { GlowCursor } from '../../codec/glow/cursor.js';
import { advance, NOWHERE, type Progress } from './match.js';
import { fits, type Step } from './selector.js';

function names(step: Step, header: Header | undefined, name: string | undefined): boolean {
  if (header === undefined) return false;
  if (step.tag !== undefined) return sameTag(step.tag, header);
  return (name !== undefined && fits(step, name)) || (step.parts.length > 1 && fits(step, formatTag(header)));
}

export class TagScope {
  /** For each step with an `[n]`, how many of the items so far it has fitted. */
  private counts: Map<Step, number> | undefined = undefined;

  constructor(
    readonly progress: Progress,
    private readonly parent: TagScope | undefined = undefined,
    private readonly label = '',
  ) {}

  /** One step takes an Ember+ item by its outer or its inner tag, and two steps may spell out both. */
  enter(cursor: GlowCursor): TagScope {
    const { steps } = this.progress;
    if (steps.length === 0) return this.progress === NOWHERE ? this : DEAD;
    const { outer, inner, field, type } = cursor;
    const label = (cursor.parent?.type?.isCollection ? type?.name : field?.name) ?? formatTag(cursor.first);
    const byOuter: Step[] = [];
    const once = advance(steps, (step) => {
      const isOuter = names(step, outer, field?.name);
      const isTaken = (isOuter || names(step, inner, type?.name)) && this.isNth(step);
      if (isTaken && isOuter && step.text !== '*') byOuter.push(step);
      if (!step.selector.isMatched) {
        step.selector.suggestions.offerText(
          step.position + (isTaken ? 0.5 : 0),
          step.text,
          label,
          () => `tag:${this.spell(label)}`,
        );
      }
      return isTaken;
    });
    const following = byOuter.flatMap(({ selector, position }) => selector.steps[position + 1] ?? []);
    const spelt = following.filter((step) => !step.isDeep && step.text !== '*');
    const twice = advance(spelt, (step) => names(step, inner, type?.name) && !step.index);
    if (twice === NOWHERE) return once === NOWHERE ? DEAD : new TagScope(once, this, label);
    const both = {
      steps: [...new Set([...once.steps, ...twice.steps])],
      copy: once.copy || twice.copy,
      skip: once.skip || twice.skip,
    };
    return new TagScope(both, this, label);
  }

  private isNth(step: Step): boolean {
    if (step.index === undefined) return true;
    this.counts ??= new Map();
    const earlier = this.counts.get(step) ?? 0;
    this.counts.set(step, earlier + 1);
    return earlier === step.index;
  }

  private spell(label: string): string {
    const labels = [label];
    for (let scope: TagScope = this; scope.parent !== undefined; scope = scope.parent) labels.push(scope.label);
    return labels.reverse().join('/');
  }
}

const DEAD = new TagScope(NOWHERE);

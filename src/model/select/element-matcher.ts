/** Matches the selectors of numbers and names against elements, both those of a device and those of a lone message. */
import { branchesOf, type Verdict } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { advance, type MatchState, NOWHERE, startOf } from './match-state.js';
import { fits, type Selector, type Step } from './selector.js';

export interface Identity {
  readonly number: number;
  readonly identifier: string | undefined;
  readonly description?: string | undefined;
  readonly path: string;
  readonly name: string;
  /** From the top-level element down to this one. */
  lineage(): readonly Identity[];
}

const MAX_NAMES = 30_000;

/** An element of a message that is too large to be read twice. */
class StatedElement implements Identity {
  identifier: string | undefined = undefined;
  readonly path: string;

  constructor(
    private readonly parent: Identity | undefined,
    readonly number: number,
  ) {
    this.path = parent === undefined ? String(number) : `${parent.path}.${number}`;
  }

  get name(): string {
    return this.lineage()
      .map(({ identifier, number }) => identifier || number)
      .join('/');
  }

  lineage(): readonly Identity[] {
    const elements: Identity[] = [];
    for (let element: Identity | undefined = this; element; element = (element as StatedElement).parent)
      elements.push(element);
    return elements.reverse();
  }
}

/** One level down. An element whose identifier is unknown goes by its number, as it is shown. */
function advanceTo(element: Identity, above: MatchState): MatchState {
  const { number, identifier } = element;
  const { steps, copy, skip, ends } = advance(above.steps, (step) => {
    const { form, isMatched, suggestions, reading } = step.selector;
    const text = (form === 'names' && identifier) || String(number);
    const isTaken = fits(step, text) || (reading?.isByDescription === true && fits(step, element.description ?? text));
    if (!isTaken && form === 'names' && identifier === undefined) step.selector.hasMetUnknown = true;
    if (isMatched || reading !== undefined) return isTaken;
    const reach = step.position + (isTaken ? 0.5 : 0);
    if (form === 'numbers') suggestions.offer(reach, Math.abs(Number(step.text) - number) || 0, () => element.path);
    else suggestions.offerText(reach, step.text, text, () => element.name);
    return isTaken;
  });
  return { steps, copy: copy || above.copy, skip: skip || above.skip, ends };
}

export class ElementMatcher {
  readonly start: MatchState;
  /** The lineage of the element that was last matched. The next one is mostly its sibling or its child, and shares it. */
  private readonly trail: { element: Identity; identifier: string | undefined; state: MatchState }[] = [];
  /** By path, for later qualified elements. Only identifiers that a selector asks for are kept. */
  private readonly identifiers = new Map<string, string>();
  private readonly nameSteps: readonly Step[];
  private readonly keepsAllNames: boolean;
  private hasOverflowed = false;

  constructor(selectors: readonly Selector[]) {
    this.start = startOf(selectors.filter(({ picksElements }) => picksElements));
    this.nameSteps = selectors.flatMap(({ form, steps }) =>
      form === 'names' ? steps.filter(({ text }) => /[^*]/.test(text)) : [],
    );
    this.keepsAllNames = this.nameSteps.some(({ text }) => /^[\d*]+$/.test(text));
  }

  /** A match of an ancestor counts for the element too. */
  at(element: Identity): MatchState {
    const { trail } = this;
    let state = this.start;
    if (state.steps.length === 0) return NOWHERE;
    const levels = element.lineage();
    for (let depth = 0; depth < levels.length; depth++) {
      const level = levels[depth];
      if (trail[depth]?.element !== level || trail[depth].identifier !== level.identifier) {
        trail.length = depth;
        trail.push({ element: level, identifier: level.identifier, state: advanceTo(level, state) });
      }
      state = trail[depth].state;
    }
    return state;
  }

  /** The element that lies `numbers` below `parent`. */
  identify(
    parent: Identity | undefined,
    numbers: readonly number[],
    identifier: string | undefined,
  ): Identity | undefined {
    let element = parent;
    for (const [index, number] of numbers.entries()) {
      const stated = new StatedElement(element, number);
      if (identifier !== undefined && index === numbers.length - 1) this.learn(stated, identifier);
      else if (this.identifiers.size > 0) stated.identifier = this.recall(stated.path);
      element = stated;
    }
    return element;
  }

  private learn(element: StatedElement, identifier: string): void {
    const { identifiers, nameSteps } = this;
    element.identifier = identifier;
    if (!this.keepsAllNames && !nameSteps.some((step) => fits(step, identifier))) {
      if (identifiers.size > 0) identifiers.delete(element.path);
    } else if (identifiers.size < MAX_NAMES || identifiers.has(element.path)) {
      identifiers.set(element.path, identifier);
    } else {
      this.hasOverflowed = true;
    }
  }

  private recall(path: string): string | undefined {
    const identifier = this.identifiers.get(path);
    if (identifier === undefined && this.hasOverflowed)
      for (const { selector } of this.nameSteps) selector.hasForgottenNames = true;
    return identifier;
  }
}

/** The elements of a device at which the selector ends, without those below them. */
export function matchesOf(selector: Selector, root: DeviceElement): DeviceElement[] {
  const matcher = new ElementMatcher([selector]);
  const matches: DeviceElement[] = [];
  const judge = (element: DeviceElement): Verdict => {
    const { ends, steps } = matcher.at(element);
    if (ends.length > 0) matches.push(element);
    return steps.length > 0 ? 'search' : 'drop';
  };
  branchesOf(root, { judge });
  return matches;
}

/** The duties that a provider is told to break. */
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { listed, quoted } from '../../base/words.js';
import { DUTIES, type ProviderRule } from '../behaviour/duties.js';
import type { DeviceElement } from '../device/element.js';
import { noMatch, selectorFor } from '../plan/assignment.js';
import { ElementMatcher, matchesOf } from '../select/element-matcher.js';
import type { Selector } from '../select/selector.js';

const RULES = [...new Set(Object.values(DUTIES).map(({ rule }) => rule))].filter((rule) =>
  rule.startsWith('provider/'),
);

export class Faults {
  private readonly faults: readonly {
    readonly rule: string;
    readonly selector: Selector | undefined;
    matcher?: ElementMatcher;
  }[];

  /** Each text is `RULE` or `RULE=SELECTOR`. */
  constructor(texts: readonly string[]) {
    this.faults = texts.map((text) => {
      const [, rule, name] = /^([^=]*)(?:=(.*))?$/s.exec(text) ?? [];
      if (!RULES.some((known) => known === rule))
        throw new UsageError(`${optionName('--fault')} ${quoted(rule)} is none of ${listed(RULES, 'and')}`);
      return { rule, selector: name === undefined ? undefined : selectorFor(name) };
    });
  }

  /** A fault whose selector matches nothing would let a test pass for the wrong reason, so that is an error. */
  locateIn(root: DeviceElement): void {
    for (const fault of this.faults) {
      const { selector } = fault;
      const reading =
        selector &&
        ([selector, ...selector.readings].find((each) => matchesOf(each, root).length > 0) ?? noMatch(selector));
      fault.matcher = reading && new ElementMatcher([reading]);
    }
  }

  has(broken: ProviderRule): boolean {
    return this.faults.some(({ rule }) => rule === broken);
  }

  /** A selector counts for all below its elements too. What concerns no element is broken only by a fault without one. */
  breaks(broken: ProviderRule, element?: DeviceElement): boolean {
    return this.faults.some(
      ({ rule, matcher }) =>
        rule === broken && (matcher === undefined || (element !== undefined && matcher.at(element).copy)),
    );
  }
}

/** What is typed into the filter of the events: message numbers, times of day, and a selector or else words. */
import { unlessRefused } from '../../base/problem.js';
import type { Place } from '../../codec/message.js';
import { clockOf } from '../../formats/clock.js';
import type { DeviceElement } from '../../model/device/element.js';
import { ElementMatcher, matchesOf } from '../../model/select/element-matcher.js';
import { Selector } from '../../model/select/selector.js';

const MESSAGE = /(?<!\S)#(\d+)(?!\S)/g;
const TIME = /(?<!\S)\d\d?:\d\d(:\d\d(\.\d*)?)?(?!\S)/g;

function matcherFor(text: string, roots: readonly DeviceElement[]): ElementMatcher | undefined {
  const selector = /[*/]/.test(text) ? new Selector('copy', text) : undefined;
  return selector?.picksElements && roots.some((root) => matchesOf(selector, root).length > 0)
    ? new ElementMatcher([selector])
    : undefined;
}

export class EventFilter {
  /** What is left to be searched for. */
  readonly words: string;
  private readonly numbers: readonly number[];
  private readonly times: readonly string[];
  private readonly matcher: ElementMatcher | undefined;

  constructor(text: string, roots: readonly DeviceElement[]) {
    const rest = text.replace(MESSAGE, '').replace(TIME, '').trim();
    this.numbers = Array.from(text.matchAll(MESSAGE), ([, number]) => Number(number));
    this.times = Array.from(text.matchAll(TIME), ([time]) => time.replace(/^\d:/, '0$&'));
    this.matcher = unlessRefused(() => matcherFor(rest, roots));
    this.words = this.matcher ? '' : rest;
  }

  isAt(place: Place): boolean {
    const { numbers, times } = this;
    return (
      (numbers.length === 0 || numbers.includes(place.number ?? 0)) &&
      (times.length === 0 || times.some((time) => clockOf(place, 6)?.startsWith(time)))
    );
  }

  /** Without a selector, nothing is asked of the elements. */
  selects(elements: Iterable<DeviceElement>): boolean {
    const { matcher } = this;
    return matcher === undefined || [...elements].some((element) => matcher.at(element).copy);
  }
}

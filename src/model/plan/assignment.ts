/** From `NAME=VALUE` to changes on a device. */
import { refuse, UsageError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import type { DeviceElement } from '../device/element.js';
import { labellerOf, signalsOf } from '../device/matrix.js';
import { Operation, type SignalSide } from '../device/routing.js';
import { matchesOf } from '../select/element-matcher.js';
import { Selector } from '../select/selector.js';
import { nearestTo } from '../select/suggestions.js';
import { type Change, routeChange } from './change.js';
import { pick, plainValue, wireValue } from './wire-value.js';

const MAX_LABELLED = 100_000;

/** A name matches nothing on the device. */
export class NoMatch extends UsageError {}

export function selectorFor(name: string): Selector {
  const selector = new Selector('copy', name);
  return selector.picksElements ? selector : refuse(`${quoted(name)} is neither a name nor a path of numbers`);
}

/** The elements that a name means. Another reading of it is taken only if it is the only one. */
export function elementsNamed(selector: Selector, root: DeviceElement): DeviceElement[] {
  const find = (reading: Selector): DeviceElement[] =>
    matchesOf(reading, root).filter(({ isInTemplate }) => !isInTemplate);
  const asWritten = find(selector);
  const readings = asWritten.length > 0 ? [asWritten] : selector.readings.map(find).filter(({ length }) => length > 0);
  const all = [...new Map(readings.flat().map((element) => [element.path, element])).values()];
  if (all.length > (selector.hasWildcard ? (readings[0]?.length ?? 0) : 1))
    refuse(
      `${quoted(selector.text, 200)} could mean ${all
        .slice(0, 5)
        .map(({ path, name }) => `${path} (${name})`)
        .join(' or ')}; give the numbers`,
    );
  return all;
}

export function noMatch({ text, suggestions }: Selector): never {
  const nearest = suggestions.list().map((name) => quoted(name, 200));
  throw new NoMatch(
    `${quoted(text, 200)} matches nothing${nearest.length > 0 ? `; the nearest are ${nearest.join(', ')}` : ''}`,
  );
}

function labelsOf(matrix: DeviceElement, side: SignalSide): (readonly [number, string])[] {
  const labeller = labellerOf(matrix);
  return (signalsOf(matrix, side, MAX_LABELLED) ?? []).flatMap((number) => {
    const label = labeller(side, number);
    return label === undefined ? [] : [[number, label] as const];
  });
}

function signalNamed(matrix: DeviceElement, side: SignalSide, text: string, isRaw: boolean): number {
  const labels = isRaw ? [] : labelsOf(matrix, side);
  const noun = side.slice(0, -1);
  const labelled = pick(labels, text, 'label');
  const number = /^\d{1,10}$/.test(text) ? Number(text) : undefined;
  if (labelled !== undefined && (number ?? labelled) !== labelled)
    refuse(
      `${quoted(text)} is a number, and the label of ${noun} ${labelled}; write ${quoted(`${text} (${labelled})`)} for the label, or ask for raw numbers`,
    );
  const nearest = nearestTo(
    text,
    labels.map(([, label]) => label),
  ).map((label) => quoted(label));
  return (
    labelled ??
    number ??
    refuse(
      `there is no ${noun} ${quoted(text)}${nearest.length > 0 ? `; the nearest are ${nearest.join(', ')}` : ', and no labels'}`,
    )
  );
}

export interface AssignOptions {
  readonly raw?: boolean | undefined;
  /** Lets a text that is not of the parameter's type go as the type that it spells. */
  readonly force?: boolean | undefined;
}

export class Assignment {
  readonly selector: Selector;
  /** Each way to take the name as a matrix and a target. A label may hold a slash. */
  private readonly splits: readonly (readonly [matrix: Selector, target: string])[];
  /** Says how the name was read, if not as it is written. */
  reading: string | undefined = undefined;
  private readonly operation: number | undefined;

  constructor(
    name: string,
    private readonly text: string,
  ) {
    this.selector = selectorFor(name);
    this.operation = name.endsWith('+') ? Operation.Connect : name.endsWith('-') ? Operation.Disconnect : undefined;
    const route = this.operation === undefined ? name : name.slice(0, -1);
    this.splits = Array.from(
      route.matchAll(/(?<=.)\/(?=.)/g),
      ({ index }) => [selectorFor(route.slice(0, index)), route.slice(index + 1)] as const,
    ).reverse();
  }

  /** A value may hold further equals signs. */
  static parse(spelt: string): Assignment {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(spelt) ?? refuse(`${quoted(spelt, 200)} is not NAME=VALUE`);
    return new Assignment(name, text);
  }

  /** What a walk must reach. A matrix that is named by identifiers lies on the way to the whole name. */
  get sought(): Selector[] {
    const [[matrix] = []] = this.splits;
    const isSpeltOtherwise = matrix !== undefined && !matrix.text.includes('/') && matrix.text.includes('.');
    const names = isSpeltOtherwise ? [this.selector, matrix] : [this.selector];
    return names.map(({ text }) => selectorFor(text)).flatMap((each) => [each, ...each.readings]);
  }

  /** For each element that the name means, the making of its change. That may fail by itself. */
  resolve(root: DeviceElement, options: AssignOptions): [DeviceElement, () => Change][] {
    const named = elementsNamed(this.selector, root);
    const parameters = named.filter(({ kind }) => kind === 'parameter');
    this.reading = this.selector.describeReading();
    if (parameters.length > 0) return parameters.map((element) => [element, () => this.valueOn(element, options)]);
    for (const [selector, target] of this.splits) {
      const matrices = elementsNamed(selector, root).filter(({ kind }) => kind === 'matrix');
      this.reading = selector.describeReading();
      if (matrices.length > 0)
        return matrices.map((matrix) => [matrix, () => this.routeOn(matrix, target, options.raw === true)]);
    }
    const [{ name, kind = 'node' } = noMatch(this.selector)] = named;
    return refuse(
      `${name} is a ${kind}, and has no value${kind === 'matrix' ? '; a route is MATRIX/TARGET=SOURCE' : ''}`,
    );
  }

  private valueOn(element: DeviceElement, { raw = false, force }: AssignOptions): Change {
    try {
      const [wanted, remark] = wireValue(element, this.text, raw);
      return { element, wanted, remark };
    } catch (error) {
      if (!force || !(error instanceof UsageError)) throw error;
      return { element, wanted: plainValue(undefined, this.text), remark: error.message };
    }
  }

  private routeOn(matrix: DeviceElement, target: string, isRaw: boolean): Change {
    const { text } = this;
    const isOneLabel = text.includes(',') && labelsOf(matrix, 'sources').some(([, label]) => label === text);
    const names = isOneLabel
      ? [text]
      : text
          .split(',')
          .map((name) => name.trim())
          .filter((name) => name);
    const sources = names.map((name) => signalNamed(matrix, 'sources', name, isRaw));
    return routeChange(matrix, signalNamed(matrix, 'targets', target, isRaw), sources, this.operation);
  }
}

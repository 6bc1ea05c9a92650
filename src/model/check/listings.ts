/** Which lists of children and signals an input shows whole. What it merely never showed is not missing. */
import type { Problem } from '../../base/problem.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Place } from '../../codec/message.js';
import { lossIn } from '../conversation/coverage.js';
import type { Directories } from '../conversation/directories.js';
import type { DeviceElement } from '../device/element.js';
import { listsSignals } from '../device/routing.js';

/** How long after one part of a directory the next may come, with a margin. */
const NEXT_PART_MICROSECONDS = 2e6;
/** Past this many losses, any directory may lack a part. */
const MAX_LOSSES = 1000;

const isDescribed = (element: DeviceElement): boolean =>
  element.identifier !== undefined || element.template !== undefined;

interface Span {
  readonly from: number;
  to: number;
}

/** The times at which bytes that a provider may have sent were lost or damaged. */
export class Losses {
  private readonly times: number[] = [];
  private hasUntimed = false;

  add(problem: Problem, { sender, time }: Place): void {
    if (sender === 'consumer' || lossIn(problem) === undefined) return;
    if (time === undefined || this.times.length === MAX_LOSSES) this.hasUntimed = true;
    else this.times.push(time);
  }

  /** Without a span, any loss counts. */
  touch(span: Span | undefined): boolean {
    return (
      this.hasUntimed ||
      this.times.some((time) => !span || (time >= span.from && time <= span.to + NEXT_PART_MICROSECONDS))
    );
  }
}

export class Listings {
  /** Elements whose GetDirectory was answered, or that came whole in such an answer, with the message that did. */
  private readonly answered = new Map<DeviceElement, Place>();
  private latest: Place | undefined = undefined;
  /** From the first request for an element's children or signals, or the first of them, to the last. */
  private readonly spans = new Map<DeviceElement, Span>();

  constructor(private readonly losses: Losses) {}

  ask(element: DeviceElement, place: Place): void {
    this.widenSpan(element, place);
  }

  /** Whether a part of the element's directory may have been in bytes that were lost. */
  mayHaveLost(element: DeviceElement): boolean {
    return this.losses.touch(this.spans.get(element));
  }

  /** Hears of each element that the provider sends. `place` is the same object throughout a message. */
  report(
    place: Place,
    element: DeviceElement,
    record: GlowRecord,
    hasChildren: boolean,
    directories: Directories,
  ): void {
    const { parent = element } = element;
    const { contents, type } = record;
    const isListed = contents?.identifier !== undefined || type.kind === 'template';
    if (isListed && directories.isAnswered(parent)) this.answered.set(parent, place);
    const hasSignals = listsSignals(record);
    // An empty node answers with itself and no contents.
    const isEmpty = type.kind === 'node' && contents === undefined && !hasChildren;
    const isAsked = (hasSignals || isEmpty) && directories.isAnswered(element);
    if (isAsked && isEmpty) element.addChildren();
    const isNested = isListed && (hasChildren || hasSignals) && this.answered.get(parent) === place;
    if (isAsked || isNested || (hasSignals && this.answered.has(element))) this.answered.set(element, place);
    if (isListed) this.widenSpan(parent, place);
    if (hasSignals || isEmpty) this.widenSpan(element, place);
    this.latest = place;
  }

  forget(element: DeviceElement): void {
    this.answered.delete(element);
    this.spans.delete(element);
  }

  /** A file is taken to list all the children of an element if it describes that element and each child that it holds. */
  hasAllChildren(parent: DeviceElement, { link }: Place): boolean {
    if (this.mayHaveLost(parent) || parent.isOffline) return false;
    if (parent.ownKind === 'parameter' || parent.ownKind === 'function') return isDescribed(parent);
    if (link !== undefined) return this.answered.has(parent);
    const { children, depth } = parent;
    return children !== undefined && (depth === 0 || isDescribed(parent)) && children.values().every(isDescribed);
  }

  /** Signals may come one a message, and the input may end before the last. Sources follow targets. */
  hasAllSignals(matrix: DeviceElement, side: 'targets' | 'sources', { link }: Place): boolean {
    if (this.mayHaveLost(matrix)) return false;
    if (link === undefined) return true;
    const place = this.answered.get(matrix);
    const { sources, connections } = matrix.routing ?? {};
    const hasGoneOn = side === 'targets' ? sources?.size : connections?.size;
    return place !== undefined && (place !== this.latest || Boolean(hasGoneOn));
  }

  private widenSpan(element: DeviceElement, { time }: Place): void {
    if (time === undefined) return;
    const span = this.spans.get(element);
    if (span === undefined) this.spans.set(element, { from: time, to: time });
    else span.to = time;
  }
}

/** Judges what a provider answers to GetDirectory on a node or a matrix. An answer may come in parts, so it waits. */

import { counted, grouped } from '../../base/words.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { Place } from '../../codec/message.js';
import { type Coverage, inSlot, timeBetween } from '../conversation/coverage.js';
import { type DirectoryEvent, fieldMaskOf, type RequestEvent } from '../conversation/event.js';
import type { DeviceElement } from '../device/element.js';
import { isLinear, listedSignals, signalCount } from '../device/matrix.js';
import { SIGNAL_SIDES } from '../device/routing.js';
import { numberOf, type Verdicts } from './verdicts.js';

const CONNECTIONS_MASK = 5;

/** What one connection has been sent of an element since it asked. */
interface Inquiry {
  answer: DirectoryEvent | undefined;
  /** The latest part. */
  place: Place;
  /** Of a node: whether it came with contents, and whether it came bare, as an empty node must. */
  hasContents: boolean;
  isBare: boolean;
  /** Of a matrix: the targets whose connections came, and the lists of signals. */
  readonly parts: Set<number | string>;
}

/** What the answer lacks, if anything. */
function gapIn(matrix: DeviceElement, { parts }: Inquiry, request: RequestEvent | undefined): string | undefined {
  const unlisted = SIGNAL_SIDES.filter((side) => !parts.has(side) && signalCount(matrix, side) !== 0);
  const given = parts.size - SIGNAL_SIDES.filter((side) => parts.has(side)).length;
  // A linear matrix may list the only targets that can be used.
  const due = listedSignals(matrix, 'targets')?.size || (signalCount(matrix, 'targets') ?? 1);
  if (given < due)
    return given === 0 ? 'no connections' : `connections for only ${grouped(given)} of ${counted(due, 'target')}`;
  const needsSignals = !isLinear(matrix) && fieldMaskOf(request) === undefined && matrix.bases().length === 0;
  return needsSignals && unlisted.length > 0 ? `no ${unlisted.join(' or ')} of the non-linear matrix` : undefined;
}

export class DirectoryWatch {
  private readonly open = new Map<string, Inquiry>();

  constructor(
    private readonly coverage: Coverage,
    private readonly verdicts: Verdicts,
  ) {}

  ask(request: RequestEvent & { readonly element: DeviceElement }): void {
    const { element, place } = request;
    const key = inSlot(place, element.path);
    const mask = fieldMaskOf(request) ?? CONNECTIONS_MASK;
    if (element.depth === 0 || mask !== CONNECTIONS_MASK || this.open.has(key)) return;
    this.open.set(key, { answer: undefined, place, hasContents: false, isBare: false, parts: new Set() });
  }

  reported(element: DeviceElement, record: GlowRecord, hasChildren: boolean, place: Place): void {
    const inquiry = this.open.size > 0 ? this.open.get(inSlot(place, element.path)) : undefined;
    if (inquiry === undefined) return;
    const { contents, type } = record;
    const { parts } = inquiry;
    const before = parts.size;
    inquiry.hasContents ||= contents?.values.some((field) => field !== undefined) === true;
    inquiry.isBare ||= contents === undefined && !hasChildren;
    if (type.kind !== 'matrix') return;
    for (const side of SIGNAL_SIDES) if (record.get(side) !== undefined) parts.add(side);
    for (const route of recordsIn(record.get(Key.connections))) parts.add(asInteger(route.get(Key.target)) ?? -1);
    if (parts.size > before) inquiry.place = place;
  }

  answered(answer: DirectoryEvent): void {
    const key = inSlot(answer.place, answer.element.path);
    const inquiry = this.open.get(key);
    if (inquiry === undefined) return;
    inquiry.answer ??= answer;
    inquiry.place = answer.place;
    if (this.faultOf(inquiry, answer) === undefined) this.decide(key, inquiry);
  }

  /** Judges the answers whose last part came more than `wait` microseconds before `now`, or all that are left. */
  settle(now?: Place, wait = 0): void {
    for (const [key, inquiry] of this.open)
      if (now === undefined || (inquiry.answer && timeBetween(inquiry.place, now) > wait)) this.decide(key, inquiry);
  }

  private faultOf(inquiry: Inquiry, { element, request }: DirectoryEvent): string | undefined {
    if (element.isOffline) return undefined;
    if (element.kind === 'matrix') return gapIn(element, inquiry, request);
    const isEmpty = element.kind === 'node' && !element.children?.size && element.bases().length === 0;
    return isEmpty && inquiry.hasContents && !inquiry.isBare ? 'properties, and no children' : undefined;
  }

  private decide(key: string, inquiry: Inquiry): void {
    const { coverage, verdicts } = this;
    const { answer } = inquiry;
    this.open.delete(key);
    if (answer?.request === undefined) return;
    const { element, place, offset, request } = answer;
    const duty = element.kind === 'matrix' ? 'matrix-directory' : 'empty-node';
    const fault = this.faultOf(inquiry, answer);
    if (fault === undefined) {
      if (element.kind === 'matrix' || (element.kind === 'node' && !element.children?.size)) verdicts.meet(duty);
      return;
    }
    const side = coverage.sideOf('provider');

    const doubt = coverage.lossAfter(request.place, side) ?? coverage.earlyEnd(inquiry.place, side);
    const what = `GetDirectory ${numberOf(request.place)} is answered in ${numberOf(place)} with ${fault}`;
    verdicts.decide(doubt, { duty, what, place, offset, element, request: request.place, answer: place });
  }
}

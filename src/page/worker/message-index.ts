/** The messages of a recording by their ids, with their moments, and with the faults that lie between them. */

import { listUnder } from '../../base/lists.js';
import type { Problem } from '../../base/problem.js';
import { counted, shellQuoted } from '../../base/words.js';
import { type Place, receiverLabel, senderLabel } from '../../codec/message.js';
import { clockOf, dateOf } from '../../formats/clock.js';
import { forTerminal } from '../../formats/escape.js';
import type { Axis, Remark, Traffic } from '../protocol.js';
import type { Recording } from '../recording/recording.js';
import { firstIndex } from './listing.js';
import { remarkOf, style } from './painting.js';

/** How far the next message of the same direction is looked for. */
const NEIGHBOURHOOD = 200;

/** The id of a message or an element of the input or device that has this index. */
export const idAmong = (index: number, own: string | number): string => (index > 0 ? `${index + 1}:${own}` : `${own}`);

export function parseId(id: string): [index: number, own: string] {
  const [own, among = 1] = id.split(':').reverse();
  return [Number(among) - 1, own];
}

export class MessageIndex {
  readonly axis: Axis;
  /** What is wrong with an input as a whole. */
  readonly problems: Remark[] = [];
  /** The message that each fault of a stream is shown with. */
  readonly neighbours = new Map<Problem, number>();
  /** By the fault of a frame, that frame in hex. */
  readonly frames = new Map<Problem | undefined, string | undefined>();
  private readonly remarks = new Map<number, Remark[]>();
  private readonly inputs: ReadonlyMap<string, number>;

  constructor(readonly recording: Recording) {
    const { inputs, count, columns, incidents } = recording;
    this.inputs = new Map(inputs.map((name, index) => [name, index]));
    for (const { problem, place, after, frame } of incidents) {
      if (problem !== undefined) this.attach(problem, place, after);
      if (frame !== undefined) this.frames.set(problem, frame);
    }
    // An input without times, or without dates beside one that has them, has no place on the axis.
    const timed = [
      ...Array.from(columns.time, (time, at) => ({ time, link: recording.sourceOf(at).link })),
      ...incidents.map(({ place }) => place),
    ].filter(({ time = Number.NaN }) => !Number.isNaN(time));
    const dated = timed.filter(({ link }) => link?.hasDates);
    let [from, to] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const { time = 0 } of dated.length > 0 ? dated : timed)
      [from, to] = [Math.min(from, time), Math.max(to, time)];
    const margin = Math.ceil((to - from) / 200) + 1;
    const [first, last] = [from, to].map((time) => dated[0] && dateOf({ time, link: dated[0].link }));
    this.axis =
      count > 0 && timed.length > 0
        ? {
            unit: first ? 'date' : 'clock',
            from: from - margin,
            to: to + margin,
            span: to - from,
            days: first && last ? [first, last] : undefined,
          }
        : { unit: 'message', from: 0.5, to: count + 0.5, span: count };
  }

  /** The local time, with its date if the input has several. */
  clockOf(place: Place, digits: 3 | 6, isDated = this.axis.days?.[0] !== this.axis.days?.[1]): string {
    return [isDated && dateOf(place), clockOf(place, digits)].filter((part) => part).join(' ');
  }

  /** The words with which a shell saves the value at `offset`. */
  commandFor(index: number, offset: number): string | undefined {
    const { settings, files, columns } = this.recording;
    const [names, number] = [files[this.inputAt(index)], columns.number[index]];
    if (settings.reading === undefined || names.length === 0) return undefined;
    const quoted = names
      .map((name) => forTerminal(name).replace(/^-/, './-'))
      .map((name) => (/^[\w./+-]+$/.test(name) ? name : shellQuoted(name)));
    return [
      'ember-dump extract',
      ...quoted,
      ...settings.reading,
      `--message ${number} --copy @${offset} --bare -o message-${number}-at-${offset}.ber`,
    ].join(' ');
  }

  idOf(index: number): string {
    return idAmong(this.inputAt(index), this.recording.columns.number[index]);
  }

  /** The index of a message, or -1. */
  find(id: string): number {
    const [input, number] = parseId(id);
    return this.locate(input, Number(number));
  }

  indexOf({ input, number }: Place): number {
    return number === undefined ? -1 : this.locate(this.inputs.get(input) ?? 0, number);
  }

  momentOf(index: number, time = this.recording.columns.time[index]): number {
    const { unit, from, to } = this.axis;
    return unit === 'message' ? index + 1 : time >= from && time <= to ? time : from;
  }

  remarksOf(index: number): Remark[] {
    const { recording } = this;
    const fault = recording.faults.get(index);
    const own = fault && { ...remarkOf(fault), offset: recording.message(index).damage ? undefined : fault.offset };
    return [...(this.remarks.get(index) ?? []), ...(own ? [own] : [])];
  }

  headingOf(index: number): string {
    const { recording } = this;
    const message = recording.message(index);
    const { sender, s101, input, link } = message;
    const parts = [
      recording.inputs.length > 1 && forTerminal(input),
      this.clockOf(message, 6),
      link?.labels && forTerminal(`${senderLabel(message)} ${style.to} ${receiverLabel(message)}`),
      s101?.slot && `slot ${s101.slot}`,
      s101?.glowVersion && `Glow ${forTerminal(s101.glowVersion)}`,
      counted(recording.columns.size[index], 'byte'),
    ];
    return `Message ${message.number}   ${sender ? `${style[sender](sender)}   ` : ''}${style.dim(parts.filter((part) => part).join('   '))}`;
  }

  traffic(from: number, to: number, parts: number, faults: readonly number[]): Traffic {
    const { recording } = this;
    const zeros = (): number[] => new Array(parts).fill(0);
    const moments = zeros().map((_, part) => from + ((part + 0.5) * (to - from)) / parts);
    const bySender = (): Traffic['bytes'] => ({ consumer: zeros(), provider: zeros() });
    const traffic = { moments, messages: bySender(), bytes: bySender(), faults: zeros() };
    const add = (sums: number[], moment: number, amount: number): void => {
      if (moment >= from && moment < to) sums[Math.floor(((moment - from) / (to - from)) * parts)] += amount;
    };
    for (let index = 0; index < recording.count; index++) {
      const { sender = 'provider' } = recording.sourceOf(index);
      if (this.axis.unit !== 'message' && Number.isNaN(recording.columns.time[index])) continue;
      add(traffic.messages[sender], this.momentOf(index), 1);
      add(traffic.bytes[sender], this.momentOf(index), recording.columns.size[index]);
    }
    for (const moment of faults) add(traffic.faults, moment, 1);
    return traffic;
  }

  private inputAt(index: number): number {
    return this.inputs.get(this.recording.sourceOf(index).input) ?? 0;
  }

  private locate(input: number, number: number): number {
    const { count, columns } = this.recording;
    const order = (index: number): number => this.inputAt(index) - input || columns.number[index] - number;
    const index = firstIndex(count, (at) => order(at) >= 0);
    return index < count && order(index) === 0 ? index : -1;
  }

  private attach(problem: Problem, place: Place, after: number): void {
    const { recording } = this;
    if (place.link === undefined || recording.count === 0) {
      const cure = / --[a-z]/.test(problem.message)
        ? '. This page has no such flags: run the ember-dump command with them and with --format html'
        : '';
      this.problems.push(
        remarkOf(
          { ...problem, message: problem.message + cure },
          recording.inputs.length > 1 ? `${forTerminal(place.input)}: ` : '',
        ),
      );
      return;
    }
    const isBeside = (index: number): boolean => {
      const source = index >= 0 && index < recording.count ? recording.sourceOf(index) : undefined;
      return source?.link === place.link && source?.side === place.side;
    };
    const steps = Array.from({ length: NEIGHBOURHOOD }, (_, step) => step);
    const near = [...steps.map((step) => after + step), ...steps.map((step) => after - 1 - step)];
    const index = near.find(isBeside) ?? Math.min(after, recording.count - 1);
    this.neighbours.set(problem, index);
    listUnder(this.remarks, index, remarkOf(problem, `${index < after ? 'After' : 'Before'} this message: `));
  }
}

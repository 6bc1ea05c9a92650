import { pastMidnight } from '../../base/timestamp.js';
import { type Endpoint, parseEndpoint } from '../../codec/endpoint.js';
import { Link, type Side } from '../../codec/message.js';
import { HeldPayload } from '../../codec/payload.js';
import type { DumpRecord } from '../../formats/dump-record.js';
import { readBare } from '../bare/bare.js';
import type { Dispatcher } from '../dispatcher.js';

export type RecordPlace = Pick<DumpRecord, 'sender' | 'side' | 'from' | 'to' | 'time'>;

/** Turns the records of a JSON or XML dump back into messages on their links. */
export class RecordPlayer {
  private readonly links = new Map<string, Link>();
  private lastClock = 0;
  /** Where the next value that had no framing begins. */
  private bareOffset = 0;
  private hasNoted = false;

  constructor(private readonly dispatcher: Dispatcher) {}

  play(record: DumpRecord, isOnly: boolean): void {
    const { dispatcher } = this;
    const { kind, payload: bytes, slot, sender, note } = record;
    if (note !== undefined && !this.hasNoted) dispatcher.problem({ rule: 'input/ambiguous', message: note });
    this.hasNoted ||= note !== undefined;
    if ((kind === 'ember' || kind === 'ber') && slot === undefined && sender === undefined) {
      const offset = record.isAtStart ? 0 : this.bareOffset;
      this.bareOffset = offset + bytes.length;
      readBare(bytes, dispatcher, { origin: kind, hasSiblings: !isOnly, offset });
      return;
    }
    const [link, side] = this.linkOf(record);
    const payload = new HeldPayload(
      bytes,
      dispatcher.dialectOf(bytes, kind === 'ber' ? kind : 's101'),
      dispatcher.options.limits,
    );
    const isFramed = kind !== 'ber' || slot !== undefined;
    const s101 = isFramed ? { slot: slot ?? 0, glowVersion: record.glowVersion, framing: record.framing } : undefined;
    dispatcher.message({
      input: dispatcher.input,
      link,
      side,
      time: this.timeOf(record),
      number: 0,
      kind,
      payload,
      s101,
    });
  }

  linkOf({ from = '', to = '', sender, side: logged, time }: RecordPlace): [Link, Side] {
    const side = from !== to ? (from < to ? 0 : 1) : (logged ?? (sender === 'provider' ? 1 : 0));
    const labels = side === 0 ? [from, to] : [to, from];
    let link = this.links.get(labels.join(' '));
    if (link === undefined) {
      const [first, second]: (Endpoint | undefined)[] = labels.map(parseEndpoint);
      link = new Link(first && second ? [first, second] : undefined);
      link.hasDates = time?.hasDate ?? false;
      link.isMixed = from === to && logged === undefined && sender === undefined;
      this.links.set(labels.join(' '), link);
    }
    if (sender !== undefined) {
      link.provider = sender === 'provider' ? side : side === 0 ? 1 : 0;
      link.isCertain = true;
    }
    return [link, side];
  }

  timeOf({ time }: RecordPlace): number | undefined {
    if (time === undefined || time.hasDate) return time?.microseconds;
    this.lastClock = pastMidnight(time.microseconds, this.lastClock);
    return this.lastClock;
  }

  end(): void {
    for (const link of this.links.values()) this.dispatcher.link('endOfInput', { input: this.dispatcher.input, link });
  }
}

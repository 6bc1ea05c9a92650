/** Gives any message of a page by its index, and plays all of them into a sink as the input once did. */

import { fromHex, uint32At } from '../../base/bytes.js';
import { attempt, isError, type Problem } from '../../base/problem.js';
import { shownForms } from '../../codec/asn1/display-forms.js';
import { knownNamer } from '../../codec/asn1/known-formats.js';
import { readModules } from '../../codec/asn1/read-modules.js';
import { TopTypes } from '../../codec/asn1/top-type.js';
import { type Dialect, GLOW } from '../../codec/glow/dialect.js';
import { type InputSink, Link, type Message, type Place } from '../../codec/message.js';
import { HeldPayload } from '../../codec/payload.js';
import {
  COLUMNS,
  type Columns,
  type Contents,
  columnsOf,
  type Happening,
  type PageSettings,
  type Party,
  type Source,
} from './recording-layout.js';

export interface RecordingSink extends InputSink {
  /** Takes descriptions that stand in for messages which were left out. They are no event, and have the number 0. */
  names(message: Message): void;
}

const present = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

export class Recording {
  readonly settings: PageSettings;
  readonly count: number;
  readonly inputs: readonly string[];
  readonly files: Contents['files'];
  readonly columns: Readonly<Columns<Float64Array>>;
  readonly payloads: Uint8Array;
  readonly incidents: readonly (Happening & { readonly after: number; readonly place: Place })[];
  /** By the index of a message: what is wrong with its frame, or broke off its reading. */
  readonly faults = new Map<number, Problem>();
  private readonly sources: readonly (Place & Pick<Source, 'kind' | 's101' | 'dialect'>)[];
  private readonly salvaged: ReadonlySet<number>;
  private readonly starts: Uint32Array;
  private types: TopTypes | undefined = undefined;
  private readonly knownNamer = knownNamer(Number.POSITIVE_INFINITY);

  constructor(bytes: Uint8Array) {
    const headSize = 4 + uint32At(bytes, 0, true);
    const contents: Contents = JSON.parse(new TextDecoder().decode(bytes.subarray(4, headSize)), (key, value) =>
      key === 'names' ? fromHex(value) : value,
    );
    const { count, inputs } = contents;
    const links = contents.links.map((link) => Object.assign(new Link(link.endpoints), link));
    const placed = <Of extends Party>(party: Of): Omit<Of, keyof Party> & Place => ({
      ...party,
      input: inputs[party.input],
      link: links[party.link ?? -1],
    });
    const columnAt = (index: number): number => headSize + index * count * 8;
    this.settings = contents.settings;
    this.count = count;
    this.inputs = inputs;
    this.files = contents.files;
    this.columns = columnsOf((index) => new Float64Array(bytes.slice(columnAt(index), columnAt(index + 1)).buffer));
    this.payloads = bytes.subarray(columnAt(COLUMNS.length));
    this.sources = contents.sources.map(placed);
    this.salvaged = new Set(contents.salvaged);
    this.starts = new Uint32Array(count + 1);
    for (let index = 0; index < count; index++) this.starts[index + 1] = this.starts[index] + this.columns.size[index];
    this.incidents = contents.incidents.flatMap(({ after, problem, change, names, frame, fields, ...party }) => {
      const [last, place] = [after - 1, placed(party)];
      const isOfLast =
        after > 0 && place.number === this.columns.number[last] && place.input === this.sourceOf(last).input;
      if (!isOfLast || !problem || !isError(problem) || this.faults.has(last))
        return { after, problem, change, names, frame, fields, place };
      this.faults.set(last, problem);
      return [];
    });
  }

  /** The input, link, side and sender of a message. */
  sourceOf(index: number): Place {
    return this.sources[this.columns.source[index]];
  }

  bytesOf(index: number): Uint8Array {
    return this.payloads.subarray(this.starts[index], this.starts[index + 1]);
  }

  /** Known formats cost a trial of each value. As in `check`, only the rules of DER need them. */
  message(index: number, takesKnown = this.settings.rules === 'der'): Message {
    const { columns } = this;
    const { input, link, side, sender, kind, s101, dialect } = this.sources[columns.source[index]];
    const bytes = this.bytesOf(index);
    const damage = this.salvaged.has(index) ? this.faults.get(index) : undefined;
    return {
      input,
      link,
      side,
      sender,
      kind,
      damage,
      number: columns.number[index],
      time: present(columns.time[index]),
      s101: s101 && { ...s101, wireSize: present(columns.wireSize[index]) },
      payload: new HeldPayload(
        bytes,
        this.named(dialect, bytes, takesKnown),
        this.settings.limits,
        columns.origin[index],
      ),
    };
  }

  /** A recording holds which type of the modules a value had. Whether it is of a known format can be told again. */
  private named(dialect: Dialect, bytes: Uint8Array, takesKnown: boolean): Dialect {
    const { typeIndex, isEmber } = dialect;
    if (typeIndex === undefined)
      return (takesKnown && !isEmber ? this.knownNamer(bytes, 0, bytes.length) : undefined) ?? dialect;
    const { modules = [], show } = this.settings;
    this.types ??= new TopTypes(
      readModules(
        modules.map((text) => ({ name: 'text', text })),
        shownForms(show),
      ),
    );
    return this.types.at(typeIndex);
  }

  /** Yields the index of each message before it is played, so that the caller can pause. */
  *play(sink: RecordingSink): Generator<number, void> {
    const { incidents, count } = this;
    for (let index = 0, next = 0; ; index++) {
      for (; incidents[next]?.after === index; next++) {
        const { problem, change, names, place } = incidents[next];
        if (problem !== undefined) sink.problem(problem, place);
        if (change !== undefined) sink.link?.(change, place);
        if (names !== undefined) sink.names(this.namesMessage(names, place));
      }
      if (index === count) return;
      yield index;
      const message = this.message(index);
      const thrown = message.damage && !sink.showsDamaged ? undefined : attempt(() => sink.message(message));
      const problem = this.faults.get(index) ?? thrown;
      if (problem !== undefined) sink.problem(problem, message);
    }
  }

  private namesMessage(bytes: Uint8Array, { input, link, slot }: Place): Message {
    const payload = new HeldPayload(bytes, GLOW, this.settings.limits);
    const s101 = slot === undefined ? undefined : { slot };
    return { input, link, sender: 'provider', kind: 'ember', number: 0, s101, payload };
  }
}

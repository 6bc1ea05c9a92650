/** `--where` and `--fields`: which records are kept, and their rows. A record is a top value, or what `--copy` picks. */
import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { counted, grouped, quoted } from '../base/words.js';
import type { TopTypes } from '../codec/asn1/top-type.js';
import { parseTag } from '../codec/ber/tag.js';
import type { Message } from '../codec/message.js';
import { Condition } from '../model/select/condition.js';
import { type FieldValue, RecordFields } from '../model/select/record-fields.js';
import type { Forms, Selection } from '../model/select/selection.js';
import { Selector } from '../model/select/selector.js';
import type { Job } from './job/job.js';
import { checkName } from './modules.js';

type Take = (record: Message) => void;

/** A field, or steps that lead to one, at any depth. With `tag:` in front, the steps start at the record. */
function selectorOf(flag: string, field: string, types: TopTypes | undefined): Selector {
  const steps = field.replace(/^tag:/i, '').replace(/(?<=[a-z]\w*)\.(?=[a-z])/gi, '/');
  for (const word of steps.split('/').map((step) => step.replace(/\[\d+\]$/, '')))
    if (types !== undefined && /^[a-z][\w-]*$/.test(word) && parseTag(word) === undefined) checkName(flag, word, types);
  return new Selector('copy', /^tag:/i.test(field) ? `tag:${steps}` : `tag:**/${steps}`, types !== undefined);
}

const cellOf = (values: readonly FieldValue[]): unknown =>
  values.length > 1 ? values.map(({ shown }) => shown).join('|') : values[0]?.shown;

export class RecordQuery {
  private readonly conditions: readonly Condition[];
  private readonly names: readonly string[];
  private readonly selectors: readonly Selector[];
  private readonly fields: RecordFields;
  private readonly counts = { read: 0, damaged: 0, kept: 0 };

  constructor(
    private readonly job: Job,
    private readonly selection: Selection,
    types: TopTypes | undefined,
  ) {
    const { where = [], fields = [], format } = job.options;
    if (format === 'csv' && fields.length === 0)
      throw new UsageError(`a table of records needs its columns, such as ${optionName('--fields')} imsi,duration`);
    this.conditions = where.map((text) => new Condition(text));
    this.names = [...this.conditions.map(({ field }) => field), ...fields];
    this.selectors = this.names.map((name, at) => selectorOf(at < where.length ? '--where' : '--fields', name, types));
    this.fields = new RecordFields(this.selectors, where.length);
  }

  /** For the sink. Whether a record is kept shows only at its end. */
  get holds(): number | undefined {
    return this.conditions.length > 0 && this.job.options.format !== 'csv'
      ? Number.POSITIVE_INFINITY
      : this.selection.holds;
  }

  /** Hands on the selected parts of a message, as far as they meet the conditions. */
  cut(message: Message, forms: Forms, take: Take): void {
    const { selection } = this;
    if (this.conditions.length === 0) selection.cut(message, forms, take);
    else if (selection.hasCopy) selection.cut(message, forms, (part) => this.judge(part, take));
    else this.judge(message, () => selection.cut(message, forms, take));
  }

  /** Hands on the cells of each record in a message that meets the conditions. */
  tabulate(message: Message, forms: Forms, take: (cells: unknown[]) => void): void {
    const row = (): void => take(this.fields.values.slice(this.conditions.length).map(cellOf));
    this.selection.cut(message, forms, (part) => this.judge(part, row));
  }

  /** Call at the end. An empty table must not be taken for an answer if its question was wrong. */
  tell(): void {
    const { read, damaged, kept } = this.counts;
    const { hint } = this.job;
    const absent = new Set(this.names.filter((_, at) => read > 0 && !this.selectors[at].isMatched));
    for (const name of absent) hint(`no record has the field ${quoted(name)}`);
    if (damaged > 0) hint(`${grouped(damaged)} of ${counted(read, 'record')} left out as damaged`);
    if (kept === 0 && read > damaged) hint(`none of ${counted(read, 'record')} meets ${optionName('--where')}`);
  }

  private judge(record: Message, take: Take): void {
    const { fields, counts } = this;
    if (record.kind !== 'ember' && record.kind !== 'ber') return;
    counts.read++;
    counts.damaged++;
    if (record.damage !== undefined) return;
    fields.readFrom(record.payload);
    record.payload.whenRead(() => {
      const { damage, values } = fields;
      if (damage !== undefined) return this.job.outcome.problem(damage, record);
      counts.damaged--;
      if (!this.conditions.every((condition, at) => condition.holdsFor(values[at]))) return;
      counts.kept++;
      take(record);
    });
  }
}

/** Results as a table: a row for each, and a column for each key of its JSON. */
import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { quoted } from '../base/words.js';
import { contentsType } from '../codec/glow/dtd.js';
import { nearestTo } from '../model/select/suggestions.js';
import type { Output } from '../results/output.js';
import { RecordOutput } from '../results/record-output.js';
import type { CheckFinding, DiffEntry, LogEvent, RuleDescription } from '../results/types.js';
import { CsvWriter } from './csv.js';
import type { ViewOptions } from './dump-formats.js';
import type { Printer } from './printer.js';

type KeyOf<Result> = Result extends unknown ? keyof Result & string : never;

/** The usual columns, and the others that can be asked for. */
type Columns<Key extends string = string> = readonly [usual: readonly Key[], others: readonly Key[]];

const GLOW_FIELDS = (['node', 'parameter', 'matrix', 'function'] as const).flatMap(
  (kind) => contentsType(kind)?.fields.map(({ name }) => name) ?? [],
);

const COLUMNS: Readonly<Record<string, Columns>> = {
  tree: [
    [
      'path',
      'name',
      'kind',
      'description',
      'typeName',
      'accessName',
      'value',
      'display',
      'displayMinimum',
      'displayMaximum',
      'unit',
      'entries',
    ],
    [
      ...GLOW_FIELDS,
      'described',
      'omitted',
      'connections',
      'pending',
      'locked',
      'targets',
      'sources',
      'targetLabels',
      'sourceLabels',
      'elementKind',
      'provider',
      'slot',
    ],
  ],
  log: [
    [
      'time',
      'sender',
      'event',
      'path',
      'name',
      'value',
      'display',
      'previous',
      'requested',
      'target',
      'sources',
      'answerMs',
      'request',
      'rule',
      'problem',
      'reason',
      'message',
      'consumer',
      'provider',
    ],
    [
      'offset',
      'slot',
      'late',
      'by',
      'command',
      'fields',
      'counts',
      'streamIdentifier',
      'targetLabel',
      'sourceLabels',
      'operation',
      'disposition',
      'invocationId',
      'names',
      'arguments',
      'success',
      'result',
    ],
  ] satisfies Columns<KeyOf<LogEvent>>,
  check: [
    ['file', 'severity', 'rule', 'message', 'path', 'name', 'count', 'messageNumber', 'offset', 'sender', 'clause'],
    ['fails', 'duty', 'probe', 'requestMessage', 'answerMessage', 'places'],
  ] satisfies Columns<keyof CheckFinding>,
  rules: [['rule', 'severity', 'summary', 'clause'], []] satisfies Columns<keyof RuleDescription>,
  diff: [['change', 'path', 'name', 'kind', 'field', 'target', 'before', 'after'], ['provider']] satisfies Columns<
    keyof DiffEntry
  >,
};

export function csvOutput(out: Printer, table: string, { fields, writable }: ViewOptions): Output {
  const [usual] = COLUMNS[table];
  const all = COLUMNS[table].flat();
  const columns = fields ?? usual;
  const unknown = columns.find((column) => !all.includes(column));
  if (unknown !== undefined)
    throw new UsageError(
      `${optionName('--fields')} ${quoted(unknown)} is no key of ${table}; the nearest are ${nearestTo(unknown, [...new Set(all)]).join(', ')}`,
    );
  const writer = new CsvWriter(out, columns);
  return new RecordOutput((record) => writer.row(columns.map((column) => Reflect.get(record, column))), writable);
}

import { DataError, UsageError } from '../base/problem.js';
import { RULES, type RuleName } from '../base/rules.js';
import { grouped } from '../base/words.js';
import { parseJson } from '../formats/json/json-stream.js';
import { leftOutText, Report, type ReportFormat, writeRules } from '../formats/reports/report.js';
import { onlyUnicode, TextReader } from '../input/text/encoding.js';
import { Checker } from '../model/check/checker.js';
import { builtInSchemas, readSchemas, type Schema } from '../model/check/device-schema.js';
import { Findings, severityUnder } from '../model/check/finding.js';
import { nameValues, tellUnchecked } from './modules.js';
import type { Options } from './options.js';
import { Exit } from './outcome.js';
import type { Document, Input, Run } from './run.js';

/** How many elements are kept before finished subtrees are let go. */
const Kept = { Usually: 20_000, OnSecondReading: 2_000_000 } as const;

function schemasIn({ name, bytes }: Document): Schema[] {
  try {
    // A title may stand above the JSON.
    const text = new TextReader().decode(bytes, true).replace(/^[^[{]*\n/, (title) => title.replace(/[^\n]/g, ''));
    onlyUnicode(() => undefined)(text);
    return readSchemas(parseJson(text));
  } catch (error) {
    throw error instanceof DataError ? new UsageError(`the schema ${name} is malformed: ${error.message}`) : error;
  }
}

/** The built-in schemas, and those in the documents. */
export function schemasOf(documents: readonly Document[]): Schema[] {
  return [...builtInSchemas(), ...documents.flatMap(schemasIn)];
}

/** An input that was not checked never passes, whatever is ignored. */
export function findingsFor({ ignore, rules }: Pick<Options, 'ignore' | 'rules'>, name: string): Findings {
  return new Findings(name, (rule) =>
    ignore?.includes(rule) && !(rule.startsWith('input/') && RULES[rule].severity === 'error')
      ? undefined
      : severityUnder(rule, rules === 'der' || rules === 'cer'),
  );
}

export async function check(run: Run): Promise<void> {
  const { options, out, style } = run;
  const format = options.format as ReportFormat;
  if (options.listRules) {
    writeRules(out, format, style);
    run.frontend.finish(true);
    return;
  }
  const schemas = schemasOf((options.schema ?? []).flatMap((path) => run.frontend.load(path, 'the schema')));
  const types = await nameValues(run, options.rules === 'der');
  const report = new Report(out, format, style, options.strict === true);
  const leftOut = run.inputs.reduce((sum, input) => sum + (input.leftOut ?? 0), 0);
  await run.joinCaptures();
  const { inputs } = run;
  for (const [index, input] of inputs.entries()) {
    run.progress.update(() => `${grouped(index + 1)} of ${grouped(inputs.length)}: ${input.name}`);
    report.add(await checkInput(run, input, schemas));
    if (report.hasFailed) run.raise(Exit.Invalid);
    if (run.interrupt.isRaised) break;
  }
  report.finish(leftOut);
  tellUnchecked(run, types);
  if (leftOut > 0 && (format === 'json' || format === 'junit')) run.hint(leftOutText(leftOut));
  run.finish(true);
}

async function checkInput(
  run: Run,
  input: Input,
  schemas: readonly Schema[],
  isSecondReading = false,
): Promise<Findings> {
  const { name, size } = input;
  const keptElements = isSecondReading ? Kept.OnSecondReading : Kept.Usually;
  const findings = findingsFor(run.options, name);
  const add = (rule: RuleName, message: string): void => findings.add({ rule, message }, { input: name });
  const checker = new Checker(findings, run.options.rules, schemas, (place) => run.passes(place), keptElements);
  const failure = await run.read(input, checker);
  checker.finish();
  if (failure !== undefined) {
    add('input/unreadable', failure);
  } else if (run.interrupt.isRaised && !(input.isLive && input === run.inputs.at(-1))) {
    // An interrupt is how a live input ends. Anywhere else it leaves something unread, and the report must not pass.
    add('input/unreadable', 'the check was interrupted here, and what follows was not read');
  } else if (checker.passedOver > 0 && checker.checked === 0) {
    add('input/empty', 'no message passes the filters');
  } else if (checker.isInexact) {
    if (size !== undefined && !isSecondReading) return checkInput(run, input, schemas, true);
    const cure = size === undefined ? '; check it from a file, which can be read twice' : '';
    add('glow/unchecked', `the tree returns to a part that was let go past ${grouped(keptElements)} elements${cure}`);
  }
  for (const omission of checker.verdicts.omissions()) run.hint(`${name}: ${omission}`);
  return findings;
}

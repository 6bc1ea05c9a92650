import { commandName, optionName } from '../base/naming.js';
import { DataError, UsageError } from '../base/problem.js';
import { RULES, type RuleName } from '../base/rules.js';
import { counted, duration, grouped } from '../base/words.js';
import { parseJson } from '../formats/json/json-stream.js';
import { onlyUnicode, TextReader } from '../input/text/encoding.js';
import { Checker } from '../model/check/checker.js';
import { builtInSchemas, readSchemas, type Schema } from '../model/check/device-schema.js';
import { Findings, severityUnder } from '../model/check/finding.js';
import { dutyRecords } from '../results/duty-record.js';
import { findingRecord } from '../results/finding-record.js';
import type { Report } from '../results/output.js';
import type { Document, Input } from './job/frontend.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { nameValues, tellUnchecked } from './modules.js';
import type { Options } from './options/options.js';
import { numberOf } from './options/options.js';

/**
 * How many elements are kept before finished subtrees are let go. Keeping the larger number from the start would spare the
 * second reading, and a tree of 200 MB would take 455 MB in place of 73, and a quarter more time.
 */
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
export function findingsFor(
  { ignore, rules }: Pick<Options, 'ignore' | 'rules'>,
  name: string,
  placesKept?: number,
): Findings {
  return new Findings(
    name,
    (rule) =>
      ignore?.includes(rule) && !(rule.startsWith('input/') && RULES[rule].severity === 'error')
        ? undefined
        : severityUnder(rule, rules === 'der' || rules === 'cer'),
    placesKept,
  );
}

export async function check(job: Job): Promise<void> {
  const { options, frontend, reader, outcome } = job;
  const output = await job.outlet.results();
  if (options.listRules) {
    for (const [rule, { severity, summary, clause }] of Object.entries(RULES))
      output.rule({ rule: rule as RuleName, severity, summary, clause });
    frontend.finish(true);
    return;
  }
  if (options.write !== undefined && !options.probe)
    throw new UsageError(`${optionName('--write')} needs ${optionName('--probe')}`);
  const schemas = schemasOf((options.schema ?? []).flatMap((path) => frontend.load(path, 'the schema')));
  const types = await nameValues(job, options.rules === 'der');
  const leftOut = reader.inputs.reduce((sum, input) => sum + (input.leftOut ?? 0), 0);
  await reader.joinCaptures();
  for (const [index, input] of reader.inputs.entries()) {
    frontend.progress?.update(() => `${grouped(index + 1)} of ${grouped(reader.inputs.length)}: ${input.name}`);
    const report = await checkInput(job, input, schemas);
    if (report.findings.some(({ fails }) => fails)) outcome.raise(Exit.Invalid);
    output.report(report);
    // In JSON and CSV each line is a finding.
    if (options.format === 'json' || options.format === 'csv')
      for (const { duty, verdict, detail } of report.duties ?? []) job.hint(`${duty}: ${verdict}: ${detail}`);
    if (job.interrupt.isRaised) break;
  }
  output.end(leftOut);
  tellUnchecked(job, types);
  if (leftOut > 0 && options.format !== 'text' && options.format !== 'github')
    job.hint(`${counted(leftOut, 'other file')} left out`);
  frontend.finish(true);
}

async function checkInput(
  job: Job,
  input: Input,
  schemas: readonly Schema[],
  isSecondReading = false,
): Promise<Report> {
  const { name, size } = input;
  const keptElements = isSecondReading ? Kept.OnSecondReading : Kept.Usually;
  const findings = findingsFor(job.options, name);
  const add = (rule: RuleName, message: string): void => findings.add({ rule, message }, { input: name });
  const checker = new Checker(findings, job.options.rules, schemas, (place) => job.filter.passes(place), keptElements);
  const prober = job.options.probe ? new (await import('./probe.js')).Prober(job, checker) : undefined;
  const failure = await job.reader.read(input, checker, { script: prober?.script });
  checker.finish();
  if (failure !== undefined) {
    add('input/unreadable', failure);
  } else if (job.interrupt.isRaised && !(input.isLive && !prober && input === job.reader.inputs.at(-1))) {
    // An interrupt is how a live input ends. Anywhere else it leaves something unread, and the report must not pass.
    add('input/unreadable', 'the check was interrupted here, and what follows was not read');
  } else if (checker.passedOver > 0 && checker.checked === 0) {
    add('input/empty', 'no message passes the filters');
  } else if (checker.isInexact) {
    if (size !== undefined && !isSecondReading) return checkInput(job, input, schemas, true);
    const cure = size === undefined ? '; check it from a file, which can be read twice' : '';
    add('glow/unchecked', `the tree returns to a part that was let go past ${grouped(keptElements)} elements${cure}`);
  }
  for (const omission of checker.verdicts.omissions()) job.hint(`${name}: ${omission}`);
  const slowest = Math.max(0, ...Array.from(checker.verdicts.answerTimes.values(), ({ worst }) => worst));
  if (slowest > numberOf(job.options, 'slow'))
    job.hint(
      `${name}: the slowest answer took ${duration(slowest)}; the specification sets no limit, and ${commandName('stats')} names the slow ones`,
    );
  // A probe sends invalid values on purpose.
  const blamed = findings.all.filter(({ sender }) => prober === undefined || sender !== 'consumer');
  return {
    file: name,
    findings: blamed.map((finding) => ({
      ...findingRecord(finding, job.options.strict === true),
      probe: prober?.probeAt(finding.places[0].requestMessage ?? finding.places[0].messageNumber),
    })),
    duties: prober && dutyRecords(checker.verdicts, (duty) => prober.whyUntested(duty)),
  };
}

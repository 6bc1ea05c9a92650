import { readFileSync } from 'node:fs';
import { DataError, UsageError } from '../../base/problem.js';
import type { RuleName, Severity } from '../../base/rules.js';
import { grouped } from '../../base/words.js';
import { parseJson } from '../../formats/json/json-stream.js';
import { Report, type ReportFormat, writeRules } from '../../formats/reports/report.js';
import { onlyUnicode, TextReader } from '../../input/text/encoding.js';
import { Checker } from '../../model/check/checker.js';
import { builtInSchemas, readSchemas, type Schema } from '../../model/check/device-schema.js';
import { Findings, severityUnder } from '../../model/check/finding.js';
import { Exit, plainly } from '../../node/failure.js';
import { STDIN } from '../../node/files/file-source.js';
import { CHECKED_EXTENSIONS, fileSize, filesIn, isFolder } from '../../node/files/paths.js';
import type { Run } from '../run.js';

/** How many elements are kept before finished subtrees are let go. A large file would get there anyway. */
const Kept = { Usually: 20_000, OfLargeFile: 0, OnSecondReading: 2_000_000 } as const;
const LARGE_FILE = 4 * 1024 * 1024;

function loadSchemas(path: string): Schema[] {
  const bytes = plainly(`cannot read the schema ${path}`, () => readFileSync(path));
  try {
    // A title may stand above the JSON.
    const text = new TextReader().decode(bytes, true).replace(/^[^[{]*\n/, (title) => title.replace(/[^\n]/g, ''));
    onlyUnicode(() => undefined)(text);
    return readSchemas(parseJson(text));
  } catch (error) {
    throw error instanceof DataError ? new UsageError(`the schema ${path} is malformed: ${error.message}`) : error;
  }
}

export async function check(run: Run): Promise<void> {
  const { flags, out, style } = run;
  const format = flags.format as ReportFormat;
  run.open('text');
  if (flags.listRules) {
    writeRules(out, format, style);
    run.finish(true);
    return;
  }
  const schemas = [...builtInSchemas(), ...(flags.schema ?? []).flatMap(loadSchemas)];
  const report = new Report(out, format, style, flags.strict === true);
  // An input that was not checked never passes, whatever is ignored.
  const severityOf = (rule: RuleName): Severity | undefined =>
    flags.ignore?.includes(rule) && !rule.startsWith('input/')
      ? undefined
      : severityUnder(rule, flags.rules === 'der' || flags.rules === 'cer');
  const paths = run.inputs.flatMap((input) => {
    const files = isFolder(input) ? filesIn(input) : [];
    return files.length > 0 ? files : input;
  });

  for (const [index, path] of paths.entries()) {
    if (run.interrupt.isRaised) break;
    run.progress.update(() => `${grouped(index + 1)} of ${grouped(paths.length)}: ${path}`);
    report.add(await checkInput(run, path, schemas, severityOf));
    if (report.hasFailed) run.raise(Exit.Invalid);
    if (run.isShown) run.flush();
  }
  report.finish();
  run.finish(!run.interrupt.isRaised || flags.follow === true);
}

async function checkInput(
  run: Run,
  path: string,
  schemas: readonly Schema[],
  severityOf: (rule: RuleName) => Severity | undefined,
  isSecondReading = false,
): Promise<Findings> {
  const size = path === STDIN ? undefined : fileSize(path);
  const keptElements = isSecondReading
    ? Kept.OnSecondReading
    : (size ?? 0) > LARGE_FILE
      ? Kept.OfLargeFile
      : Kept.Usually;
  const findings = new Findings(path === STDIN ? 'stdin' : path, severityOf);
  const add = (rule: RuleName, message: string): void => findings.add({ rule, message }, { input: path });
  if (isFolder(path)) {
    const extensions = CHECKED_EXTENSIONS.join(' ');
    add('input/empty', `the folder holds nothing to check: no ${extensions} file, and no XML or JSON dump`);
    return findings;
  }
  const checker = new Checker(findings, run.flags.rules, schemas, (place) => run.passes(place), keptElements);
  const failure = await run.read(path, checker);
  checker.finish();
  if (failure !== undefined) {
    add('input/unreadable', failure);
    run.fail(failure, Exit.Trouble);
  } else if (checker.passedOver > 0 && checker.checked === 0) {
    add('input/empty', 'no message passes the filters');
  } else if (checker.isInexact) {
    if (size !== undefined && !isSecondReading) return checkInput(run, path, schemas, severityOf, true);
    const cure = size === undefined ? '; check it from a file, which can be read twice' : '';
    add('glow/unchecked', `the tree returns to a part that was let go past ${grouped(keptElements)} elements${cure}`);
  }
  return findings;
}

/** The findings of `check` as text, as JUnit, and as GitHub's annotations. */
import { counted, grouped } from '../../base/words.js';
import type { Report } from '../../results/output.js';
import type { DutyResult, CheckFinding as Finding, FindingPlace } from '../../results/types.js';
import { forTerminal, forXmlLine } from '../escape.js';
import type { Printer } from '../printer.js';
import type { Style } from './style.js';

const positionOf = ({ messageNumber, offset }: FindingPlace): string =>
  `${messageNumber === undefined ? '' : `#${messageNumber}`}${offset === undefined ? '' : `${messageNumber === undefined ? '' : ':'}${offset}`}`;

function placeOf({ file, places: [first] }: Finding): string {
  const position = positionOf(first);
  return `${file}${position && first.messageNumber === undefined ? ':' : ''}${position}`;
}

/** The element, what is wrong with it, the clause, and where else it occurs. */
function explain({ rule, clause: source, sender, places: [first, ...others], count, probe }: Finding): string {
  const subject = [sender, first.name]
    .filter((part) => part)
    .map((part) => `${part}: `)
    .join('');
  const positions = others.map(positionOf).filter((position) => position);
  const also =
    positions.length > 0 ? `, also at ${positions.join(', ')}${count > others.length + 1 ? ' and more' : ''}` : '';
  const clause = rule.startsWith('input/') ? '' : ` (${source})`;
  return `${subject}${first.message}${clause}${count > 1 ? `; ${grouped(count)} times${also}` : ''}${probe ? `; in the probe "${probe}"` : ''}`;
}

/** GitHub's workflow commands end at a line break, and their properties at a comma or colon. Its summary page shows only the message. */
function annotation(finding: Finding): string {
  const data = (text: string): string =>
    forTerminal(text.replaceAll('%', '%25').replaceAll('\r', '%0D').replaceAll('\n', '%0A'));
  const property = (text: string): string => data(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
  return `::${finding.fails ? 'error' : 'warning'} file=${property(finding.file)},title=${property(finding.rule)}::${data(`${placeOf(finding)}: ${explain(finding)}`)}`;
}

export class ReportText {
  private files = 0;
  private readonly counts = { error: 0, warning: 0 };
  /** JUnit states its totals first, so its cases wait for the end. */
  private readonly cases: string[] = [];
  private failures = 0;
  private skipped = 0;

  constructor(
    private readonly out: Printer,
    private readonly format: string,
    private readonly style: Style,
  ) {}

  add({ file, findings: all, duties = [] }: Report): void {
    const { out, style, format } = this;
    this.files++;
    for (const finding of all) {
      const { severity, rule } = finding;
      this.counts[severity]++;
      if (format === 'github') out.line(annotation(finding));
      if (format === 'text')
        out.line(
          `${forTerminal(placeOf(finding))}  ${style[severity](severity)}  ${style.dim(rule)}  ${forTerminal(explain(finding))}`,
        );
    }
    for (const { duty, verdict, detail } of format === 'junit' ? [] : duties) {
      const paint = verdict === 'met' ? style.good : verdict === 'broken' ? style.error : style.dim;
      out.line(`${paint(verdict.padEnd(12))}${duty.padEnd(21)}${style.dim(detail)}`);
    }
    if (format !== 'junit') return;
    const ofDuties = duties.map((duty) => [duty, all.filter((finding) => finding.duty === duty.duty)] as const);
    this.addCase(
      file,
      all.filter((finding) => !ofDuties.some(([, own]) => own.includes(finding))),
    );
    for (const [duty, own] of ofDuties) this.addCase(`${file} ${duty.duty}`, own, duty);
  }

  private addCase(name: string, all: readonly Finding[], duty?: DutyResult): void {
    const fails = (finding: Finding): boolean => finding.fails;
    const lines = (findings: Finding[]): string =>
      findings
        .map((finding) => forXmlLine(`${placeOf(finding)}  ${finding.severity}  ${finding.rule}  ${explain(finding)}`))
        .join('\n');
    const [failures, rest] = [all.filter(fails), all.filter((finding) => !fails(finding))];
    const failure =
      failures.length > 0
        ? `      <failure type="${failures[0].rule}" message="${forXmlLine(explain(failures[0]))}">${lines(failures)}</failure>\n`
        : '';
    const remarks = [lines(rest), duty && forXmlLine(`${duty.verdict}: ${duty.detail}`)]
      .filter((text) => text)
      .join('\n');
    const isSkipped = duty?.verdict === 'not tested';
    const body = isSkipped
      ? `      <skipped message="${forXmlLine(duty.detail)}" />\n`
      : failure + (remarks && `      <system-out>${remarks}</system-out>\n`);
    if (failure) this.failures++;
    if (isSkipped) this.skipped++;
    this.cases.push(
      `    <testcase classname="ember-dump" name="${forXmlLine(name)}"${body ? `>\n${body}    </testcase>` : ' />'}`,
    );
  }

  finish(leftOut = 0): void {
    const { out, format, counts, files } = this;
    const checked = `${counted(files, 'file')}, ${counted(counts.error, 'error')}, ${counted(counts.warning, 'warning')}`;
    const summary = leftOut > 0 ? `${checked}; ${counted(leftOut, 'other file')} left out` : checked;
    if (format === 'text' || format === 'github') out.line(format === 'text' ? this.style.strong(summary) : summary);
    if (format !== 'junit') return;
    const totals = `name="ember-dump check" tests="${this.cases.length}" failures="${this.failures}" errors="0"${this.skipped > 0 ? ` skipped="${this.skipped}"` : ''}`;
    out.line(`<?xml version="1.0" encoding="utf-8"?>\n<testsuites ${totals}>\n  <testsuite ${totals}>`);
    for (const testCase of this.cases) out.line(testCase);
    out.line('  </testsuite>\n</testsuites>');
  }
}

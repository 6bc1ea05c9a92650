/** Results for people, and the reports that CI servers read. */

import type { Difference } from '../../model/compare/device-diff.js';
import type { DeviceEvent } from '../../model/conversation/event.js';
import type { Written } from '../../model/plan/change.js';
import { deviceTitle, type Output, type Report, type Trees } from '../../results/output.js';
import type { ConnectionSummary, RuleDescription } from '../../results/types.js';
import type { ViewOptions } from '../dump-formats.js';
import { forTerminal } from '../escape.js';
import type { Printer } from '../printer.js';
import { differenceLine } from './diff-text.js';
import { LogText } from './log-text.js';
import { ReportText } from './report-text.js';
import { statsLines } from './stats-text.js';
import type { Style } from './style.js';
import { TreeText } from './tree-text.js';
import { Wording } from './wording.js';
import { writtenLine } from './write-text.js';

export class TextOutput implements Output {
  private readonly wording: Wording;
  private readonly log: LogText;
  private readonly reports: ReportText;
  private hasSummary = false;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly options: ViewOptions,
  ) {
    this.wording = new Wording(style, options.full === true);
    this.log = new LogText(out, this.wording);
    this.reports = new ReportText(out, options.format ?? 'text', style);
  }

  trees(trees: Trees): void {
    const { out, style } = this;
    for (const [index, [device, branches]] of trees.entries()) {
      if (trees.length > 1)
        out.line(`${index > 0 ? '\n' : ''}${style.strong(`==> ${forTerminal(deviceTitle(device))} <==`)}`);
      new TreeText(out, this.wording, this.options.flat === true).write(branches);
    }
  }

  event(event: DeviceEvent): void {
    this.log.write(event);
  }

  difference(difference: Difference, provider: string | undefined): void {
    this.out.line(
      differenceLine(difference, this.wording) + (provider ? this.style.dim(`  [${forTerminal(provider)}]`) : ''),
    );
  }

  written(written: Written): void {
    this.out.line(writtenLine(written, this.wording));
  }

  summary(summary: ConnectionSummary): void {
    this.out.line(`${this.hasSummary ? '\n' : ''}${statsLines(summary, this.style, this.wording.isFull).join('\n')}`);
    this.hasSummary = true;
  }

  report(report: Report): void {
    this.reports.add(report);
  }

  rule({ rule, severity, summary, clause }: RuleDescription): void {
    const { out, style } = this;
    out.line(`${rule.padEnd(27)} ${style[severity](severity.padEnd(8))} ${summary} ${style.dim(`(${clause})`)}`);
  }

  idle(): void {
    this.log.idle();
  }

  end(leftOut?: number): void {
    this.log.end();
    if (leftOut !== undefined) this.reports.finish(leftOut);
  }
}

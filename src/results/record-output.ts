/** Results as the objects that the library yields, and that JSON and CSV are written from. */

import type { Difference } from '../model/compare/device-diff.js';
import type { DeviceEvent } from '../model/conversation/event.js';
import { forEachBranch } from '../model/device/branch.js';
import type { Written } from '../model/plan/change.js';
import { elementRecord } from './element-record.js';
import { eventRecord } from './event-record.js';
import type { Output, Report, Trees } from './output.js';
import type {
  CheckFinding,
  ConnectionSummary,
  DiffEntry,
  LogEvent,
  RuleDescription,
  TreeElement,
  WriteResult,
} from './types.js';
import { writeRecord } from './write-record.js';

export type ResultRecord =
  TreeElement | LogEvent | DiffEntry | ConnectionSummary | CheckFinding | RuleDescription | WriteResult;

export class RecordOutput implements Output {
  /** A list of what is writable has no use for the ancestors, since each result has its full name. */
  constructor(
    private readonly emit: (record: ResultRecord) => void,
    private readonly omitsAncestors = false,
  ) {}

  trees(trees: Trees): void {
    for (const [device, branches] of trees)
      forEachBranch(branches, (branch) => {
        if (!(branch.isAncestor && this.omitsAncestors)) this.emit(elementRecord(branch, device));
      });
  }

  event(event: DeviceEvent): void {
    this.emit(eventRecord(event));
  }

  difference(
    { change, path, name, kind, field, target, before, after }: Difference,
    provider: string | undefined,
  ): void {
    this.emit({ change, path, name, kind, field, target, before, after, provider });
  }

  written(written: Written): void {
    this.emit(writeRecord(written));
  }

  summary(summary: ConnectionSummary): void {
    this.emit(summary);
  }

  report({ findings }: Report): void {
    for (const finding of findings) this.emit(finding);
  }

  rule(rule: RuleDescription): void {
    this.emit(rule);
  }

  idle(): void {}

  end(): void {}
}

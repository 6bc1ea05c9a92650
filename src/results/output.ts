/** What commands hand over. Elements, events and differences go as the model has them, which text shows in more detail. */

import type { Difference } from '../model/compare/device-diff.js';
import type { DeviceEvent } from '../model/conversation/event.js';
import type { Branch } from '../model/device/branch.js';
import type { Device } from '../model/device/device.js';
import type { Written } from '../model/plan/change.js';
import type { CheckFinding, ConnectionSummary, DutyResult, RuleDescription } from './types.js';

/** Each device, with what is selected of it. */
export type Trees = readonly (readonly [Device, readonly Branch[]])[];

/** What `check` has found in one input. */
export interface Report {
  readonly file: string;
  readonly findings: readonly CheckFinding[];
  /** Of a device that was probed. */
  readonly duties?: readonly DutyResult[] | undefined;
}

export interface Output {
  trees(trees: Trees): void;
  event(event: DeviceEvent): void;
  /** `provider` is given where a side has several devices. */
  difference(difference: Difference, provider: string | undefined): void;
  written(written: Written): void;
  summary(summary: ConnectionSummary): void;
  report(report: Report): void;
  rule(rule: RuleDescription): void;
  /** Nothing more comes for now, so nothing should be held back. */
  idle(): void;
  /** Follows the last result. After reports, `leftOut` counts the files of folders that held nothing to read. */
  end(leftOut?: number): void;
}

export const deviceTitle = ({ address, slot }: Device): string =>
  `${address ?? 'provider'}${slot === 0 ? '' : ` slot ${slot}`}`;

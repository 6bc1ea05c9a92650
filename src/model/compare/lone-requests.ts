/** Tells a bare file of requests, whose sender nobody names, from the description of a device. */
import { type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from '../device/element.js';
import { jsonOf } from '../device/fields.js';
import type { GlowVisitor } from '../device/visitor.js';

export class LoneRequests implements GlowVisitor {
  /** Each with its element, for as long as no element has been described. */
  private readonly requests: string[] = [];
  private hasContents = false;
  private hasReports = false;

  /** Whether the elements met are only the paths to requests. */
  get isNoDevice(): boolean {
    return this.requests.length > 0 && !this.hasContents;
  }

  /** What is asked for, the same whether nested or qualified, if the messages hold nothing else. */
  get meaning(): string | undefined {
    return this.isNoDevice && !this.hasReports ? this.requests.join('\n') : undefined;
  }

  element(element: DeviceElement, record: GlowRecord): void {
    this.hasContents ||= record.contents !== undefined;
    for (const route of recordsIn(record.get('connections'))) {
      if (route.get('operation') && !route.get('disposition')) this.command(element, route);
      else this.hasReports = true;
    }
  }

  command({ path, kind }: DeviceElement, request: GlowRecord): void {
    if (!this.hasContents) this.requests.push(`${path} ${kind} ${JSON.stringify(jsonOf(request))}`);
  }

  streamEntry(): void {
    this.hasReports = true;
  }

  result(): void {
    this.hasReports = true;
  }
}

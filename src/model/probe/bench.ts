/** The connections on which a device is probed, and the requests that only read. */

import type { GlowValue } from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import { encodeS101 } from '../../codec/s101/s101-message.js';
import type { DutyName } from '../behaviour/duties.js';
import { branchesOf, forEachBranch } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { commandOn, type Form, QUALIFIED, rootOf } from '../device/envelope.js';
import type { Connect, Line } from '../live/line.js';
import { Selector } from '../select/selector.js';

/** Of each kind of element, so many are probed. */
export const SAMPLE_SIZE = 4;

export interface Probe {
  readonly name: string;
  run(bench: Bench): Promise<void>;
}

export interface BenchOptions {
  /** Milliseconds to wait for an answer. */
  readonly timeout: number;
  isInterrupted(): boolean;
}

export const framed = (items: readonly GlowValue[]): Uint8Array =>
  encodeS101({ kind: 'ember', payload: rootOf(items) });

export const directoryRequest = (
  element: DeviceElement,
  form: Form = QUALIFIED,
  dirFieldMask?: number,
): readonly GlowValue[] => commandOn(element, { number: CommandNumber.GetDirectory, dirFieldMask }, form);

/** So many of the items, at even distances. */
export const spread = <Item>(items: readonly Item[], count = SAMPLE_SIZE): Item[] =>
  items.filter(
    (_, index) => Math.floor((index * count) / items.length) !== Math.floor(((index - 1) * count) / items.length),
  );

export class Bench {
  /** Why a duty could not be put to the test. */
  readonly untested = new Map<DutyName, string>();
  /** What the specification leaves open, and what was sampled. */
  readonly remarks = new Set<string>();
  /** Those that are online and in no template. */
  elements: DeviceElement[] = [];
  /** Whether a request has gone unanswered. It might take a later one's answer, so a new connection is due. */
  hasOpenRequest = false;
  /** If there are any, a new connection is walked only where these were. A whole walk of a large device may take a minute. */
  needed: readonly DeviceElement[] = [];
  private walked: Line | undefined = undefined;
  private others: Line[] = [];

  constructor(
    private readonly connect: Connect,
    readonly options: BenchOptions,
  ) {}

  /** The connection on which the device has been walked. */
  get line(): Line {
    return this.walked as Line;
  }

  /** Connects, and walks the device anew: its numbers hold for one connection only. */
  async open(isUrgent = false, needed = this.needed): Promise<void> {
    await this.closeOthers();
    await this.walked?.close();
    const line = await this.connect(
      needed.length > 0 ? { selectors: needed.map(({ path }) => new Selector('copy', path)) } : {},
    );
    this.walked = line;
    this.hasOpenRequest = false;
    await line.until(() => line.isWalked || (!isUrgent && this.options.isInterrupted()));
    this.elements = [];
    forEachBranch(branchesOf(line.walk.root, { ownOnly: true }), ({ element }) => {
      if (!element.isInTemplate && !element.isOffline && element.identifier !== undefined) this.elements.push(element);
    });
    const isRenumbered = needed.some(({ name }) => !this.elements.some((element) => element.name === name));
    if (isRenumbered && line.loss === undefined) await this.open(isUrgent, []);
  }

  /** Another consumer, which has asked for the root and nothing else. */
  async join(): Promise<Line> {
    const line = await this.connect({ depth: 0 });
    this.others.push(line);
    await line.until(() => !line.walk.hasOpenRequests || this.options.isInterrupted(), this.options.timeout);
    return line;
  }

  /** A request of its own on each shows the judge that what a consumer was not sent before is not coming. */
  async closeOthers(): Promise<void> {
    const others = this.others.splice(0);
    await Promise.all(others.map((line) => this.pause(50, line).then(() => this.isAlive(line))));
    await Promise.all(others.map((line) => line.close()));
  }

  /** Why a connection of the probe has ended, if one has. */
  get loss(): string | undefined {
    return [this.line, ...this.others].find(({ loss }) => loss !== undefined)?.loss;
  }

  /** The elements that pass the test. If there is none, the `duties` are untested for want of `what`. */
  sample(what: string, test: (element: DeviceElement) => boolean, ...duties: DutyName[]): DeviceElement[] {
    const found = spread(this.elements.filter(test));
    if (found.length === 0) for (const duty of duties) this.untested.set(duty, `the device has no ${what}`);
    return found;
  }

  /** Sends, and returns whether every request in the bytes was answered. */
  async ask(bytes: Uint8Array, line = this.line): Promise<boolean> {
    const asked = line.send(bytes);
    const isAnswered = await line.until(() => asked.every(({ answer }) => answer !== undefined), this.options.timeout);
    this.hasOpenRequest ||= !isAnswered && line === this.line;
    return isAnswered;
  }

  async pause(milliseconds: number, line = this.line): Promise<void> {
    await line.until(this.options.isInterrupted, milliseconds);
  }

  async isAlive(line = this.line): Promise<boolean> {
    if (line.loss !== undefined || line.walk.isStatic) return line.loss === undefined;
    return this.ask(framed(directoryRequest(line.walk.root)), line);
  }

  /** Asks for each directory on the way to the element, and returns it as that consumer knows it. */
  async browse(element: DeviceElement, line: Line): Promise<DeviceElement | undefined> {
    let own: DeviceElement | undefined = line.walk.root;
    for (const { identifier } of element.lineage()) {
      const parent: DeviceElement = own;
      const find = (): DeviceElement | undefined => parent.children?.find((child) => child.identifier === identifier);
      if (parent.depth > 0 && !(await this.ask(framed(directoryRequest(parent)), line))) return undefined;
      // An answer may come in parts.
      await line.until(() => find() !== undefined, 250);
      own = find();
      if (own === undefined) return undefined;
    }
    if (own.kind === 'matrix') await this.ask(framed(directoryRequest(own)), line);
    return own;
  }
}

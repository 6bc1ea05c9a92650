/** Finds the parameters that take their stream from a template. Only what has changed is searched again. */
import { Key } from '../../codec/glow/dtd.js';
import { asInteger } from '../../codec/glow/record.js';
import { branchesOf, forEachBranch } from './branch.js';
import type { DeviceElement } from './element.js';

export class StreamHeirs {
  /** Whether a template has a streamed parameter. */
  mayExist = false;
  private readonly changed: Set<DeviceElement>;
  /** The paths that are taken as a template, and those that lead to them. A change there may show anywhere. */
  private readonly referenced = new Set<string>();
  private readonly aboveReferenced = new Set<string>();

  constructor(
    private readonly root: DeviceElement,
    private readonly join: (parameter: DeviceElement, identifier: number) => void,
  ) {
    this.changed = new Set([root]);
  }

  noteChange(element: DeviceElement): void {
    if (!this.mayExist || this.changed.has(this.root)) return;
    const isBase =
      element.isInTemplate ||
      this.aboveReferenced.has(element.path) ||
      element.lineage().some(({ path }) => this.referenced.has(path));
    this.changed.add(isBase ? this.root : element);
  }

  joinAll(): void {
    const { root, changed } = this;
    if (!this.mayExist || changed.size === 0) return;
    for (const top of changed.has(root) ? [root] : changed) {
      this.visit(top);
      forEachBranch(branchesOf(top), ({ element }) => this.visit(element));
    }
    changed.clear();
  }

  private visit(element: DeviceElement): void {
    const { templatePath = [] } = element;
    for (let size = 1; size <= templatePath.length; size++)
      (size < templatePath.length ? this.aboveReferenced : this.referenced).add(templatePath.slice(0, size).join('.'));
    const identifier = asInteger(element.field(Key.streamIdentifier));
    if (identifier === undefined || element.isInTemplate) return;
    // A parameter that only a template describes becomes an element of its own, since it gets a value of its own.
    const parameter = element.numbers.reduce((parent, number) => parent.addChild(number), this.root);
    this.join(parameter, identifier);
  }
}

/** Where the element selectors stand at each element of a message, nested or qualified. */

import type { GlowCursor, Level } from '../../codec/glow/cursor.js';
import { DeviceElement } from '../device/element.js';
import { advanceToElement, type Identity, NOWHERE, type Progress } from './match.js';
import { fits, type Selector, type Step } from './selector.js';

/** The identifiers by path of a tree that is too large to read twice, for later qualified elements. */
export class NameMemory {
  private readonly identifiers = new Map<string, string>();
  private readonly steps: readonly Step[];
  private readonly keepsAll: boolean;

  /** Only identifiers that a selector asks for are kept, so that memory stays small. */
  constructor(selectors: readonly Selector[]) {
    this.steps = selectors.flatMap(({ form, steps }) =>
      form === 'names' ? steps.filter(({ text }) => /[^*]/.test(text)) : [],
    );
    this.keepsAll = this.steps.some(({ text }) => /^[\d*]+$/.test(text));
  }

  get(path: string): string | undefined {
    return this.identifiers.size > 0 ? this.identifiers.get(path) : undefined;
  }

  learn(path: string, identifier: string): void {
    if (this.keepsAll || this.steps.some((step) => fits(step, identifier))) this.identifiers.set(path, identifier);
    else if (this.identifiers.size > 0) this.identifiers.delete(path);
  }
}

export class ElementScope {
  path = '';
  private label = '';
  private progress: Progress | undefined = undefined;

  private constructor(
    private readonly names: NameMemory,
    private readonly start: Progress,
    private parent: ElementScope | undefined,
    private readonly level: Level | undefined,
    private readonly known: DeviceElement | undefined = undefined,
  ) {}

  static root(start: Progress, names: NameMemory): ElementScope {
    const root = new ElementScope(names, start, undefined, undefined);
    root.progress = start;
    return root;
  }

  get isDecided(): boolean {
    return this.progress !== undefined;
  }

  /** Whether it has an identifier, and may have children. */
  get isNamedBranch(): boolean {
    return this.level?.identifier !== undefined && this.level.type?.kind !== 'parameter';
  }

  /** The steps that this element may take, or once it is decided, those that its children may. */
  get steps(): readonly Step[] {
    return (this.progress ?? (this.level?.type?.isQualified ? this.start : this.parent?.progress) ?? NOWHERE).steps;
  }

  enter(level: Level, known: DeviceElement | undefined): ElementScope {
    this.decide();
    return new ElementScope(this.names, this.start, this, level, known);
  }

  /** Whether the current container may hold this element's identifier or further elements. */
  mayLieIn({ type, field }: GlowCursor): boolean {
    if (type?.kind !== undefined || field?.name === 'Root' || field?.name === 'children') return true;
    return (
      field?.name === 'contents' &&
      !this.isDecided &&
      this.steps.some(({ selector }) => selector.form === 'names' || !selector.isMatched)
    );
  }

  /** Settles what the element is, from the fields read so far. A match of an ancestor counts for it too. */
  decide(): Progress {
    const { level, known } = this;
    if (this.progress !== undefined || level === undefined) return this.progress ?? NOWHERE;
    const isQualified = level.type?.isQualified === true;
    const stated = level.path ?? (level.number === undefined ? [] : [level.number]);
    const lineage = known && (isQualified ? known.lineage() : [known]);
    const identities =
      lineage ??
      stated.map((number, index) => ({
        number,
        identifier: index === stated.length - 1 ? level.identifier : undefined,
      }));
    if (identities.length === 0)
      for (const { selector } of this.parent?.progress?.steps ?? []) selector.hasMetUnknown = true;
    if (isQualified) this.parent = ElementScope.root(this.start, this.names);
    for (const identity of identities.slice(0, -1)) {
      const ancestor = new ElementScope(this.names, this.start, this.parent, undefined);
      ancestor.step(identity, true);
      this.parent = ancestor;
    }
    this.progress = NOWHERE;
    if (identities.length > 0) this.step(identities[identities.length - 1], isQualified);
    return this.progress;
  }

  private step(identity: Identity, inherits: boolean): void {
    const { number, identifier: stated } = identity;
    const { parent, names } = this;
    const above = parent?.progress ?? NOWHERE;
    this.path = parent?.path ? `${parent.path}.${number}` : String(number);
    const isFromDevice = identity instanceof DeviceElement;
    if (stated !== undefined && !isFromDevice) names.learn(this.path, stated);
    const identifier = isFromDevice ? stated : (stated ?? names.get(this.path));
    this.label = identifier || String(number);
    const own = advanceToElement(above.steps, { number, identifier }, (form) =>
      form === 'numbers' ? this.path : this.name,
    );
    this.progress = inherits ? { steps: own.steps, copy: own.copy || above.copy, skip: own.skip || above.skip } : own;
  }

  private get name(): string {
    const labels: string[] = [];
    for (let scope: ElementScope | undefined = this; scope?.path; scope = scope.parent) labels.push(scope.label);
    return labels.reverse().join('/');
  }
}

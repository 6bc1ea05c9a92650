/** The changes that put a saved state back. Elements are paired as `diff` pairs them. */
import { UsageError } from '../../base/problem.js';
import { numeric, type Primitive } from '../../codec/ember/primitive.js';
import { pair } from '../compare/device-diff.js';
import { type Branch, forEachBranch } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { sourcesOf } from '../device/routing.js';
import { streamIdentifierOf } from '../device/stream.js';
import { display, isWritable, parameterType, scaled } from '../display/display.js';
import {
  type Change,
  isLocked,
  isSameState,
  isThere,
  misfitOf,
  objectionTo,
  rehearse,
  routeChange,
  stateOf,
} from './change.js';
import { entryValue, scaledValue } from './wire-value.js';

export interface Omission {
  readonly name: string;
  readonly reason: string;
  /** Whether a setting stays other than it was saved. A trigger or a measured value is no setting. */
  readonly isSetting: boolean;
}

/** The saved value as the device must be given it today. */
function valueFor(saved: DeviceElement, value: Primitive, element: DeviceElement): [Primitive, string?] {
  const [was, is] = [saved.traits, element.traits];
  if (is.entries !== undefined && typeof value === 'number' && was.entries?.has(value)) {
    const { text } = display(saved, value);
    return [is.entries.has(value) && display(element, value).text === text ? value : entryValue(element, text)];
  }
  const [raw, type] = [numeric(value), parameterType(element)];
  const isRescaled =
    saved.hasAllFields && (was.factor !== is.factor || was.formula !== is.formula || parameterType(saved) !== type);
  const shown =
    raw !== undefined && isRescaled && (type === 'integer' || type === 'real') ? scaled(saved, raw) : undefined;
  return shown === undefined ? [value] : scaledValue(element, shown);
}

export class Restoration {
  readonly changes: Change[] = [];
  readonly omissions: Omission[] = [];

  /** `force` plans what the description forbids too. */
  constructor(
    saved: readonly Branch[],
    device: readonly Branch[],
    private readonly force: boolean,
  ) {
    const levels = [[saved, device]];
    for (const [before, now] of levels) {
      const pairs = pair(before, now);
      for (const branch of before) {
        const [{ element }, partner] = [branch, pairs.get(branch)];
        // `diff` pairs by number what is left over, and calls it renamed. It may as well be another control.
        const isSame =
          partner !== undefined && (element.identifier ?? partner.element.identifier) === partner.element.identifier;
        if (element.kind === 'template') continue;
        if (!isSame || (element.kind ?? partner.element.kind) !== partner.element.kind) this.omitMissing(branch);
        else {
          if (!branch.isAncestor) this.restore(element, partner.element);
          if (branch.children.length > 0) levels.push([branch.children, partner.children]);
        }
      }
    }
  }

  private omitMissing(missing: Branch): void {
    forEachBranch([missing], ({ element, isAncestor }) => {
      const hasState = (element.value ?? element.routing) !== undefined && parameterType(element) !== 'trigger';
      if (hasState && !isAncestor && isWritable(element)) this.omit(element, 'the device no longer has it');
    });
  }

  private omit({ name }: DeviceElement, reason: string, isSetting = true): void {
    this.omissions.push({ name, reason, isSetting });
  }

  private restore(saved: DeviceElement, element: DeviceElement): void {
    const { value } = saved;
    if (element.kind === 'matrix') rehearse((assume) => this.restoreRoutes(saved, element, assume));
    if (value === undefined || element.kind !== 'parameter') return;
    const isTrigger = [saved, element].some((each) => parameterType(each) === 'trigger');
    if (isTrigger || element.traits.access === 'write' || (!isWritable(element) && !this.force)) {
      const isListed = isTrigger || (!isSameState(value, element.value) && streamIdentifierOf(element) === undefined);
      if (isListed)
        this.omit(
          element,
          isTrigger ? 'it is a trigger' : `it is ${isWritable(element) ? 'write' : 'read'}-only`,
          false,
        );
      return;
    }
    try {
      const [wanted, remark] = valueFor(saved, value, element);
      this.add({ element, wanted, remark });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.omit(element, error.message);
    }
  }

  private add(change: Change): boolean {
    if (isThere(change)) return false;
    const objection = this.force ? undefined : objectionTo(change);
    if (objection === undefined) this.changes.push(change);
    else this.omit(change.element, objection);
    return objection === undefined;
  }

  /** A route that must wait for another goes later. Only where they wait for each other is a target cleared first. */
  private restoreRoutes(saved: DeviceElement, matrix: DeviceElement, assume: (change: Change) => void): void {
    const add = (change: Change): void => void (this.add(change) && assume(change));
    let waiting = Array.from(saved.routing?.connections ?? [], ([target, connection]) =>
      routeChange(matrix, target, sourcesOf(connection)),
    ).filter((change) => !isThere(change));
    const isClearable = (change: Change): boolean =>
      !matrix.isOffline && !isLocked(matrix, change.route?.target ?? -1) && !isSameState(stateOf(change) ?? [], []);
    const blockers = (): Change[] =>
      waiting.filter(isClearable).map(({ route }) => routeChange(matrix, route?.target ?? -1, []));
    // What would not fit even with all those targets cleared is no reason to clear any.
    const hopeless = new Set(
      rehearse((suppose) => {
        for (const clearing of blockers()) suppose(clearing);
        return waiting.filter((change) => objectionTo(change) !== undefined);
      }),
    );
    waiting = waiting.filter((change) => !hopeless.has(change));
    while (waiting.length > 0) {
      const blocked: Change[] = [];
      for (const change of waiting) {
        if (misfitOf(change) === undefined) add(change);
        else blocked.push(change);
      }
      const isStuck = blocked.length === waiting.length;
      waiting = blocked;
      const [clearing] = isStuck ? blockers() : [];
      if (clearing !== undefined) add({ ...clearing, remark: 'cleared first, to make room for another route' });
      else if (isStuck) break;
    }
    for (const change of [...waiting, ...hopeless]) add(change);
  }
}

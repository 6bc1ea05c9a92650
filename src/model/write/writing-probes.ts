/** The probes that change a device. Each change is the smallest that will do, and is put back at once. */
import { numeric, type Primitive, Real } from '../../codec/ember/primitive.js';
import { asPath } from '../../codec/glow/record.js';
import { isNotified } from '../behaviour/change-watch.js';
import type { DutyName } from '../behaviour/duties.js';
import type { DeviceElement } from '../device/element.js';
import { signalsOf } from '../device/matrix.js';
import { Operation } from '../device/routing.js';
import { isWritable, parameterType } from '../display/display.js';
import {
  type Change,
  isLocked,
  isSameState,
  isThere,
  misfitOf,
  routeChange,
  stateOf,
  type Written,
} from '../plan/change.js';
import { type Bench, directoryRequest, framed, type Probe, spread } from '../probe/bench.js';
import { write } from './writer.js';

const MAX_SIGNALS = 100_000;

/** Other values than the parameter has, the nearest first. Lower comes before higher, since it may be a level. */
function neighboursOf({ value, traits: { entries, minimum, maximum } }: DeviceElement): Primitive[] {
  const number = numeric(value);
  if (entries !== undefined)
    return [...entries].flatMap(([each, text]) => (each === value || text.startsWith('~') ? [] : each));
  if (typeof value === 'boolean') return [!value];
  if (typeof value === 'string') return [value.replace(/.?$/su, (last) => (last === '1' ? '2' : '1'))];
  if (value instanceof Uint8Array)
    return value.length > 0 ? [value.map((byte, index) => (index === 0 ? byte ^ 1 : byte))] : [];
  if (typeof number !== 'number') return [];
  const step = value instanceof Real ? Math.min(1, (Number(maximum) - Number(minimum)) / 4 || 1) : 1;
  return [number - step, number + step]
    .filter((each) => each !== number)
    .map((each) => (value instanceof Real ? new Real(each) : each));
}

function outsidersOf({ value, traits: { entries, minimum, maximum } }: DeviceElement): Primitive[] {
  if (entries !== undefined) return [[...entries.keys()].reduce((most, each) => Math.max(most, each), 0) + 1];
  const outside = [Number(minimum) - 1, Number(maximum) + 1].filter(
    (each) => numeric(value) !== undefined && Math.abs(each) < 2 ** 31,
  );
  return outside.slice(0, 1).map((each) => (value instanceof Real ? new Real(each) : Math.round(each)));
}

const isProbed = (element: DeviceElement): boolean =>
  element.kind === 'parameter' &&
  element.hasAllFields &&
  isNotified(element) &&
  (element.value ?? undefined) !== undefined;

/** Two of each type, since a provider has code of its own for each. */
function twoOfEachType(parameters: readonly DeviceElement[]): DeviceElement[] {
  const types = new Set(parameters.map(parameterType));
  return [...types].flatMap((type) =>
    spread(
      parameters.filter((each) => parameterType(each) === type),
      2,
    ),
  );
}

export class WritingProbes {
  /** The elements that will be written to. */
  readonly subjects: readonly DeviceElement[];
  /** What has been touched, by name and target, each with the change that puts it back. */
  private readonly originals = new Map<string, Change>();
  private readonly writable: DeviceElement[];
  private readonly readOnly: DeviceElement[];
  readonly matrices: readonly DeviceElement[];

  constructor(
    private readonly bench: Bench,
    selected: readonly DeviceElement[],
  ) {
    const parameters = selected.filter(isProbed);
    this.writable = twoOfEachType(parameters.filter(isWritable));
    this.readOnly = spread(
      parameters.filter((each) => !isWritable(each) && neighboursOf(each).length > 0),
      2,
    );
    this.matrices = spread(selected.filter(({ kind }) => kind === 'matrix'));
    this.subjects = [...this.writable, ...this.readOnly, ...this.matrices];
    const lack = (found: readonly unknown[], what: string, ...duties: DutyName[]): void => {
      for (const duty of duties)
        bench.untested.set(duty, found.length === 0 ? `no ${what} is selected` : `no ${what} gave a case`);
    };
    lack(this.writable, 'writable parameter', 'set-answer', 'invalid-value', 'notification');
    lack(this.readOnly, 'read-only parameter', 'read-only');
    lack(this.matrices, 'matrix', 'route-answer', 'absolute-routes');
  }

  get parameterProbes(): Probe[] {
    const setting = (
      name: string,
      parameters: readonly DeviceElement[],
      valuesFor: (element: DeviceElement) => Primitive[],
    ): Probe[] =>
      parameters.map((parameter) =>
        this.probeOn(parameter, name, (element) =>
          valuesFor(element)
            .slice(0, 1)
            .map((wanted) => () => ({ element, wanted })),
        ),
      );
    const valid = (element: DeviceElement): Primitive[] =>
      neighboursOf(element).filter((wanted) => misfitOf({ element, wanted }) === undefined);
    return [
      ...setting('a valid value', this.writable, valid),
      ...setting('the same value', spread(this.writable, 2), ({ value }) => [value ?? 0]),
      ...setting('a value outside the range or enumeration', this.writable, outsidersOf),
      ...setting('a value of the wrong type', spread(this.writable, 2), ({ value }) => [
        typeof value === 'string' ? 1 : 'x',
      ]),
      ...setting('a read-only parameter', this.readOnly, valid),
    ];
  }

  get matrixProbes(): Probe[] {
    return this.matrices.map((matrix) =>
      this.probeOn(matrix, 'each operation on a matrix', (element) => this.routesOn(element)),
    );
  }

  /** Asks for the state of all that was touched, writes what differs, and returns what is still not as it was. */
  async putBack(): Promise<Change[]> {
    const { bench } = this;
    const left: Change[] = [];
    for (const original of this.originals.values()) {
      const element = this.find(original.element);
      const isBack = async (change: Change): Promise<boolean> =>
        (await this.refresh(change.element)) && isThere(change);
      const change = element && { ...original, element };
      if (change !== undefined && (await isBack(change))) continue;
      if (change !== undefined) await write(bench.line, change, bench.options.timeout);
      if (change === undefined || !(await isBack(change))) left.push(original);
    }
    return left;
  }

  /** Not every device answers for a parameter, and each does for its parent. */
  private refresh(element: DeviceElement): Promise<boolean> {
    return this.bench
      .ask(framed(directoryRequest(element.kind === 'matrix' ? element : (element.parent ?? element))))
      .then(async (isAnswered) => {
        await this.bench.line.until(() => false, 20);
        return isAnswered;
      });
  }

  /** After a new connection, only its name tells an element. */
  private find(element: DeviceElement): DeviceElement | undefined {
    const { elements } = this.bench;
    return elements.includes(element) ? element : elements.find(({ name }) => name === element.name);
  }

  private routesOn(matrix: DeviceElement): (() => Change)[] {
    const target = signalsOf(matrix, 'targets', MAX_SIGNALS)?.findLast(
      (each) => !isLocked(matrix, each) && matrix.routing?.sourcesOf(each),
    );
    if (target === undefined) return [];
    const present = matrix.routing?.sourcesOf(target) ?? [];
    const isFree = (each: number): boolean =>
      !present.includes(each) && misfitOf(routeChange(matrix, target, [each])) === undefined;
    const source = signalsOf(matrix, 'sources', MAX_SIGNALS)?.find(isFree) ?? present.at(0);
    const operations = source === undefined ? [] : [undefined, Operation.Disconnect, Operation.Connect];
    return operations.map((operation) => () => routeChange(matrix, target, [source ?? 0], operation));
  }

  private probeOn(
    subject: DeviceElement,
    name: string,
    changesFor: (element: DeviceElement) => (() => Change)[],
  ): Probe {
    const run = async (bench: Bench): Promise<void> => {
      const element = this.find(subject);
      const changes = element === undefined ? [] : changesFor(element);
      if (element === undefined || changes.length === 0) return;
      const original = this.originalOf(changes[0]());
      // A second consumer must be told of what is valid.
      if (name === 'a valid value' || original.route !== undefined) await bench.browse(element, await bench.join());
      let isChanged = false;
      for (const change of changes) {
        if (bench.loss !== undefined || bench.options.isInterrupted()) break;
        const written = await this.write(change());
        isChanged ||=
          written.outcome === 'unanswered'
            ? !isSameState(written.wanted, written.before)
            : !isSameState(written.value, original.wanted);
      }
      if (isChanged && bench.loss === undefined) await this.write({ ...original, element });
    };
    return { name: `${name}, on ${subject.name}`, run };
  }

  private originalOf(change: Change): Change {
    const { element, route } = change;
    const state = stateOf(change) ?? null;
    const key = `${element.name} ${route?.target}`;
    const original =
      this.originals.get(key) ??
      (route ? routeChange(element, route.target, asPath(state) ?? []) : { element, wanted: state });
    this.originals.set(key, original);
    return original;
  }

  private async write(change: Change): Promise<Written> {
    const { bench } = this;
    const isOutside = change.route === undefined && misfitOf(change)?.includes('outside the range');
    const written = await write(bench.line, change, bench.options.timeout);
    bench.hasOpenRequest ||= written.outcome === 'unanswered';
    if (isOutside && written.outcome === 'adjusted')
      bench.remarks.add('the device clamps a value to its range, which the specification leaves open');
    return written;
  }
}

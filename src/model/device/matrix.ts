/** What a matrix says about its signals: which exist, and what they are called. */
import { counted } from '../../base/words.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPath, asText, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';
import { isConnect, Operation, type SignalSide, Sources, sourcesOf } from './routing.js';

export const MatrixType = { OneToN: 0, OneToOne: 1, NToN: 2 } as const;
const NON_LINEAR = 1;
/** Each layer is looked up for each signal, and real matrices have two or three. */
const MAX_LABEL_LAYERS = 8;

export type Labeller = (side: SignalSide, number: number) => string | undefined;

const NO_LABELS: Labeller = () => undefined;

export const isLinear = (matrix: DeviceElement): boolean => matrix.field(Key.addressingMode) !== NON_LINEAR;

/** A matrix that has been described in full and states no type is 1:N. */
export const matrixType = (matrix: DeviceElement): number | undefined =>
  asInteger(matrix.field(Key.type)) ?? (matrix.hasAllFields ? MatrixType.OneToN : undefined);

/** How many sources one target may have, if that is limited and known. */
export function sourcesPerTarget(matrix: DeviceElement): number | undefined {
  const type = matrixType(matrix);
  return type === MatrixType.NToN
    ? asInteger(matrix.field('maximumConnectsPerTarget'))
    : type === undefined
      ? undefined
      : 1;
}

/** The sources that a target has once a consumer's `request` is carried out. Where it can have one, that is replaced. */
export function sourcesOnRequest(matrix: DeviceElement, target: number, request: GlowRecord): readonly number[] {
  const isSwitch = matrixType(matrix) !== MatrixType.NToN && isConnect(request);
  const sources = sourcesOf(request);
  return [
    ...new Set(isSwitch && sources.length > 0 ? sources : Sources.after(request, matrix.routing?.stateOf(target)).list),
  ];
}

/** The limit of the matrix that a consumer's `request` would pass, in words. */
export function passedLimit(matrix: DeviceElement, target: number, request: GlowRecord): string | undefined {
  if (lacksSignal(matrix, 'targets', target)) return `the matrix has no target ${target}`;
  const lacking = sourcesOf(request).find((source) => lacksSignal(matrix, 'sources', source));
  if (lacking !== undefined) return `the matrix has no source ${lacking}`;
  if (request.get(Key.operation) === Operation.Disconnect) return undefined;
  const sources = sourcesOnRequest(matrix, target, request);
  const [type, most] = [matrixType(matrix), sourcesPerTarget(matrix)];
  if (most !== undefined && sources.length > most) return `the matrix allows ${counted(most, 'source')} for a target`;
  const total = type === MatrixType.NToN ? asInteger(matrix.field('maximumTotalConnects')) : undefined;
  if (type !== MatrixType.OneToOne && total === undefined) return undefined;
  let used = sources.length;
  for (const [other, connection] of matrix.routing?.connections ?? []) {
    if (other === target) continue;
    used += sourcesOf(connection).length;
    if (total === undefined && sourcesOf(connection).includes(sources[0]))
      return `source ${sources[0]} already feeds target ${other} of the 1:1 matrix`;
  }
  return total !== undefined && used > total ? `the matrix allows ${counted(total, 'connect')} in all` : undefined;
}

export function signalCount(matrix: DeviceElement, side: SignalSide): number | undefined {
  return asInteger(matrix.field(side === 'targets' ? Key.targetCount : Key.sourceCount));
}

/** The signals that the matrix, or its template, has listed. */
export function listedSignals(matrix: DeviceElement, side: SignalSide): ReadonlyMap<number, unknown> | undefined {
  const own = side === 'targets' ? matrix.routing?.targets : matrix.routing?.sources;
  if (own !== undefined || !matrix.mayInherit) return own;
  return matrix.bases().find(({ routing }) => routing?.[side])?.routing?.[side];
}

/** Whether the matrix is known not to have this signal. */
export function lacksSignal(matrix: DeviceElement, side: SignalSide, number: number): boolean {
  const count = signalCount(matrix, side);
  if (count === undefined) return false;
  const listed = listedSignals(matrix, side);
  return (isLinear(matrix) ? number >= count : (listed?.size ?? 0) >= count) && !listed?.has(number);
}

/** The numbers of all signals in order, unless they are unknown or more than `most`. */
export function signalsOf(matrix: DeviceElement, side: SignalSide, most: number): number[] | undefined {
  const listed = listedSignals(matrix, side);
  if (listed?.size) return listed.size <= most ? [...listed.keys()].sort((a, b) => a - b) : undefined;
  const count = signalCount(matrix, side);
  if (count === undefined || count > most || !isLinear(matrix)) return undefined;
  return Array.from({ length: count }, (_, number) => number);
}

/** The nodes that hold a matrix's labels: those of targets below their child 1, and of sources below 2. */
export function labelLayers(matrix: DeviceElement): DeviceElement[] {
  return recordsIn(matrix.field(Key.labels))
    .slice(0, MAX_LABEL_LAYERS)
    .flatMap((label) => {
      const path = asPath(label.get('basePath'));
      // Some providers give the path from the matrix's parent instead of from the root.
      const places = path === undefined ? [] : [matrix.root.find(path), matrix.parent?.find(path)];
      return places.find((base) => base?.find([1])?.kind === 'node' || base?.find([2])?.kind === 'node') ?? [];
    });
}

export function labellerOf(matrix: DeviceElement): Labeller {
  if (matrix.field(Key.labels) === undefined) return NO_LABELS;
  const layers = labelLayers(matrix);
  return (side, number) => {
    for (const layer of layers) {
      const label = asText(layer.find([side === 'targets' ? 1 : 2, number])?.value);
      if (label) return label;
    }
    return undefined;
  };
}

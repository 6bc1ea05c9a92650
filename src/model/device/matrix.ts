/** What a matrix says about its signals: which exist, and what they are called. */
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPath, asText, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';
import type { SignalSide } from './routing.js';

export const MatrixType = { OneToN: 0, OneToOne: 1, NToN: 2 } as const;
const NON_LINEAR = 1;
/** Each layer is looked up for each signal, and real matrices have two or three. */
const MAX_LABEL_LAYERS = 8;

export type Labeller = (side: SignalSide, number: number) => string | undefined;

const NO_LABELS: Labeller = () => undefined;

export const isLinear = (matrix: DeviceElement): boolean => matrix.field(Key.addressingMode) !== NON_LINEAR;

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

/** What a matrix says about its signals: which exist, and what they are called. */
import { asInteger, asPath, asText, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';
import type { SignalSide } from './routing.js';

export const MatrixType = { OneToN: 0, OneToOne: 1, NToN: 2 } as const;
const NON_LINEAR = 1;
/** Each layer is looked up for each signal, and real matrices have two or three. */
const MAX_LABEL_LAYERS = 8;

export type Labeller = (side: SignalSide, number: number) => string | undefined;

export const isLinear = (matrix: DeviceElement): boolean => matrix.field('addressingMode') !== NON_LINEAR;

export function signalCount(matrix: DeviceElement, side: SignalSide): number | undefined {
  return asInteger(matrix.field(side === 'targets' ? 'targetCount' : 'sourceCount'));
}

/** The signals that the matrix, or its template, has listed. */
export function listedSignals(matrix: DeviceElement, side: SignalSide): ReadonlyMap<number, unknown> | undefined {
  return matrix.routing?.[side] ?? matrix.bases().find(({ routing }) => routing?.[side])?.routing?.[side];
}

/** Whether the matrix has this signal; `undefined` while that cannot be told. */
export function hasSignal(matrix: DeviceElement, side: SignalSide, number: number): boolean | undefined {
  const listed = listedSignals(matrix, side);
  const count = signalCount(matrix, side);
  if (listed?.has(number)) return true;
  if (count === undefined) return undefined;
  if (isLinear(matrix)) return number < count;
  return (listed?.size ?? 0) >= count ? false : undefined;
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
  return recordsIn(matrix.field('labels'))
    .slice(0, MAX_LABEL_LAYERS)
    .flatMap((label) => {
      const path = asPath(label.get('basePath'));
      // Some providers give the path from the matrix's parent instead of from the root.
      const places = path === undefined ? [] : [matrix.root.find(path), matrix.parent?.find(path)];
      return places.find((base) => base?.find([1])?.kind === 'node' || base?.find([2])?.kind === 'node') ?? [];
    });
}

export function labellerOf(matrix: DeviceElement): Labeller {
  const layers = labelLayers(matrix);
  return (side, number) => {
    for (const layer of layers) {
      const label = asText(layer.find([side === 'targets' ? 1 : 2, number])?.value);
      if (label) return label;
    }
    return undefined;
  };
}

import type { Difference } from '../../model/compare/device-diff.js';
import type { DiffEntry } from './results.js';

export function differenceJson({ change, path, name, kind, field, target, before, after }: Difference): DiffEntry {
  return { change, path, name, kind, field, target, before, after };
}

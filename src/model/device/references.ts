import { MAX_PATH_LENGTH } from '../../base/limits.js';
import { asPath, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';

/** The paths at which an element's labels and template may stand, in each of the ways in which providers count them. */
export function referencesOf(element: DeviceElement): (readonly number[])[] {
  const labels = recordsIn(element.field('labels')).map((label) => asPath(label.get('basePath')));
  const below = (base: DeviceElement | undefined, path: readonly number[] | undefined): number[] | undefined =>
    path && [...(base?.numbers ?? []), ...path];
  const reference = asPath(element.field('templateReference'));
  const nearestRoot = reference && element.parent?.lineage().findLast((step) => step.field('isRoot') === true);
  const relative = [...labels.map((path) => below(element.parent, path)), below(nearestRoot, reference)];
  return [...labels, reference, ...relative].flatMap((path) =>
    path?.length && path.length <= MAX_PATH_LENGTH ? [path] : [],
  );
}

/** Makes a device fit to be served, and keeps what its functions have answered. */
import { entryUnder } from '../../base/lists.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asRecord, type GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import type { Link } from '../../codec/message.js';
import { type Branch, forEachBranch } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { jsonOf } from '../device/fields.js';
import { listedSignals } from '../device/matrix.js';
import { NumberMap } from '../device/number-map.js';
import { Routing, SIGNAL_SIDES } from '../device/routing.js';
import { appliedContents } from '../device/save.js';
import { templateOf } from '../device/templates.js';
import type { GlowVisitor } from '../device/visitor.js';

/** Many consumers know no templates, so an instance states all that it takes from one, as well as the reference. */
function spellOut(element: DeviceElement): () => void {
  const [contents, kind, reference] = [appliedContents(element), element.kind, element.ownField(Key.templateReference)];
  const signals = SIGNAL_SIDES.map((side) => listedSignals(element, side) as Routing['targets']);
  return () => {
    contents?.set('templateReference', templateOf(element)?.ownKind === undefined ? undefined : reference);
    element.clearContents();
    element.ownKind = kind;
    if (contents !== undefined) element.mergeContents(contents);
    if (kind !== 'matrix') return;
    element.addExtras().routing ??= new Routing();
    Object.assign(element.routing ?? {}, { targets: signals[0], sources: signals[1] });
  };
}

/** Leaves the device with just these branches, each as an element of its own. */
export function cutDownTo(root: DeviceElement, branches: readonly Branch[]): void {
  const heirs: (() => void)[] = [];
  forEachBranch(branches, ({ element }) => {
    if (element.bases().length > 0 && !element.isInTemplate) heirs.push(spellOut(element));
  });
  const adopt = ({ element, children }: Pick<Branch, 'element' | 'children'>): void => {
    if (element.isInTemplate || (children.length === (element.children?.size ?? 0) && element.bases().length === 0))
      return;
    element.children = new NumberMap();
    for (const { element: child } of children) element.children.set(child.number, child);
  };
  adopt({ element: root, children: branches });
  forEachBranch(branches, adopt);
  for (const spell of heirs) spell();
  root.state.version++;
}

const keyOf = (invocation: GlowValue | undefined): string =>
  JSON.stringify(jsonOf(asRecord(invocation)?.get('arguments') ?? null));

/** Of each function, so many different calls are remembered. */
const MAX_CALLS = 1000;

export class RecordedCalls {
  /** By the path of the function, and then by its arguments. The key '' has the latest. */
  private readonly results = new Map<string, Map<string, GlowRecord>>();
  private readonly open = new WeakMap<Link, Map<number | undefined, readonly [path: string, key: string]>>();

  /** Watches a message of the source. */
  visitorOn(link: Link): GlowVisitor {
    const open = entryUnder(this.open, link, () => new Map());
    return {
      command: ({ path }, command) => {
        const invocation = asRecord(command.get('invocation'));
        if (invocation !== undefined) open.set(asInteger(invocation.get('invocationId')), [path, keyOf(invocation)]);
      },
      result: (result) => {
        const id = asInteger(result.get('invocationId'));
        const [path, key = ''] = open.get(id) ?? [];
        if (path === undefined) return;
        open.delete(id);
        const known = entryUnder(this.results, path, () => new Map());
        known.set('', result).set(known.size < MAX_CALLS ? key : '', result);
      },
    };
  }

  resultOf({ path }: DeviceElement, invocation: GlowRecord | undefined): GlowRecord | undefined {
    const known = this.results.get(path);
    return known?.get(keyOf(invocation)) ?? known?.get('');
  }
}

/** The devices as one tree, whole or cut down to what a search finds. */

import { asText } from '../../codec/glow/record.js';
import { forTerminal } from '../../formats/escape.js';
import { ElementWording } from '../../formats/text/tree-text.js';
import { type Branch, branchesOf } from '../../model/device/branch.js';
import type { DeviceElement } from '../../model/device/element.js';
import { deviceTitle } from '../../results/output.js';
import type { ElementRow, Row } from '../protocol.js';
import type { EventIndex } from './event-index.js';
import type { Listing } from './listing.js';
import { Outline } from './outline.js';
import { wording } from './painting.js';
import type { Search } from './search.js';

/** A tree starts with as many levels open as stay within this many rows. */
const FIRST_ROWS = 150;

const words = new ElementWording(wording);

export function elementRow(eventIndex: EventIndex, element: DeviceElement): ElementRow {
  const device = element.depth === 0 ? eventIndex.devices.find(({ root }) => root === element) : undefined;
  return {
    id: eventIndex.pathOf(element),
    kind: device ? 'device' : (element.kind ?? 'node'),
    label: wording.text(device ? deviceTitle(device) : element.label, forTerminal),
    path: element.path,
    value: device ? '' : words.details(element).replace(/^( =|:)? */, ''),
    changes: eventIndex.changes.get(element) ?? 0,
  };
}

/** All elements, parents first. Several devices each have a row above theirs. */
export class ElementTree {
  readonly elements: DeviceElement[] = [];
  readonly depths: number[] = [];
  readonly count: number;
  private readonly texts: string[] = [];

  constructor({ devices }: EventIndex) {
    for (const device of devices) device.settle();
    const trees = devices
      .map(({ root }) => ({ element: root, children: branchesOf(root) }))
      .filter(({ children }) => children.length > 0);
    const add = ({ element, children }: Pick<Branch, 'element' | 'children'>, depth: number): void => {
      this.elements.push(element);
      this.depths.push(depth);
      for (const child of children) add(child, depth + 1);
    };
    for (const top of trees.length === 1 ? trees[0].children : trees) add(top, 0);
    this.count = this.elements.length - (trees.length === 1 ? 0 : trees.length);
  }

  /** What a search looks through. */
  textOf(node: number): string {
    const element = this.elements[node];
    const { path, name, value } = element;
    this.texts[node] ??=
      `${path} ${name} ${value === undefined ? '' : wording.value(element, value)} ${asText(element.field('description')) ?? ''}`;
    return this.texts[node];
  }
}

export class ElementList implements Listing<ElementRow> {
  readonly start: number;
  readonly elements: DeviceElement[] = [];
  private readonly outline: Outline;

  constructor(
    private readonly eventIndex: EventIndex,
    tree: ElementTree,
    search: Search | undefined,
  ) {
    const depths: number[] = [];
    const rowsAt: number[] = [];
    /** The ancestors of the current element that are not listed so far. */
    let waiting: number[] = [];
    let start: number | undefined;
    for (const [node, depth] of tree.depths.entries()) {
      while (waiting.length > 0 && tree.depths[waiting[waiting.length - 1]] >= depth) waiting.pop();
      waiting.push(node);
      if (search !== undefined && !search.isMet(search.find(tree.textOf(node)))) continue;
      for (const listed of waiting) {
        this.elements.push(tree.elements[listed]);
        depths.push(tree.depths[listed]);
      }
      waiting = [];
      start ??= depths.length - 1;
      rowsAt[depth] = (rowsAt[depth] ?? 0) + 1;
    }
    let levels = 1;
    for (let rows = rowsAt[0]; rows + rowsAt[levels] <= FIRST_ROWS; levels++) rows += rowsAt[levels];
    this.outline = new Outline(depths, (node) => search !== undefined || depths[node] < levels - 1);
    this.start = start ?? 0;
  }

  get size(): number {
    return this.outline.size;
  }

  row(position: number): ElementRow {
    const node = this.outline.nodeAt(position);
    return { ...elementRow(this.eventIndex, this.elements[node]), place: this.outline.placeOf(node) };
  }

  reveal(id: Row['id']): number {
    const wanted = this.eventIndex.elementAt(String(id));
    // An element that only a template describes is made anew each time, so it is known by its path.
    const node = this.elements.findIndex(
      ({ root, number }, at) =>
        root === wanted?.root && number === wanted.number && this.elements[at].path === wanted.path,
    );
    return node < 0 ? -1 : this.outline.reveal(node);
  }

  fold(position: number, isOpen: boolean | undefined, isDeep: boolean): number {
    return this.outline.fold(position, isOpen, isDeep);
  }
}
